"""Dependence between successive rows that the call did not describe."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from cikit._base.sizes import ROWS_FOR_SUMMARIES
from cikit._base.types import Floats, Rows
from cikit._design.clustering import centred_ranks, standardised
from cikit._design.curves import coefficients, curves
from cikit._design.design import Design
from cikit._inference.outcomes import Residuals
from cikit._input.sample import Variable
from cikit._verdict.case import Case

LAGS = (1, 16)  # a faint likeness shows only in the mean of many, as in large clusters
LEAST_PRODUCT = 0.04  # of the two autocorrelations: about what takes a level of 0.05 to 0.06
LEAST_ERRORS = 3.0
IN_TABLE_ORDER = (
    "Successive rows have like residuals, in A and in B, so the rows do not seem independent. If "
    "they are in time order, pass time=. If they come in clusters or series, pass groups=, and if "
    "they lie near each other, space=. If the table is merely sorted by something else, put that "
    "in c if it belongs to the question, and otherwise shuffle the rows."
)
IN_TIME_ORDER = (
    "Rows near in time have like residuals, in A and in B, though they lie in different clusters "
    "or categories, which are taken as independent. Put what they share in c, or give the series "
    "and the time as two columns of groups, in place of time."
)


def serial_doubts(case: Case) -> tuple[str, ...]:
    """Doubt rows taken as independent, where each is like those before it in A and in B."""
    study, residuals = case.study, case.residuals
    if residuals is None:
        return ()
    rows = residuals.rows
    for (places, doubt), n_lags in product(_orders(study.design), LAGS):
        order = np.argsort(places[rows], kind="stable")
        own = np.arange(n_lags, len(order), 1 + len(order) // ROWS_FOR_SUMMARIES)
        before, after = order[own - np.arange(1, n_lags + 1)[:, None]], order[own]
        is_apart = study.design.are_independent(rows[before], rows[after]).all(axis=0)
        before, after = before[:, is_apart], after[is_apart]
        if _are_autocorrelated(residuals, before, after, len(own)) and not any(
            _is_due_to(*sides, study.c, rows[before], rows[after])
            for sides in ((study.a, study.b), (study.b, study.a))
        ):
            return (doubt,)
    return ()


def _orders(design: Design) -> Iterator[tuple[Rows, str]]:
    if design.time is not None:
        yield design.time, IN_TIME_ORDER
    if design.is_ordered:
        yield np.arange(design.n_rows), IN_TABLE_ORDER


def _are_autocorrelated(residuals: Residuals, before: Rows, after: Rows, n_examined: int) -> bool:
    """Tell whether both autocorrelations are clear, and their products add up over the lags."""
    total = float(len(before))
    # Across two independent fits, so that their random errors do not pass for autocorrelation.
    for x, y in zip(residuals.pairs[0], residuals.pairs[-1], strict=True):
        x, y = (z - np.einsum("ij->j", z) / len(z) for z in (x, y))
        terms = np.einsum("ij,ij->i", x.take(before, axis=0).mean(axis=0), y.take(after, axis=0))
        if not _is_clearly_positive(terms):
            return False
        total *= terms.sum() / n_examined * len(x) / np.sqrt(np.vdot(x, x) * np.vdot(y, y))
    return total >= LEAST_PRODUCT


def _is_due_to(sorter: Variable, other: Variable, c: Variable, before: Rows, after: Rows) -> bool:
    """Tell whether a sort by one variable accounts for the other's autocorrelation.

    A sort links successive values of `other` only through `sorter`. So given a row's own `sorter`
    and C, the rows before it say no more of its `other`. With two trends, they do.
    """
    basis = np.hstack([curves(sorter.values[after]), curves(c.values[after])])
    basis -= basis.mean(axis=0)

    def left(values: Floats) -> Floats:
        return values - values.mean(axis=0) - basis @ coefficients(basis, values)

    values = standardised(other.values)
    previous, own = (centred_ranks(left(x)) for x in (values[before].mean(axis=0), values[after]))
    for x, y in (previous, own), (np.abs(previous), np.abs(own)):
        x, y = left(x), left(y)
        terms = np.einsum("ij,ij->i", x, y)
        is_large = terms.sum() >= LEAST_PRODUCT * np.sqrt(np.vdot(x, x) * np.vdot(y, y))
        if is_large and _is_clearly_positive(terms):
            return False
    return True


def _is_clearly_positive(terms: Floats) -> bool:
    return bool(terms.sum() > LEAST_ERRORS * np.linalg.norm(terms))
