"""Predictors that stand in for each other, so that each looks needless given the rest."""

import numpy as np

from cikit._base.errors import InputError
from cikit._base.types import Floats
from cikit._calls.many.job import Job
from cikit._calls.screen.predictors import Predictors
from cikit._numerics.expansions import unit_scaled
from cikit._numerics.rows import sums_by

CLOSE = 0.8  # a correlation at which a predictor has lost two thirds of its variance to another
RIDGE = 1e-6
MOST_ROWS = 5000
MOST_COLUMNS_PER_ROW = 0.5  # with more, partial correlations are large by chance


def close_groups(predictors: Predictors, names: list[str], job: Job) -> list[list[str]]:
    """Group these predictors by their correlations, plain or given the rest of them.

    The plain ones find near copies, and the partial ones a column that is a sum of others. Ranks
    find copies on another scale, but only the values themselves show shares of a whole.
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
    place = {column: i for i, column in enumerate(query.b)}
    blocks = [
        np.flatnonzero(np.isin(owners, [place[x] for x in predictors.sets[k]])) for k in names
    ]
    values, is_close = b.values[:: 1 + len(b.values) // MOST_ROWS].T, np.eye(len(names), dtype=bool)
    for columns in values, rankdata(values, axis=1):
        columns = unit_scaled(columns) * is_kept[:, None]
        correlations = columns @ columns.T / columns.shape[1] + RIDGE * np.eye(len(owners))
        is_close |= _are_close(correlations, blocks)
        if len(columns) < MOST_COLUMNS_PER_ROW * columns.shape[1]:
            is_close |= _are_close(np.linalg.inv(correlations), blocks)
    labels = connected_components(is_close, directed=False)[1]
    groups = [[names[i] for i in np.flatnonzero(labels == label)] for label in np.unique(labels)]
    return [group for group in groups if len(group) > 1]


def _are_close(covariance: Floats, blocks: list[np.ndarray]) -> np.ndarray:
    """Tell for each pair of blocks whether their largest canonical correlation is close."""
    white = [np.linalg.inv(np.linalg.cholesky(covariance[np.ix_(x, x)])) for x in blocks]
    between = covariance
    for _ in "rows", "columns":
        between = np.vstack([own @ between[x] for own, x in zip(white, blocks, strict=True)]).T
    owners = np.repeat(np.arange(len(blocks)), [*map(len, blocks)])
    is_close = np.zeros((len(blocks), len(blocks)), dtype=bool)
    # The sum of the squared canonical correlations bounds the largest, and rules out most pairs.
    for i, j in np.argwhere(np.triu(sums_by(owners, sums_by(owners, between**2).T), 1) >= CLOSE**2):
        is_close[i, j] = np.linalg.norm(between[np.ix_(owners == i, owners == j)], 2) >= CLOSE
    return is_close
