"""A search for the test size in which no size passed."""

from cikit._verdict.case import Case


def failed_search_doubts(case: Case) -> tuple[str, ...]:
    search = case.outcome.search
    if search is None or not search.scores or not search.scores[-1] > search.limit:
        return ()
    return (
        "No test size passed the split search. The regressions of A and B on C err together by "
        "enough to pass for dependence. Try another regression, fewer columns in C, or more rows, "
        'or statistic="debiased_kci", which trains on all of them.',
    )
