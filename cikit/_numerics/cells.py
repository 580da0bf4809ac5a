"""Cells of rows that are neighbours in C."""

import numpy as np

from cikit._base.types import Floats
from cikit._numerics.units import Units


def neighbour_cells(points: Floats, size: int) -> Units:
    """Halve the rows along their most spread column until `size` to twice as many are left."""
    n = len(points)
    order, starts = np.arange(n), np.zeros(1, dtype=np.intp)
    n_cells = max(1, n // size)
    counts = np.array([n_cells])  # how many cells each segment is to become
    ranks = np.empty(points.shape[::-1], dtype=np.intp)  # whole numbers sort much faster
    is_ranked = np.zeros(len(ranks), dtype=bool)
    while (counts > 1).any():
        lengths = np.diff(starts, append=n)
        here = points.take(order, axis=0)
        means = np.add.reduceat(here, starts) / lengths[:, None]
        spreads = np.add.reduceat(here**2, starts) / lengths[:, None] - means**2
        segment = np.repeat(np.arange(len(starts)), lengths)
        widest = np.round(spreads, 9).argmax(axis=1)
        for column in set(widest[~is_ranked[widest]].tolist()):
            ranks[column, np.argsort(points[:, column], kind="stable")] = np.arange(n)
        is_ranked[widest] = True
        order = order[np.argsort(n * segment + ranks[widest[segment], order])]
        left = counts // 2
        starts = np.column_stack([starts, starts + lengths * left // counts]).ravel()
        counts = np.column_stack([left, counts - left]).ravel()
        starts, counts = starts[counts > 0], counts[counts > 0]
    return Units(order, starts)
