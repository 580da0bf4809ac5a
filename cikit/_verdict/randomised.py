"""Exact tests whose law is in doubt, or that could not have rejected."""

from cikit._problem.randomisation import Randomised
from cikit._verdict.case import Case

MOST_SURPRISE = 5.0  # in standard deviations


def randomisation_doubts(case: Case) -> tuple[str, ...]:
    null, doubts = case.outcome.null, []
    assert isinstance(null, Randomised)
    law = case.study.design.assignment
    if law and law.blocks is None and null.surprise > MOST_SURPRISE:
        doubts.append(
            "The law in assignment could hardly have produced this B, whose mean or spread is far "
            "from that of its draws. Check which value of b the chances belong to, and that they "
            "are in the order of the rows."
        )
    least = null.pvalue_at(max(null.others.max(), null.value))
    if null.chances is not None and least > case.alpha:
        doubts.append(
            f"B has only {len(null.others):,} possible arrangements, and none gives a p-value "
            f"below {least:.2g}. So the test cannot reject at level {case.alpha:g}. Use more rows."
        )
    return tuple(doubts)
