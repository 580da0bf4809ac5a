"""What the kernel statistics share: from two matrices to an outcome."""

import numpy as np

from cikit.plugin import Factored, Moments, Outcome, Problem, QuadraticForm, Response, Split
from cikit_backends._sizes import FEWEST_TEST_ROWS
from cikit_backends._types import Floats, Rows

Pairs = tuple[tuple[Floats, Floats], ...]

ALL_ARGUMENTS = frozenset(
    {"kernel_a", "kernel_b", "kernel_c", "regression_a", "regression_b"}
    | {"aux_ac", "aux_bc", "split", "groups", "weights"}
)


class KernelTest:
    """The mean of ``K * L * K_C`` over pairs of test rows. A subclass says what K and L are."""

    nulls: tuple[type, ...] = (QuadraticForm, Moments)
    uses = ALL_ARGUMENTS
    thread_safe = True

    def matrices(self, problem: Problem, split: Split) -> tuple[Factored, Factored]:
        raise NotImplementedError

    def compute(self, problem: Problem) -> Outcome:
        split = problem.split()
        if not problem.c.shape[1]:
            return unconditional_outcome(problem, split)
        if split is None and (problem.a.has_auxiliary or problem.b.has_auxiliary):
            split = problem.random_split(None)
        return self.automatic(problem) if split is None else self.outcome(problem, split)

    def automatic(self, problem: Problem) -> Outcome:
        """Test on a quarter of the rows, but on at least 100 or, failing that, half."""
        n_test = max(problem.n_rows // 4, min(FEWEST_TEST_ROWS, problem.n_rows // 2))
        return self.outcome(problem, problem.random_split(n_test))

    def residuals(self, k: Factored, l: Factored) -> Pairs:
        """Return, for the checks, the residuals that the two matrices are made of."""
        return ((k.features[:, k.signs > 0], l.features[:, l.signs > 0]),)

    def outcome(self, problem: Problem, split: Split) -> Outcome:
        return self.outcome_of(problem, split, *self.matrices(problem, split))

    def outcome_of(self, problem: Problem, split: Split, k: Factored, l: Factored) -> Outcome:
        null, method = null_and_method(problem, k, l, split.test)
        return Outcome(null, method, split, residuals=self.residuals(k, l), adjustments=())


def null_and_method(
    problem: Problem, k: Factored, l: Factored, rows: Rows
) -> tuple[QuadraticForm | Moments, str]:
    """Return the unbiased estimator for a bootstrap, or else the biased one with its moments."""
    if problem.wants(QuadraticForm):
        return problem.quadratic_form(k, l, rows), "wild"
    return problem.moments(k, l, rows), "gamma"


def unconditional_outcome(problem: Problem, split: Split | None) -> Outcome:
    """Return HSIC, which every kernel statistic becomes without C."""
    rows = np.arange(problem.n_rows) if split is None else split.test
    x, y = (centred_features(problem, side, rows) for side in (problem.a, problem.b))
    null, method = null_and_method(problem, Factored.gram(x), Factored.gram(y), rows)
    return Outcome(null, method, split, residuals=((x, y),), adjustments=())


def centred_features(problem: Problem, side: Response, rows: Rows) -> Floats:
    """Return the features of these rows less their mean, on the scale of residuals."""
    weights = problem.weighted(problem.counted(np.ones(len(rows)), rows), rows, power=1)
    features = side.features[rows]
    return problem.weighted(features - np.average(features, axis=0, weights=weights), rows)
