"""What a statistic hands back: its checks, its residuals, and its null as the design widens it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cikit._base.errors import BackendError
from cikit._base.types import Floats, Rows
from cikit._numerics.nulls import QuadraticForm, degrees_of_freedom, inflated
from cikit._plugins.backend import Backend
from cikit._problem.contracts import Outcome
from cikit._problem.fit import Findings


@dataclass(frozen=True, eq=False)
class Residuals:
    """Those of A and of B, on some rows."""

    pairs: tuple[tuple[Floats, Floats], ...]  # several come from independent fits
    rows: Rows


def residuals_of(
    outcome: Outcome, test_rows: Rows, findings: Findings, n_rows: int
) -> Residuals | None:
    """Return what the statistic says that it multiplied, or else the last that it was given."""
    if outcome.residuals:
        return Residuals(outcome.residuals, test_rows)
    a, b = (findings.get(side) for side in ("a", "b"))
    if a is None or b is None or None in (a.of, b.of):
        return None
    main = slice(n_rows)  # auxiliary rows come last
    if not np.array_equal(a.rows[main], b.rows[main]):
        return None
    return Residuals(((a.residuals[main], b.residuals[main]),), a.rows[main])


def with_inflation(outcome: Outcome, factor: float) -> Outcome:
    if factor == 1:
        return outcome
    others = tuple(with_inflation(other, factor) for other in outcome.alternatives)
    return replace(outcome, null=inflated(outcome.null, factor), alternatives=others)


def null_freedom(outcome: Outcome, largest: Outcome) -> float:
    """Return the degrees of freedom of the chi-square that stands for a p-value in the D2 rule.

    Imputation inflates a search among many directions far more than one direction. So a win by any
    but the first alternative counts the dimensions of all the tests.
    """
    is_focused = any(largest is first for first in outcome.alternatives[:1])
    searched = [largest] if is_focused else [outcome, *outcome.alternatives]
    return sum(degrees_of_freedom(test.null) for test in searched)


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
