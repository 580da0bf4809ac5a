"""A rule ensemble (RuleFit: Friedman and Popescu, 2008), for thresholds and their interactions.

Randomised trees on the residuals propose boxes of C, and forward selection keeps those that add
most. Their number grows with the rows, so the fit keeps learning.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cikit.plugin import over_chunks
from cikit_backends._components import principal_components
from cikit_backends._sizes import least_rule_gain, rule_limit
from cikit_backends._types import Floats, Rows
from cikit_backends.regression.krr.evidence import Fit, Term
from cikit_backends.regression.krr.rungs import Effort

TREES = 10
TRIAL_TREES = 6
FEWEST_RULES = 8
SMALLEST_LEAF = 4
LEAST_VARIANCE = 0.1  # of a component that the trees heed, over that of the first
SHORTLIST = 4  # candidates for each rule that may be kept
RULE_RIDGE = 6.0  # in rows: a rule that holds this many is shrunk by half
GRID = 64  # steps in a standard deviation of the trees' targets
MOST_COLUMNS_TRIED = 32  # at each split


@dataclass(frozen=True, eq=False)
class Rules:
    """Whether a row is in each of some nodes of trees."""

    trees: tuple[Any, ...]
    members: tuple[np.ndarray, ...]  # for each tree, whether a leaf lies under each kept node

    def __call__(self, x: Floats) -> Floats:
        x = np.ascontiguousarray(x[:, : self.trees[0].n_features], dtype=np.float32)
        pairs = zip(self.trees, self.members, strict=True)
        inside = [part.take(tree.apply(x), axis=0) for tree, part in pairs if part.size]
        return np.hstack(inside).astype(np.float32)


def _lineage(tree: Any) -> np.ndarray:
    """Return whether each node lies at or under each node."""
    nodes, forks = np.arange(tree.node_count), np.flatnonzero(tree.children_left >= 0)
    parents = np.zeros_like(nodes)
    parents[tree.children_left[forks]] = parents[tree.children_right[forks]] = forks
    under, above = np.zeros((len(nodes), len(nodes)), dtype=bool), nodes
    for _ in range(tree.max_depth + 1):
        under[nodes, above], above = True, parents[above]
    return under


def forward_selection(gram: Floats, products: Floats, most: int, bars: Floats) -> Rows:
    """Pick, one at a time, the column that lowers the penalised squared error most, and by its bar.

    `gram` holds the columns' inner products plus the ridge, and `products` theirs with the
    targets. Each pick is one more step of a Cholesky factorisation, so nothing is refitted.
    """
    left, products = np.diag(gram).copy(), products.copy()
    factor = np.empty((min(most, len(gram)), len(gram)))
    picks: list[int] = []
    for rank in range(len(factor)):
        gains = np.einsum("ij,ij->i", products, products) / left
        gains[gains < bars] = 0
        best = int(gains.argmax())
        if not gains[best]:
            break
        factor[rank] = (gram[best] - factor[:rank, best] @ factor[:rank]) / np.sqrt(left[best])
        products -= np.outer(factor[rank], products[best] / np.sqrt(left[best]))
        left -= factor[rank] ** 2
        left[best] = np.inf
        picks.append(best)
    return np.array(picks, dtype=np.intp)


def _forest(x: np.ndarray, targets: Floats, n_trees: int) -> list[Any]:
    """Grow each tree on a random half of the rows."""
    from sklearn import config_context
    from sklearn.tree import DecisionTreeRegressor

    # In whole numbers all sums are exact, so round-off cannot choose between equal cuts.
    targets = np.round(targets * (GRID / (float(targets.std()) or 1.0)))
    halves = np.random.default_rng(0).random((n_trees, len(x))) < 0.5

    def grown(place: slice) -> Any:
        # The best cuts find true thresholds. Random ones vary more, and suit smooth errors.
        seed = place.start
        grower = DecisionTreeRegressor(
            splitter="best" if seed % 2 else "random",
            max_features=min(-(-x.shape[1] // 3) if seed % 2 else x.shape[1], MOST_COLUMNS_TRIED),
            max_leaf_nodes=rule_limit(len(x)) // 2,
            min_samples_leaf=SMALLEST_LEAF,
            random_state=seed,
        )
        with config_context(skip_parameter_validation=True):
            return grower.fit(x[halves[seed]], targets[halves[seed]], check_input=False).tree_

    return [*over_chunks(grown, n_trees, "tuning", size=1)]


def rules(fit: Fit, effort: Effort) -> list[Term]:
    from scipy import sparse

    x, residuals = np.ascontiguousarray(fit.data.c, dtype=np.float32), fit.residuals
    if (most := rule_limit(len(x))) < FEWEST_RULES or not residuals.any():
        return []
    variances, components = principal_components(residuals)
    leading = (components * np.sqrt(variances))[:, variances >= LEAST_VARIANCE * variances[-1]]
    trees = _forest(x, leading, TRIAL_TREES if effort.is_trial else TREES)
    starts = np.cumsum([0, *(tree.node_count for tree in trees)])
    leaves = np.column_stack([tree.apply(x) for tree in trees]) + starts[:-1]
    in_leaf = sparse.csc_array(
        (np.ones(leaves.size), leaves.ravel(), len(trees) * np.arange(len(x) + 1)),
        (starts[-1], len(x)),
    )
    lineages = [_lineage(tree) for tree in trees]
    above = sparse.block_diag([sparse.coo_array(each.T) for each in lineages], "csr", float)
    products, sizes = above @ (in_leaf @ residuals), above @ in_leaf.sum(axis=1)
    energies = np.einsum("ij,ij->i", products, products)
    # Large residuals give large gains by chance, so a box is judged against its own mean square.
    squares = above @ (in_leaf @ (residuals**2).sum(axis=1)) / np.maximum(sizes, 1)
    noises = np.maximum(squares / variances.sum(), 1)
    promise = energies / (sizes + RULE_RIDGE) / noises
    shortlist = np.argsort(-promise, kind="stable")[: SHORTLIST * most]
    nodes = above[shortlist] @ in_leaf.tocsr()
    spanned = fit.whitened(nodes @ fit.design)
    gram = (nodes @ nodes.T).toarray()
    gram -= spanned @ spanned.T + np.outer(sizes[shortlist], sizes[shortlist] / len(x))
    gram.flat[:: len(gram) + 1] += RULE_RIDGE
    least_gain = variances.sum() + least_rule_gain(len(x)) * variances[-1]
    picks = forward_selection(gram, products[shortlist], most, least_gain * noises[shortlist])
    kept = np.sort(shortlist[picks])
    if not len(kept):
        return []
    by_tree = np.split(kept, np.searchsorted(kept, starts[1:-1]))
    members = (
        lineage.take(own - start, axis=1)
        for lineage, own, start in zip(lineages, by_tree, starts, strict=False)
    )
    used = np.mean([tree.compute_feature_importances() for tree in trees], axis=0)
    basis = Rules(tuple(trees), tuple(members))
    return [Term(basis, np.ones(len(kept)), used, fit.noise / (4 * RULE_RIDGE))]
