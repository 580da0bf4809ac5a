"""What the default calls make of their kernels once the residuals are known."""

from collections.abc import Callable

import numpy as np

from cikit.plugin import Problem, QuadraticForm, Response, shuffled_rows
from cikit_backends._sizes import MOST_ROWS_WEIGHTED, ROWS_FOR_RANKS
from cikit_backends._types import Floats, Rows

Smoother = Callable[[Rows], Floats]

SCORE_RIDGE = 1e-3
IN_SAMPLE_PENALTY = 8.0  # half of SplitKCI's, whose fits see a quarter of the rows
LEVERAGE_PIECE = 4096


def tries_ranks(problem: Problem) -> bool:
    """Tell whether the kernels are left to the statistic, and it can try several."""
    is_open = all(
        kernel is None for kernel in (problem.kernel_a, problem.kernel_b, problem.kernel_c)
    )
    return is_open and problem.wants(QuadraticForm)


def rank_mixes(side: Response) -> Floats:
    """Return ``T``, such that ``F @ T`` are features of a linear kernel on normal scores.

    A Gaussian kernel spreads a steady correlation over many features, the more so where the
    variable is skewed or C explains much of it. Its normal scores gather it in one. They are
    nearly a mix of the features, so they need no regression of their own.
    """
    from scipy.special import ndtri

    rows = shuffled_rows(side.values, most=ROWS_FOR_RANKS)
    features = side.features[rows]
    features -= features.mean(axis=0)
    scores = ndtri(np.column_stack([*map(_ranks, side.values[rows].T)]) / (len(rows) + 1))
    gram = features.T @ features
    gram += (SCORE_RIDGE * np.trace(gram) or 1.0) * np.eye(len(gram))
    mixes = np.linalg.solve(gram, features.T @ scores)
    return np.linalg.qr(mixes.T)[1].T  # the same kernel, in no more columns than rows


def _ranks(column: Floats) -> Floats:
    """Rank from 1. Equal values share their mean rank."""
    _, places, counts = np.unique(column, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[places]


def leverages(residuals: Floats, smoother: Smoother) -> Floats:
    """Return the weight that each row has in its own fitted value."""
    pieces = np.array_split(np.arange(len(residuals)), -(-len(residuals) // LEVERAGE_PIECE))
    return np.concatenate([np.einsum("ij,ij->i", u, u) for u in map(smoother, pieces)])


def in_sample_weights(residuals: Floats, smoother: Smoother, n_columns: int) -> Floats:
    """Weigh down rows with few neighbours in C, where the regressions of A and B err alike.

    The weights are a function of C, so they leave the null as it is. A fit with no more
    features than C's `n_columns` and a constant is no worse there than elsewhere, and gets none.
    """
    if len(residuals) > MOST_ROWS_WEIGHTED or smoother(np.arange(1)).shape[1] <= n_columns + 1:
        return np.ones(len(residuals))
    weights = 1 / (1 + IN_SAMPLE_PENALTY * leverages(residuals, smoother))
    return weights / weights.mean()
