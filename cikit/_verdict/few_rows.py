"""Too few rows for the freedom of the fits, or too few clusters for the null."""

from cikit._base.sizes import FEWEST_TEST_CLUSTERS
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
        for side, fit in sorted(case.findings.items())
        if fit.of is not None and fit.optimism > MOST_OPTIMISM
    )


def wide_c_doubts(case: Case) -> tuple[str, ...]:
    """Doubt a rejection from fits that have hardly more rows than C has columns."""
    split, n_columns = case.outcome.split, case.study.c.values.shape[1]
    if case.nominal > case.alpha or split is None or not split.holds_out or case.study.given.aux_ac:
        return ()
    if all(fit.leverage for fit in case.findings.values()):
        return ()  # fits to all rows confirmed it
    if n_columns <= max(FEW_COLUMNS, case.study.design.size_of(split.train) / 2):
        return ()
    return (
        f"Each regression has too few rows to learn the {n_columns} columns of C, and their errors "
        'can pass for dependence. Use statistic="debiased_kci", which trains on all rows.',
    )


def few_cluster_doubts(case: Case) -> tuple[str, ...]:
    if (n_clusters := case.study.design.n_units(case.test_rows)) >= FEWEST_TEST_CLUSTERS:
        return ()
    return (
        f"Only {n_clusters} clusters are tested, too few to estimate the null. Leave split and "
        "n_splits out, so that all rows are tested, or collect more clusters.",
    )
