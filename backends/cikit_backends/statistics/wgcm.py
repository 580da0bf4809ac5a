"""The weighted generalised covariance measure (Scheidegger, Hörrmann and Bühlmann, 2022)."""

import numpy as np

from cikit.plugin import Outcome, Problem, StandardNormal, require_memory
from cikit_backends._types import Floats, Rows
from cikit_backends.statistics._directed import (
    ARGUMENTS,
    held_out_split,
    one_sided,
    predict_derived,
    within,
)

TEST_SHARE = 0.7


class WeightedGCM:
    """The mean product of the residuals, each row's signed as the training rows predict from C.

    The regression of A also fits the products. Several pairs of columns are added up.

    With ``t`` a test row's signed product, the statistic is ``sum(t) / sqrt(sum(t^2))``.

    References
    ----------
    Scheidegger, Hörrmann and Bühlmann (2022). The weighted generalised covariance measure.
    Journal of Machine Learning Research 23(273).
    """

    nulls = (StandardNormal,)
    uses = ARGUMENTS
    thread_safe = True

    def compute(self, problem: Problem) -> Outcome:
        split = held_out_split(problem, "wgcm", TEST_SHARE)
        n_pairs = problem.a.values.shape[1] * problem.b.values.shape[1]
        what = f"wgcm on {n_pairs:,} pairs of columns"
        require_memory(6 * problem.n_rows * n_pairs, what, 'Use fewer, or statistic="splitkci".')

        ra, rb = _residuals(problem, split.train)
        known = np.zeros((problem.n_rows, n_pairs))
        products = (ra[:, :, None] * rb[:, None, :]).reshape(len(ra), -1)
        known[split.train] = problem.weighted(products, split.train, power=-1)
        job = 'In wgcm, regression["a"] also fits the products of the residuals'
        signs = np.sign(predict_derived(problem.a, known, split, job)[split.test])

        ra, rb = _residuals(problem, split.test)
        weighted = np.einsum("rjk,rk->rj", signs.reshape(*ra.shape, -1), rb)
        return one_sided(problem, ra, weighted, split)


def _residuals(problem: Problem, rows: Rows) -> tuple[Floats, Floats]:
    """Return those of A and of B, standardised, from regressions on these rows alone."""
    return problem.both(
        lambda side: side.residuals("values", within(rows)) / side.values.std(axis=0)
    )
