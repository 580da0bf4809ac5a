"""Telling categories that a regression can learn from those that need fixed effects."""

import numpy as np

from cikit._base.sizes import (
    FEWEST_SPARSE_LABELS,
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


def components(first: Rows, second: Rows) -> Rows:
    """Number the sets of rows that are linked through labels of either kind."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    offset = first.max() + 1
    size = offset + second.max() + 1
    links = coo_array((np.ones(len(first)), (first, offset + second)), shape=(size, size))
    return connected_components(links, directed=False)[1][first].astype(np.intp)


def needs_absorbing(codes: Rows, *clusters: Rows | None) -> bool:
    sizes = np.bincount(codes)
    is_nested = any(groups is not None and lie_within(codes, groups) for groups in clusters)
    return is_nested or are_sparse(sizes) or len(sizes) > MOST_CODED_LABELS


def absorbable(columns: list[SparseLabels]) -> tuple[SparseLabels, ...]:
    """Return the columns, those with the most categories first, while they leave contrasts."""
    chosen: list[SparseLabels] = []
    n_effects = 0
    for column in sorted(columns, key=lambda column: -column.codes.max()):
        is_implied = any(lie_within(finer.codes, column.codes) for finer in chosen)
        added = 0 if is_implied else int(column.codes.max()) + 1
        if len(column.codes) - n_effects - added >= MIN_ROWS // 2:
            chosen.append(column)
            n_effects += added
    return tuple(chosen)
