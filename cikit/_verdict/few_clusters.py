"""Too few clusters to estimate a null from."""

import numpy as np

from cikit._base.sizes import FEWEST_TEST_CLUSTERS
from cikit._verdict.case import Case


def few_cluster_doubts(case: Case) -> tuple[str, ...]:
    if case.sample.groups is None:
        return ()
    n_clusters = len(np.unique(case.sample.groups[case.test_rows]))
    if n_clusters >= FEWEST_TEST_CLUSTERS:
        return ()
    return (
        f"Only {n_clusters} clusters are tested, too few to estimate the null. Use a statistic "
        "that tests on all rows, or collect more clusters.",
    )
