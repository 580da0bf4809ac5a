"""Too few clusters to estimate a null from."""

from cikit._base.sizes import FEWEST_TEST_CLUSTERS
from cikit._verdict.case import Case


def few_cluster_doubts(case: Case) -> tuple[str, ...]:
    if (n_clusters := case.study.design.n_units(case.test_rows)) >= FEWEST_TEST_CLUSTERS:
        return ()
    return (
        f"Only {n_clusters} clusters are tested, too few to estimate the null. Leave split and "
        "n_splits out, so that all rows are tested, or collect more clusters.",
    )
