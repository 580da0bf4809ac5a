"""Test the largest of a statistic's values under several kernels."""

from collections.abc import Callable
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from cikit.plugin import Outcome, Problem, QuadraticForm
from cikit_backends._types import Floats
from cikit_backends.statistics._kernels_on_c import column_waves, constant

# Each kernel is scaled so that these tails of its null begin at one value. That shares out a level
# of 0.05, and any other nearly alike.
GENERAL_TAIL, STEADY_TAIL, CHANGING_TAIL = 0.028, 0.03, 0.006
WAVES_PER_PAIR = 48  # as many as the Gaussian kernel on C may have, so that they cost no more


def aggregated(
    problem: Problem, general: Outcome, on_ranks: Callable[[Problem], Outcome]
) -> Outcome:
    """Add the outcomes of linear kernels on ranks, with a constant and with single columns of C."""
    if not (critical := critical_value(general.null.matrix, GENERAL_TAIL)):
        return general
    steady = on_ranks(problem.with_features_c(constant))
    tried = [(replace(steady, features_c=constant), STEADY_TAIL)]
    most = WAVES_PER_PAIR * _n_pairs(general) // _n_pairs(steady)
    if (waves := column_waves(problem.c, most)) is not None:
        changing = on_ranks(problem.with_features_c(waves))
        tried.append((replace(changing, features_c=waves), CHANGING_TAIL))
    alternatives = (
        _scaled(other, critical / own)
        for other, tail in tried
        if (own := critical_value(other.null.matrix, tail))
    )
    return replace(general, alternatives=tuple(alternatives))


def critical_value(matrix: Floats, tail: float) -> float:
    """Return about where this upper tail of ``q @ matrix @ q`` begins, from three moments."""
    if not (norm := float(np.linalg.norm(matrix))):
        return 0.0
    unit = (matrix / norm).astype(np.float32)
    skew = max(8**0.5 * float(np.vdot(unit @ unit.T, unit)), 0.01)
    z = NormalDist().inv_cdf(1 - tail)
    return (
        2**0.5 * norm * 2 / skew * ((1 + skew * z / 6 - skew**2 / 36) ** 3 - 1)
    )  # Wilson-Hilferty


def _n_pairs(outcome: Outcome) -> int:
    x, y = outcome.residuals[0]
    return x.shape[1] * y.shape[1]


def _scaled(outcome: Outcome, factor: float) -> Outcome:
    null = QuadraticForm(factor * outcome.null.matrix, corrected=factor * outcome.null.value)
    residuals = tuple((np.sqrt(factor) * x, y) for x, y in outcome.residuals)
    return replace(outcome, null=null, residuals=residuals)
