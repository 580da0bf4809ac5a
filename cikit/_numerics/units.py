"""Partitions of the rows: the units that share a bootstrap sign, and cells of neighbours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cikit._base.types import Floats, Rows


@dataclass(frozen=True, eq=False)
class Units:
    """A partition of rows. Unit ``u`` holds ``order[starts[u]:starts[u + 1]]``.

    Attributes
    ----------
    order : ndarray of int
        The rows, unit by unit.
    starts : ndarray of int
        Where each unit begins in `order`.
    """

    order: Rows
    starts: Rows

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def sizes(self) -> Rows:
        """The number of rows in each unit."""
        return np.diff(self.starts, append=len(self.order))

    @property
    def are_rows(self) -> bool:
        """Whether every unit is a single row."""
        return len(self.starts) == len(self.order)

    def members(self) -> list[Rows]:
        """Return the rows of each unit."""
        return np.split(self.order, self.starts[1:])

    def sums(self, values: Floats) -> Floats:
        """Add up the rows of `values` within each unit."""
        return np.add.reduceat(values[self.order], self.starts, axis=0)


def units_of(labels: Rows) -> Units:
    """Return one unit for each distinct label."""
    order = np.argsort(labels, kind="stable")
    return Units(order, np.flatnonzero(np.diff(labels[order], prepend=-1)))


def labels_of(units: Units) -> Rows:
    """Return the unit of each row."""
    labels = np.empty_like(units.order)
    labels[units.order] = np.repeat(np.arange(len(units)), units.sizes)
    return labels


def merged(units: Units, most: int) -> Units:
    """Join neighbouring units into at most `most` blocks."""
    if len(units) <= most:
        return units
    return Units(units.order, units.starts[np.arange(most) * len(units) // most])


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
