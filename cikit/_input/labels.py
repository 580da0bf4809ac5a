"""Telling a column of labels that a regression can learn from one that must be absorbed."""

import numpy as np

from cikit._base.sizes import (
    FEWEST_SPARSE_LABELS,
    MIN_CLUSTERS,
    MIN_ROWS,
    MOST_CODED_LABELS,
    SPARSE_LABEL_ROWS,
)
from cikit._base.types import Rows
from cikit._input.sample import SparseLabels

LEAST_SPARSE_SHARE = 0.1  # of the rows


def are_sparse(sizes: np.ndarray) -> bool:
    """Tell from the labels' numbers of rows whether much of the data lies in rare ones."""
    rare = sizes[sizes <= SPARSE_LABEL_ROWS]
    return len(rare) >= FEWEST_SPARSE_LABELS and rare.sum() >= LEAST_SPARSE_SHARE * sizes.sum()


def lie_within(codes: Rows, groups: Rows) -> bool:
    """Tell whether each label occurs in one cluster only, so that no other tells of its mean."""
    cluster = np.zeros(codes.max() + 1, dtype=np.intp)
    cluster[codes] = groups
    return bool((cluster[codes] == groups).all())


def needs_absorbing(codes: Rows, groups: Rows | None) -> bool:
    sizes = np.bincount(codes)
    is_nested = groups is not None and lie_within(codes, groups)
    return is_nested or are_sparse(sizes) or len(sizes) > MOST_CODED_LABELS


def absorbable(name: str, codes: Rows, groups: Rows | None) -> SparseLabels | None:
    """Return the labels for absorbing, unless that would leave too few contrasts or clusters."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    n_labels = codes.max() + 1
    if len(codes) - n_labels < MIN_ROWS // 2:
        return None
    if groups is None:
        return SparseLabels(name, codes, None)
    size = n_labels + groups.max() + 1
    links = coo_array((np.ones(len(codes)), (codes, n_labels + groups)), shape=(size, size))
    count, component = connected_components(links, directed=False)
    if count < MIN_CLUSTERS:
        return None
    return SparseLabels(name, codes, component[codes].astype(np.intp))
