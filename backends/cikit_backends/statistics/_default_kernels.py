"""The kernels that the default calls try, and the test of the largest of their statistics.

========  =================================  ======================  ==============================
Test      Kernels on A and B                 Kernel on C             Finds
========  =================================  ======================  ==============================
General   Normal scores, and residual shape  Gaussian                Any dependence
Steady    Normal scores                      Constant                A correlation
Changing  Normal scores                      Cosines of each column  One that varies along a column
========  =================================  ======================  ==============================
"""

from collections.abc import Callable
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from cikit.plugin import Outcome, Problem, QuadraticForm
from cikit_backends._types import Floats
from cikit_backends.statistics._column_cosines import Features, column_cosines

# Each test is scaled so that these tails of its null begin at one value. That shares out a level of
# 0.05, and any other nearly alike.
GENERAL_TAIL, STEADY_TAIL, CHANGING_TAIL = 0.016, 0.036, 0.006
MOST_COSINES = 48  # as many features as the Gaussian kernel on C may have

# From a problem, and how many of each side's `parts` to use, to an outcome.
Test = Callable[[Problem, int], Outcome]


def kernels_are_open(problem: Problem) -> bool:
    """Tell whether the caller left all kernels to the statistic, and it can try several."""
    kernels = problem.kernel_a, problem.kernel_b, problem.kernel_c
    return all(kernel is None for kernel in kernels) and problem.wants(QuadraticForm)


def over_kernels(problem: Problem, test: Test) -> Outcome:
    """Return the general test, with the other two as its alternatives if the kernels are open."""
    general = test(problem, 2)
    if not kernels_are_open(problem) or not (critical := _critical(general, GENERAL_TAIL)):
        return general
    others: list[tuple[Features, float]] = [(_constant, STEADY_TAIL)]
    if (cosines := column_cosines(problem.c, MOST_COSINES)) is not None:
        others.append((cosines, CHANGING_TAIL))
    alternatives = []
    for features, tail in others:
        other = replace(test(problem.with_features_c(features), 1), features_c=features)
        if own := _critical(other, tail):
            alternatives.append(_scaled(other, critical / own))
    adjustments = (*(general.adjustments or ()), f"the largest of {1 + len(alternatives)} kernels")
    return replace(general, alternatives=tuple(alternatives), adjustments=adjustments)


def _constant(c: Floats) -> Floats:
    return np.ones((len(c), 1))


def _critical(outcome: Outcome, tail: float) -> float:
    """Return about where this upper tail of the null begins (Wilson and Hilferty's cube)."""
    matrix = outcome.null.matrix
    if not (norm := float(np.linalg.norm(matrix))):
        return 0.0
    unit = (matrix / norm).astype(np.float32)
    skew = max(8**0.5 * float(np.vdot(unit @ unit.T, unit)), 0.01)
    z = NormalDist().inv_cdf(1 - tail)
    return 2**0.5 * norm * 2 / skew * ((1 + skew * z / 6 - skew**2 / 36) ** 3 - 1)


def _scaled(outcome: Outcome, factor: float) -> Outcome:
    null = QuadraticForm(factor * outcome.null.matrix, corrected=factor * outcome.null.value)
    residuals = tuple((np.sqrt(factor) * x, y) for x, y in outcome.residuals)
    return replace(outcome, null=null, residuals=residuals)
