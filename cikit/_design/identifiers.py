"""Categories of A or B that occur in too few clusters, across which a test compares rows."""

from collections.abc import Iterator

import numpy as np

from cikit._base.errors import InputError
from cikit._base.sizes import FEWEST_CATEGORY_CLUSTERS
from cikit._base.types import Floats, Rows
from cikit._input.sample import Sample, Variable
from cikit._numerics.rows import row_codes

MOSTLY = 0.49  # of the variance. Each of two categories has half


def refuse_cluster_identifiers(sample: Sample) -> None:
    if sample.time is not None:  # a few series are cut into more clusters
        return
    for title, n_clusters, _ in _clusters_by_category(sample, sample):
        if n_clusters.max() == 1:
            raise InputError(
                f"{title} only identifies the clusters: each of its categories occurs in one "
                "cluster of groups, so its effect cannot be told from that cluster's own. To ask "
                "whether the clusters differ, leave groups out. Otherwise test something that "
                "several clusters share."
            )


def rare_category_doubts(given: Sample, clustered: Sample) -> tuple[str, ...]:
    """Doubt a column as `given` whose variation lies mostly in categories of few clusters."""
    doubts = (
        f"{title} mostly marks clusters: its categories occur in under {FEWEST_CATEGORY_CLUSTERS} "
        "clusters, too few to tell their effects from those clusters' own. Merge categories, or "
        "collect more clusters."
        for title, n_clusters, shares in _clusters_by_category(given, clustered)
        if np.average(n_clusters < FEWEST_CATEGORY_CLUSTERS, weights=shares - shares**2) > MOSTLY
    )
    return tuple(dict.fromkeys(doubts))


def _clusters_by_category(given: Sample, clustered: Sample) -> Iterator[tuple[str, Rows, Floats]]:
    """Yield each categorical column, with each category's number of clusters and share of rows."""
    if clustered.groups is None or clustered.counts is not None:  # those are random blocks
        return
    for role, variable in ("a", given.a), ("b", given.b):
        for name, codes in _categories(variable):
            for clusters in (x for x in (clustered.groups, clustered.crossed) if x is not None):
                size = clusters.max() + 1
                n_clusters = np.bincount(np.unique(codes * size + clusters) // size)
                yield f"Column {name!r} of {role}", n_clusters, np.bincount(codes) / len(codes)


def _categories(variable: Variable) -> Iterator[tuple[str, Rows]]:
    """Yield the categorical columns. Indicators that the caller made count as one."""
    for field in (field for field in variable.varying if field.is_categorical):
        yield field.name, row_codes(variable.column(field))
    values, is_numeric = variable.values, variable.names and not any(variable.categorical)
    if is_numeric and np.isin(values, (0, 1)).all() and values.sum(axis=1).max() == 1:
        yield variable.names[0], row_codes(values @ np.arange(1.0, values.shape[1] + 1))
