"""Fits that have too few rows for their freedom."""

from cikit._verdict.case import Case

MOST_OPTIMISM = 4.0  # the error on held-out rows, over that on the training rows
FEW_COLUMNS = 20  # the bias correction's neighbours see the error in so many


def overfitting_doubts(case: Case) -> tuple[str, ...]:
    # Only a statistic that multiplies residuals is known not to correct for this itself.
    if not case.outcome.residuals or not any(x.saw_both for x in case.findings.values()):
        return ()
    return (
        "Without a split, the predictor that uses both A and B is judged on the rows that it "
        'learned from, where it wins by overfitting. Use split="auto".',
    )


def absorbed_noise_doubts(case: Case) -> tuple[str, ...]:
    """Doubt a failure to reject, where a fit has taken up the noise in which dependence shows."""
    if case.nominal <= case.alpha:
        return ()
    return tuple(
        f"The regression of {side.upper()} reproduces the rows that it learned from far better "
        "than it predicts others, so it may have absorbed the dependence. Use fewer columns in C, "
        'or regression="linear".'
        for side, finding in sorted(case.findings.items())
        if finding.fit.of is not None and finding.fit.optimism > MOST_OPTIMISM
    )


def wide_c_doubts(case: Case) -> tuple[str, ...]:
    """Doubt a rejection from fits that have hardly more rows than C has columns."""
    split, n_columns = case.outcome.split, case.study.c.values.shape[1]
    if case.nominal > case.alpha or split is None or not split.holds_out or case.study.given.aux_ac:
        return ()
    if all(finding.fit.leverage for finding in case.findings.values()):
        return ()  # fits to all rows confirmed it
    if n_columns <= max(FEW_COLUMNS, case.study.design.size_of(split.train) / 2):
        return ()
    return (
        f"Each regression has too few rows to learn the {n_columns} columns of C, and their errors "
        'can pass for dependence. Use statistic="debiased_kci", which trains on all rows.',
    )
