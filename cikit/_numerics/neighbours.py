"""For each row, the mean of some values over other rows that resemble it.

Rows of its own cluster never count. There are two notions of resemblance, since each is blind
where the other sees: nearness follows smooth change, and trees follow thresholds and labels.
"""

import numpy as np

from cikit._base.sizes import MOST_ROWS_IN_TREE, tree_count
from cikit._base.threads import in_threads, over_chunks
from cikit._base.types import Floats, Rows
from cikit._numerics.order import fixed_stream
from cikit._numerics.rows import sums_by
from cikit._numerics.weights import EQUAL, Weights

MOST_DIMENSIONS = 16  # of the search for neighbours, which in more would visit every row
MOST_TREE_COLUMNS = 64
SMALLEST_LEAF = 2
GRID = 256  # steps in a standard deviation of the guide
PIECE_ROWS = 4096


class Cells:
    """A partition of the rows, with the sum of the values in each cell."""

    def __init__(self, cell: Rows, values: Floats, groups: Rows | None) -> None:
        self._cell, self._values, self._groups = cell, values, groups
        self._sums = sums_by(cell, values)
        if groups is not None:
            self._pairs, pair = np.unique(groups * len(self._sums) + cell, return_inverse=True)
            self._pair_sums = sums_by(pair, values)

    def others(self, rows: Rows, cells: Rows) -> Floats:
        """Sum the values in each of `cells`, but for the cluster of the matching one of `rows`."""
        if self._groups is None:
            return self._sums[cells] - self._values[rows] * (self._cell[rows] == cells)[:, None]
        wanted = self._groups[rows] * len(self._sums) + cells
        place = np.minimum(np.searchsorted(self._pairs, wanted), len(self._pairs) - 1)
        return self._sums[cells] - self._pair_sums[place] * (self._pairs[place] == wanted)[:, None]


def _counted(values: Floats, copies: Weights) -> Floats:
    """Add a last column whose sums count the rows, each with its `copies`."""
    return copies.times(np.column_stack([values, np.ones(len(values), values.dtype)]))


def _means(counted_sums: Floats) -> Floats:
    """Divide the sums by their counts, in place."""
    counted_sums /= np.maximum(counted_sums[:, -1:], 1)
    return counted_sums


def _most_spread(points: Floats, most: int) -> Floats:
    if points.shape[1] <= most:
        return points
    return points[:, np.sort(np.argsort(-points.var(axis=0).round(9), kind="stable")[:most])]


def _sites(points: Floats) -> tuple[Rows, Floats]:
    """Number the distinct points. Return each row's number, and those points."""
    fingerprints = (points * fixed_stream().standard_normal(points.shape[1])).sum(axis=1)
    _, first, site = np.unique(fingerprints, return_index=True, return_inverse=True)
    return site, points[first]


def nearest_means(
    points: Floats, values: Floats, groups: Rows | None, count: int, copies: Weights = EQUAL
) -> Floats:
    """Average over the `count` nearest rows. Rows at one point are all taken together."""
    from scipy.spatial import KDTree

    points = _most_spread(points, MOST_DIMENSIONS)
    site, distinct = _sites(points)
    tree, cells = KDTree(distinct), Cells(site, _counted(values, copies), groups)
    ranks = np.arange(1, min(count + 1, len(distinct)) + 1)
    # An exact search costs exponentially more with each dimension, and gains little.
    slack = points.shape[1] / 8
    # Rows that follow each other in the tree share most of their search.
    order = np.argsort(np.argsort(tree.indices)[site], kind="stable")
    means = np.empty_like(values)

    def fill(piece: slice) -> None:
        rows = order[piece]
        totals = np.zeros((len(rows), values.shape[1] + 1), values.dtype)
        for near in tree.query(points[rows], ranks, eps=slack)[1].T:
            totals += cells.others(rows, near) * (totals[:, -1:] < count)
        means[rows] = _means(totals)[:, :-1]

    list(over_chunks(fill, len(points), "checking", PIECE_ROWS))
    return means


def leaf_means(
    points: Floats, values: Floats, groups: Rows | None, guide: Floats, copies: Weights = EQUAL
) -> Floats:
    """Average over the rows in the same leaf of randomised trees, grown to predict `guide`.

    A row uses only the trees grown without its cluster, so its own noise never picks its company.
    """
    from sklearn import config_context
    from sklearn.tree import ExtraTreeRegressor

    n_rows, counted = len(points), _counted(values, copies)
    points = np.ascontiguousarray(_most_spread(points, MOST_TREE_COLUMNS), np.float32)
    # In whole numbers all sums are exact, so round-off cannot choose between equal cuts.
    guide = np.round(GRID * guide)
    clusters = np.arange(n_rows) if groups is None else np.unique(groups, return_inverse=True)[1]

    def one_tree(seed: int) -> tuple[Rows, Rows, Cells]:
        # Trees come in pairs that swap their halves, so every row gets as many.
        rng = np.random.default_rng(seed // 2)
        is_grown_on = (rng.permutation(clusters.max() + 1) % 2 == seed % 2)[clusters]
        grown, held = rng.permutation(np.flatnonzero(is_grown_on)), np.flatnonzero(~is_grown_on)
        grown = grown[:MOST_ROWS_IN_TREE]
        tree = ExtraTreeRegressor(min_samples_leaf=SMALLEST_LEAF, random_state=seed)
        weights = copies[grown].values
        with config_context(skip_parameter_validation=True):
            tree.fit(points[grown], guide[grown], sample_weight=weights, check_input=False)
        leaves = tree.tree_.apply(points)
        return held, leaves, Cells(leaves, counted, groups)

    totals = np.zeros_like(counted)
    for held, leaves, cells in in_threads(one_tree, range(tree_count(n_rows)), "checking"):
        for rows in np.split(held, range(PIECE_ROWS, len(held), PIECE_ROWS)):
            totals[rows] += _means(cells.others(rows, leaves[rows]))
    return _means(totals)[:, :-1]
