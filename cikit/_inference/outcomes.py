"""Check what a statistic hands back, and widen its null as the design asks."""

import math
from dataclasses import replace

import numpy as np

from cikit._base.errors import BackendError
from cikit._numerics.nulls import QuadraticForm, inflated
from cikit._plugins.backend import Backend
from cikit._problem.contracts import Outcome


def with_inflation(outcome: Outcome, factor: float) -> Outcome:
    if factor == 1:
        return outcome
    others = tuple(with_inflation(other, factor) for other in outcome.alternatives)
    return replace(outcome, null=inflated(outcome.null, factor), alternatives=others)


def checked(outcome: object, statistic: Backend, n_rows: int) -> Outcome:
    if not isinstance(outcome, Outcome) or not math.isfinite(outcome.null.value):
        raise BackendError(
            f"The statistic {statistic.name} must return an Outcome with a finite value, "
            "and returned NaN, infinity or something else. Mend it, or use another."
        )
    n_test = len(outcome.split.test) if outcome.split else n_rows
    for residuals in (side for pair in outcome.residuals for side in pair):
        if residuals.ndim != 2 or len(residuals) != n_test or not np.isfinite(residuals).all():
            raise BackendError(
                f"The statistic {statistic.name} must give its residuals as finite arrays of "
                f"shape ({n_test}, columns), and gave {residuals.shape}. Mend it, or use another."
            )
    nulls = [checked(other, statistic, n_test).null for other in outcome.alternatives]
    if nulls and not all(
        isinstance(null, QuadraticForm) and null.matrix.shape == outcome.null.matrix.shape
        for null in (outcome.null, *nulls)
    ):
        raise BackendError(
            f"The statistic {statistic.name} must give alternatives only as QuadraticForms on the "
            "same units. Mend it, or use another."
        )
    return outcome
