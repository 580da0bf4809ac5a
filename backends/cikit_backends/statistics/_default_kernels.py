"""The tests that the default calls run beside the general one, and the largest of them all.

========  ===============================  ==================  ===================================
Test      Features of A and B              Function of C       Statistic
========  ===============================  ==================  ===================================
General   Scores and shapes                Gaussian kernel     The sum of squared mean products
Steady    Whitened scores                  Constant            The same
Sparse    Scores                           Constant            The largest standardised product
Quiet     Whitened scores, or their sizes  Constant            The same
Changing  Whitened scores                  Column cosines      Either of those
Curved    Those, with the other's shapes   Constant or cosine  The largest standardised product
========  ===============================  ==================  ===================================
"""

from collections.abc import Iterator
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from cikit.plugin import Moments, Outcome, Problem, QuadraticForm
from cikit_backends._types import Floats, Rows
from cikit_backends.statistics._column_cosines import column_cosines
from cikit_backends.statistics._debiasing import debiased_form, fitting_inflation
from cikit_backends.statistics._mean_products import constant, largest_product, scored_outcome
from cikit_backends.statistics._parts import Parts
from cikit_backends.statistics._robust_t import robust_score
from cikit_backends.statistics._whitening import rotated

# Each statistic is divided by the critical value of this upper tail of its null. So the tails
# share out a level of 0.05, and any other level in nearly the same proportions.
GENERAL_TAIL, STEADY_TAIL, CHANGING_TAIL, CURVED_TAIL = 0.019, 0.038, 0.007, 0.002
# With many columns, these two tests take most of the steady test's tail.
SPARSE_TAIL, QUIET_TAIL, STEADY_SHARE = 0.042, 0.008, 0.4
LEAST_TAIL = 1e-4  # a test with less is left out
FEW_ROWS = 50  # so few can show little but a correlation, which doubles the steady test's tail
FEWEST_ROWS_SEARCHED = 60  # with fewer, no one of many products can stand out
MOST_PAIRS_SUMMED = 4  # of columns. With more, a change along C is likelier to lie in one
MOST_COSINES = 48  # as many features as the Gaussian kernel on C may have


def kernels_are_open(problem: Problem) -> bool:
    """Tell whether the caller left all kernels to the statistic, and it can try several."""
    kernels = problem.kernel_a, problem.kernel_b, problem.kernel_c
    return all(kernel is None for kernel in kernels) and problem.wants(QuadraticForm)


def with_other_tests(problem: Problem, general: Outcome, a: Parts, b: Parts) -> Outcome:
    """Give the general test its alternatives, if the caller left all kernels to the statistic."""
    if not (kernels_are_open(problem) and (common := critical(general.null, GENERAL_TAIL))):
        return general
    rows = general.split.test if general.split else np.arange(problem.n_rows)
    alternatives = [
        _scaled(other, common / own)
        for other, tail in _other_tests(problem, a, b, rows)
        if other and tail > LEAST_TAIL and (own := critical(other.null, tail))
    ]
    adjustments = (*(general.adjustments or ()), "the largest of several tests")
    return replace(general, alternatives=tuple(alternatives), adjustments=adjustments)


def _other_tests(
    problem: Problem, a: Parts, b: Parts, rows: Rows
) -> Iterator[tuple[Outcome | None, float]]:
    x, y = a.columns.residuals, b.columns.residuals
    if len(rows) < problem.n_rows:  # several splits can share the signs only of a true form
        yield _steady(problem, a, b, rows), STEADY_TAIL
        return
    inflation = fitting_inflation(problem, a.columns, b.columns)
    steady_tail, sparse_tail, quiet_tail = tails_by_columns(
        problem, _dimensions(x) * _dimensions(y)
    )
    if x.shape[1] == y.shape[1] == 1 and problem.groups is None:
        score = robust_score(x[:, 0], y[:, 0], inflation)
        yield scored_outcome(problem, x, y, constant, score), steady_tail
    else:
        yield _steady(problem, a, b, rows), steady_tail
        yield largest_product(problem, [(a.scores, b.scores)], [constant], inflation), sparse_tail
        pairs = [(x, y), (a.spreads, y), (x, b.spreads)]
        yield largest_product(problem, pairs, [constant], inflation), quiet_tail
    waves = column_cosines(problem.c, MOST_COSINES)
    if problem.n_rows < FEWEST_ROWS_SEARCHED:
        return
    if waves and x.shape[1] * y.shape[1] <= MOST_PAIRS_SUMMED:
        null = debiased_form(problem.with_features_c(waves), a.columns, b.columns, rows)
        yield Outcome(null, "wild", residuals=((x, y),), features_c=waves), CHANGING_TAIL
    elif waves:
        yield largest_product(problem, [(x, y)], [waves], inflation), CHANGING_TAIL
    pairs, functions = [(a.shapes, y), (x, b.shapes)], [constant, *filter(None, [waves])]
    yield largest_product(problem, pairs, functions, inflation), CURVED_TAIL


def tails_by_columns(problem: Problem, n_pairs: float) -> tuple[float, float, float]:
    """Return the steady, sparse and quiet tails, for so many pairs of columns of A and B."""
    several, for_few_rows = 1 - 1 / n_pairs, 1 + min(FEW_ROWS / problem.n_rows, 1)
    steady = STEADY_TAIL * for_few_rows * (1 - (1 - STEADY_SHARE) * several)
    return steady, SPARSE_TAIL * several, QUIET_TAIL * several


def _steady(problem: Problem, a: Parts, b: Parts, rows: Rows) -> Outcome:
    first, second = (replace(z.columns, residuals=rotated(z.columns.residuals)) for z in (a, b))
    null = debiased_form(problem.with_features_c(constant), first, second, rows)
    x, y = first.on(rows), second.on(rows)
    left, _, right = np.linalg.svd(problem.counted(x, rows).T @ y, full_matrices=False)
    return Outcome(null, "wild", residuals=((x @ left, y @ right.T),), features_c=constant)


def _dimensions(x: Floats) -> float:
    """Return how many columns of equal variance would be as concentrated as these."""
    variances = np.einsum("ij,ij->j", x, x)
    return float(variances.sum() ** 2 / (variances @ variances)) if variances.any() else 1.0


def critical_value(skew: float, tail: float) -> float:
    """Return about where this upper tail of a standardised law begins (Wilson and Hilferty)."""
    skew, z = max(skew, 0.01), NormalDist().inv_cdf(1 - tail)
    return 2 / skew * ((1 + skew * z / 6 - skew**2 / 36) ** 3 - 1)


def critical(null: QuadraticForm | Moments, tail: float) -> float:
    """Return about where this upper tail of a null begins."""
    if isinstance(null, Moments):
        spread = null.variance**0.5
        return null.mean + spread * critical_value(2 * spread / (null.mean or np.inf), tail)
    matrix = null.matrix
    if not (norm := float(np.linalg.norm(matrix))):
        return 0.0
    unit = (matrix / norm).astype(np.float32)
    return 2**0.5 * norm * critical_value(8**0.5 * float(np.vdot(unit @ unit.T, unit)), tail)


def _scaled(outcome: Outcome, factor: float) -> Outcome:
    null = QuadraticForm(factor * outcome.null.matrix, corrected=factor * outcome.null.value)
    residuals = tuple((np.sqrt(factor) * x, y) for x, y in outcome.residuals)
    return replace(outcome, null=null, residuals=residuals)
