"""Rare values of A and of B that never meet, or that meet in a handful of rows."""

import numpy as np

from cikit._base.types import Floats
from cikit._verdict.case import Case

HANDFUL = 8.0  # rows: with more, random signs reach a p-value below 0.01
COINCIDENCE = 0.01  # the Poisson tail from which so many shared rare values are no chance


def rare_value_doubts(case: Case) -> tuple[str, ...]:
    """Doubt a null estimated from rows in which A's and B's rare values never meet.

    Its variance comes from rows where both residuals are large. This is the counterpart of the
    rule on small expected counts in a contingency table.
    """
    if case.residuals is None:
        return ()
    sides = zip(*case.residuals.pairs, strict=True)
    x, y = (np.sum([np.einsum("ij,ij->i", z, z) for z in side], axis=0) for side in sides)
    mean = case.study.design.counts[case.residuals.rows].mean
    expected = mean(x) * mean(y)
    if not expected:
        return ()
    n_rows = case.study.design.size_of(case.residuals.rows)
    expected_count = n_rows * expected**2 / (mean(x**2) * mean(y**2))
    if expected_count >= 5:
        return ()
    if mean(x * y) >= 0.3 * expected:
        return _handful_doubts(case, x * y, float(mean(x * y) / expected))
    return (
        "A and B both vary mostly through a few rare or extreme values, which too few rows share "
        "for the null to be estimated. Merge rare labels, transform extreme values, or use "
        "more rows.",
    )


def _handful_doubts(case: Case, squares: Floats, excess: float) -> tuple[str, ...]:
    """Doubt a failure to reject, where the few rows that carry the statistic are no coincidence.

    `squares` are the rows' squared terms, whose mean is `excess` times that under independence.
    """
    from scipy.special import gammainc

    assert case.residuals is not None
    x, y = case.residuals.pairs[0]
    count = squares.sum() ** 2 / (squares @ squares)
    agree = np.sum((x.T @ y) ** 2) >= count / 2 * squares.sum()  # their products have one sign
    is_few = case.nominal > case.alpha and count < HANDFUL and agree
    if not (is_few and gammainc(count, count / excess) < COINCIDENCE):
        return ()
    return (
        f"About {count:.0f} rows carry the statistic. They have rare or extreme values of both A "
        "and B, more often than chance would give, but are too few for this test to reject. Make C "
        "discrete, or give blocks= or assignment= if B was randomised: the test is then exact.",
    )
