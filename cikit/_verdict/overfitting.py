"""A predictor of one variable from the other, judged on the rows that it learned from."""

from cikit._verdict.case import Case


def overfitting_doubts(case: Case) -> tuple[str, ...]:
    # Only a statistic that multiplies residuals is known not to correct for this itself.
    if not case.outcome.residuals or not any(x.saw_both for x in case.findings.latest.values()):
        return ()
    return (
        "Without a split, the predictor that uses both A and B is judged on the rows that it "
        'learned from, where it wins by overfitting. Use split="auto".',
    )
