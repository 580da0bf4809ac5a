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
    while (counts > 1).any():
        lengths = np.diff(starts, append=n)
        here = points[order]
        means = np.add.reduceat(here, starts) / lengths[:, None]
        spreads = np.add.reduceat(here**2, starts) / lengths[:, None] - means**2
        segment = np.repeat(np.arange(len(starts)), lengths)
        widest = np.round(spreads, 9).argmax(axis=1)
        order = order[np.lexsort((here[np.arange(n), widest[segment]], segment))]
        left = counts // 2
        starts = np.column_stack([starts, starts + lengths * left // counts]).ravel()
        counts = np.column_stack([left, counts - left]).ravel()
        starts, counts = starts[counts > 0], counts[counts > 0]
    return Units(order, starts)
