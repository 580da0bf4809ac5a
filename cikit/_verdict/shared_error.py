"""Regression error that A and B share, as the bias correction or the split search finds it."""

from cikit._inference.bias_correction import Correction
from cikit._verdict.case import Case

CLEAR_PVALUE = 0.01


def shared_error_doubts(case: Case, correction: Correction) -> tuple[str, ...]:
    """Doubt it, unless both the rejection and the error were marginal."""
    is_lost = case.nominal <= case.alpha < correction.pvalue
    if not (is_lost and (case.nominal <= CLEAR_PVALUE or correction.is_clear)):
        return ()
    return (
        "Regression error could explain the dependence that was found: the regressions of A and B "
        "on C err together, and the rejection does not survive the bias correction. So these "
        "data settle the question neither way. Try another regression, or columns of C that "
        "describe its effect more directly, such as a transformed or combined column.",
    )


def failed_search_doubts(case: Case) -> tuple[str, ...]:
    search = case.outcome.search
    if search is None or not search.scores or not search.scores[-1] > search.limit:
        return ()
    return (
        "No test size passed the split search. The regressions of A and B on C err together by "
        "enough to pass for dependence. Try another regression, fewer columns in C, or more rows, "
        'or statistic="debiased_kci", which trains on all of them.',
    )
