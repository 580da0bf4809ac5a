"""Predictors that stand in for each other, so that each looks needless given the rest."""

from itertools import combinations

import numpy as np

from cikit._base.errors import InputError
from cikit._base.types import Floats
from cikit._calls.importance.predictors import Predictors
from cikit._calls.many.job import Job

CLOSE = 0.8  # a correlation at which a predictor has lost two thirds of its variance to another
RIDGE = 1e-6
MOST_ROWS = 5000


def close_groups(predictors: Predictors, names: list[str], job: Job) -> list[list[str]]:
    """Group these predictors by their rank correlations, plain or given the rest of them.

    The plain ones find near copies, and the partial ones a column that is a sum of others.
    """
    from scipy.sparse.csgraph import connected_components
    from scipy.stats import rankdata

    if len(names) < 2:
        return []
    query = predictors.query(*names)
    try:
        b = job.read(query).b
    except InputError:  # as fixed effects, some columns serve in C only
        return []
    owners = np.repeat(np.arange(len(b.fields)), [field.width for field in b.fields])
    # A full set of indicators is collinear by itself.
    is_kept = np.array([b.fields[x].width == 1 or x in owners[:i] for i, x in enumerate(owners)])
    ranks = rankdata(b.values[:: 1 + len(b.values) // MOST_ROWS], axis=0)
    ranks -= ranks.mean(axis=0)
    ranks /= np.maximum(np.linalg.norm(ranks, axis=0), 1)
    ranks *= is_kept
    correlations = ranks.T @ ranks + RIDGE * np.eye(len(owners))
    blocks = [
        np.flatnonzero(np.isin(owners, [query.b.index(x) for x in predictors.sets[name]]))
        for name in names
    ]
    closeness = np.maximum(
        *(_canonical(x, blocks) for x in (correlations, np.linalg.inv(correlations)))
    )
    labels = connected_components(closeness >= CLOSE, directed=False)[1]
    groups = [[names[i] for i in np.flatnonzero(labels == label)] for label in np.unique(labels)]
    return [group for group in groups if len(group) > 1]


def _canonical(covariance: Floats, blocks: list[np.ndarray]) -> Floats:
    """Return the largest canonical correlation of each pair of blocks, above the diagonal."""
    whiten = [np.linalg.inv(np.linalg.cholesky(covariance[np.ix_(x, x)])) for x in blocks]
    found = np.zeros((len(blocks), len(blocks)))
    for i, j in combinations([i for i, block in enumerate(blocks) if len(block)], 2):
        between = whiten[i] @ covariance[np.ix_(blocks[i], blocks[j])] @ whiten[j].T
        found[i, j] = np.linalg.norm(between, 2)
    return found
