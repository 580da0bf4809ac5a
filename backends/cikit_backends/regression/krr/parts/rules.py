"""Boxes of C in which a pilot fit still errs: thresholds, labels and their interactions.

Randomised trees on the pilot's residuals propose the boxes, and forward selection keeps those
that add most. Their number grows with the rows, so the fit keeps learning.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cikit_backends._sizes import least_rule_gain, rule_limit
from cikit_backends._types import Floats, Rows
from cikit_backends.regression.krr.components import principal_axes

TREES = 10
TRIAL_TREES = 4
SMALLEST_LEAF = 4
LEAST_VARIANCE = 0.1  # of a component that the trees heed, over that of the first
SHORTLIST = 4  # candidates for each rule that may be kept
RULE_RIDGE = 6.0  # in rows: a rule that holds this many is shrunk by half
MOST_COLUMNS_TRIED = 32  # at each split


@dataclass(frozen=True, eq=False)
class Rules:
    """Whether a row is in each of some nodes of trees."""

    trees: tuple[Any, ...]
    members: tuple[np.ndarray, ...]  # for each tree, whether a leaf lies under each kept node

    def __call__(self, x: Floats) -> Floats:
        x = np.ascontiguousarray(x, dtype=np.float32)
        pairs = zip(self.trees, self.members, strict=True)
        inside = [part.take(tree.apply(x), axis=0) for tree, part in pairs if part.size]
        return np.hstack(inside).astype(float)


def _lineage(tree: Any) -> np.ndarray:
    """Return whether each node lies at or under each node."""
    under = np.eye(tree.node_count, dtype=bool)
    for parent in np.flatnonzero(tree.children_left >= 0):  # parents come before their children
        under[[tree.children_left[parent], tree.children_right[parent]]] |= under[parent]
    return under


def forward_selection(gram: Floats, products: Floats, most: int, least_gain: float) -> Rows:
    """Pick, one at a time, the column that lowers the penalised squared error most.

    `gram` holds the columns' inner products plus the ridge, and `products` theirs with the
    targets. Each pick is one more step of a Cholesky factorisation, so nothing is refitted.
    """
    left, products = np.diag(gram).copy(), products.copy()
    factor = np.empty((min(most, len(gram)), len(gram)))
    picks: list[int] = []
    for rank in range(len(factor)):
        gains = np.einsum("ij,ij->i", products, products) / left
        best = int(gains.argmax())
        if gains[best] < least_gain:
            break
        factor[rank] = (gram[best] - factor[:rank, best] @ factor[:rank]) / np.sqrt(left[best])
        products -= np.outer(factor[rank], products[best] / np.sqrt(left[best]))
        left -= factor[rank] ** 2
        left[best] = np.inf
        picks.append(best)
    return np.array(picks, dtype=np.intp)


def grow_rules(
    x: Floats, residuals: Floats, overlap: Callable[[Any], Floats], bar: float = -np.inf
) -> Rules | None:
    """Return the rules that add to a pilot fit ``U @ U.T``. `overlap` gives ``boxes @ U``.

    There are none unless the first trees predict other rows by more than `bar` standard errors.
    """
    from scipy import sparse
    from sklearn.tree import DecisionTreeRegressor

    x, rng = np.ascontiguousarray(x, dtype=np.float32), np.random.default_rng(0)
    trees, foreseen, most = [], np.zeros(len(x)), rule_limit(len(x))
    energies, axes = principal_axes(residuals)
    variances = energies / len(x)
    leading = residuals @ axes[:, variances >= LEAST_VARIANCE * variances[-1]]
    for seed in range(TREES):
        rows = rng.random(len(x)) < 0.5
        # The best cuts find true thresholds. Random ones vary more, and suit smooth errors.
        grower = DecisionTreeRegressor(
            splitter="best" if seed % 2 else "random",
            max_features=min(-(-x.shape[1] // 3) if seed % 2 else x.shape[1], MOST_COLUMNS_TRIED),
            max_leaf_nodes=most // 2,
            min_samples_leaf=SMALLEST_LEAF,
            random_state=seed,
        )
        trees.append(grower.fit(x[rows], leading[rows], check_input=False).tree_)
        if seed < TRIAL_TREES:
            predicted = trees[-1].predict(x).reshape(leading.shape)
            foreseen += np.einsum("ij,ij->i", predicted, leading) * ~rows
            if seed == TRIAL_TREES - 1 and foreseen.sum() <= bar * (np.linalg.norm(foreseen) or 1):
                return None
    paths = [tree.decision_path(x) for tree in trees]
    nodes = sparse.vstack([path.T.tocsr() for path in paths], format="csr", dtype=float)
    products, sizes = nodes @ residuals, np.diff(nodes.indptr)
    promise = np.einsum("ij,ij->i", products, products) / (sizes + RULE_RIDGE)
    shortlist = np.argsort(-promise, kind="stable")[: SHORTLIST * most]
    nodes = nodes[shortlist]
    spanned = overlap(nodes)
    gram = (nodes @ nodes.T).toarray() - spanned @ spanned.T + RULE_RIDGE * np.eye(len(shortlist))
    least_gain = variances.sum() + least_rule_gain(len(x)) * variances[-1]
    kept = np.sort(shortlist[forward_selection(gram, products[shortlist], most, least_gain)])
    if not len(kept):
        return None
    starts = np.cumsum([0, *(tree.node_count for tree in trees)])
    by_tree = np.split(kept, np.searchsorted(kept, starts[1:-1]))
    members = (
        _lineage(tree)[:, own - start]
        for tree, own, start in zip(trees, by_tree, starts, strict=False)
    )
    return Rules(tuple(trees), tuple(members))
