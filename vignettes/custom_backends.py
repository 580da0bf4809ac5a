"""Bring your own regression, statistic and p-value: python vignettes/custom_backends.py

To install backends as a package, see vignettes/cikit-boosting.
"""

from dataclasses import dataclass

import numpy as np
from sklearn.ensemble import RandomForestRegressor

import cikit
from cikit.plugin import Outcome, Problem
from cikit.testing import check_pvalue, check_statistic

c, noise_a, noise_b = np.random.default_rng(0).normal(size=(3, 400))
a = np.sin(c) + noise_a / 2
b = c**2 + (noise_b + noise_a) / 2

# Any scikit-learn regressor or classifier can be the regression. It is cloned, never changed.
forest = RandomForestRegressor(n_estimators=20, min_samples_leaf=10)
result = cikit.test(a, b, c, statistic="gcm", regression=forest, split=0.5, rng=0)
print(f"gcm with a forest: p = {result.pvalue.item():.3g}")


# A statistic hands over its value with a description of its null: one from cikit.plugin, or its
# own. This one says that the value is a sum of terms whose signs are arbitrary under the null.
@dataclass
class SignedSum:
    terms: np.ndarray

    @property
    def value(self) -> float:
        return float(abs(self.terms.sum()))


class ResidualProduct:
    nulls = (SignedSum,)
    uses = frozenset({"regression_a", "regression_b", "split"})  # cikit refuses the others

    def compute(self, problem: Problem) -> Outcome:
        split = problem.split() or problem.random_split(problem.n_rows // 2)
        ra, rb = problem.a.residuals("values", split), problem.b.residuals("values", split)
        if ra.shape[1] > 1 or rb.shape[1] > 1:
            raise cikit.InputError("residual_product takes one column each in a and b. Use gcm.")
        return Outcome(SignedSum((ra * rb).ravel()), pvalue="sign_flip", split=split)


class SignFlip:
    accepts = (SignedSum,)

    def compute(
        self, null: SignedSum, n_resamples: int, rng: np.random.Generator
    ) -> tuple[float, np.ndarray]:
        replicates = abs(rng.choice([-1, 1], size=(n_resamples, len(null.terms))) @ null.terms)
        return (1 + (replicates >= null.value).sum()) / (1 + n_resamples), replicates


class MyPlugin:
    @cikit.hookimpl
    def cikit_statistics(self) -> dict[str, type]:
        return {"residual_product": ResidualProduct}

    @cikit.hookimpl
    def cikit_pvalues(self) -> dict[str, type]:
        return {"sign_flip": SignFlip}


cikit.register(MyPlugin())

# These raise AssertionError if a backend breaks its contract.
check_statistic("residual_product")
check_pvalue("sign_flip", draw=lambda rng, dependent: SignedSum(rng.normal(dependent, size=50)))

result = cikit.test(a, b, c, statistic="residual_product", rng=0)
print(f"residual_product with {result.pvalue_method.item()}: p = {result.pvalue.item():.3g}")

cikit.unregister("MyPlugin")
