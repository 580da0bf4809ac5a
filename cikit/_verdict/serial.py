"""Rows that remember their neighbours in time."""

import numpy as np

from cikit._base.types import Floats
from cikit._verdict.case import Case, Residuals

LEAST_PRODUCT = 0.04  # of the two autocorrelations: about what takes a level of 0.05 to 0.06
LEAST_ERRORS = 3.0
SORTED_SHARE = 0.8  # of the steps that go one way
MOST_SHORTFALL = 2.5  # of a block's length


def serial_doubts(case: Case) -> tuple[str, ...]:
    """Doubt rows taken as independent, where successive ones have like residuals in A and in B."""
    sample, residuals = case.sample, _on_most_rows(case)
    if residuals is None or sample.design.block_length or (sample.counted and sample.time is None):
        return ()
    if sample.time is None and (_is_sorted(sample.a.values) or _is_sorted(sample.b.values)):
        return ()
    places = residuals.rows if sample.time is None else sample.time[residuals.rows]
    order = np.argsort(places, kind="stable")
    before, after = order[:-1], order[1:]
    if sample.groups is not None:
        clusters = sample.groups[residuals.rows]
        before, after = (rows[clusters[before] != clusters[after]] for rows in (before, after))
    found = []
    # Across two independent fits, so that their random errors do not pass for memory.
    for x, y in zip(residuals.pairs[0], residuals.pairs[-1], strict=True):
        x, y = (z - np.einsum("ij->j", z) / len(z) for z in (x, y))
        terms = np.einsum("ij,ij->i", x.take(before, axis=0), y.take(after, axis=0))
        if terms.sum() <= LEAST_ERRORS * np.linalg.norm(terms):
            return ()
        found.append(terms.sum() / np.sqrt(np.vdot(x, x) * np.vdot(y, y)))
    if found[0] * found[1] < LEAST_PRODUCT:
        return ()
    if sample.time is not None:
        return (
            "Rows near in time have like residuals, in A and in B, though they lie in different "
            "clusters or labels, which are taken as independent. Put what they share in c, or "
            "leave groups out so that blocks of time are the clusters.",
        )
    return (
        "Successive rows have like residuals, in A and in B, so the rows do not seem independent. "
        "If they are in time order, pass time=. If they come in clusters or series, pass groups=.",
    )


def _on_most_rows(case: Case) -> Residuals | None:
    """Prefer residuals on all rows: a split parts most neighbours, and hides their memory."""
    whole, n_rows = case.findings.on_all_rows, case.sample.n_rows
    if len(whole) < 2 or len(case.test_rows) == n_rows:
        return case.residuals
    return Residuals(((whole["a"], whole["b"]),), np.arange(n_rows))


def _is_sorted(values: Floats) -> bool:
    steps = np.sign(np.diff(values, axis=0))
    moves = np.abs(steps).sum(axis=0)
    return bool((np.abs(steps.sum(axis=0)) > (2 * SORTED_SHARE - 1) * moves).any())


def long_memory_doubts(case: Case) -> tuple[str, ...]:
    design = case.sample.design
    if design.wanders:
        return (
            "A and B wander like random walks, and unrelated ones look dependent. Test their "
            "differences from one time to the next instead.",
        )
    if design.block_length and design.needed_length > MOST_SHORTFALL * design.block_length + 1:
        return (
            "The series is too short for its memory: there are too few blocks of the length "
            "needed. Test differences from one time to the next, or put a trend, the season or "
            "earlier values in c.",
        )
    return ()
