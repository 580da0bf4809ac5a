"""Rare values of A and of B that never meet."""

from functools import partial

import numpy as np

from cikit._verdict.case import Case


def rare_value_doubts(case: Case) -> tuple[str, ...]:
    """Doubt a null estimated from rows in which A's and B's rare values never meet.

    Its variance comes from rows where both residuals are large. This is the counterpart of the
    rule on small expected counts in a contingency table.
    """
    if case.residuals is None:
        return ()
    sides = zip(*case.residuals.pairs, strict=True)
    x, y = (np.sum([np.einsum("ij,ij->i", z, z) for z in side], axis=0) for side in sides)
    mean = partial(np.average, weights=case.study.design.counts_of(case.residuals.rows))
    expected = mean(x) * mean(y)
    if not expected:
        return ()
    n_rows = case.study.design.size_of(case.residuals.rows)
    expected_count = n_rows * expected**2 / (mean(x**2) * mean(y**2))
    if expected_count >= 5 or mean(x * y) >= 0.3 * expected:
        return ()
    return (
        "A and B both vary mostly through a few rare or extreme values, which too few rows share "
        "for the null to be estimated. Merge rare labels, transform extreme values, or use "
        "more rows.",
    )
