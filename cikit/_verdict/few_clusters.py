"""Too few clusters, or rows that count, to estimate a null from."""

import numpy as np

from cikit._base.sizes import FEWEST_EFFECTIVE_ROWS, FEWEST_TEST_CLUSTERS
from cikit._verdict.case import Case

MOST_WEIGHT = 0.1  # the share of the population that one row may stand for


def few_cluster_doubts(case: Case) -> tuple[str, ...]:
    if case.sample.groups is None:
        return ()
    n_clusters = len(np.unique(case.sample.groups[case.test_rows]))
    if n_clusters >= FEWEST_TEST_CLUSTERS:
        return ()
    return (
        f"Only {n_clusters} clusters are tested, too few to estimate the null. Leave split and "
        "n_splits out, so that all rows are tested, or collect more clusters.",
    )


def dominant_weight_doubts(case: Case) -> tuple[str, ...]:
    weights, effective = case.sample.weights, case.sample.effective_rows
    if weights is None or effective is None or effective > len(weights) / 2:
        return ()
    largest = weights.max() / weights.sum()
    if effective >= FEWEST_EFFECTIVE_ROWS and largest <= MOST_WEIGHT:
        return ()
    return (
        f"A few rows dominate the weights: the largest has {largest:.0%} of their sum, and all "
        f"rows are worth only {effective:.0f} of equal weight. Trim the largest weights, or test "
        "without them and put what they were made from in c.",
    )
