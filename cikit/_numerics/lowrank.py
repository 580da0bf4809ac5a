"""Finite features for a kernel, by pivoted Cholesky factorisation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cikit._base.errors import InputError
from cikit._base.sizes import CANDIDATE_ROWS, EXTREME_ROWS
from cikit._base.types import Floats, Rows
from cikit._numerics.order import fixed_stream, shuffled_rows
from cikit._numerics.scaling import Kernel
from cikit.kernels import Gaussian

Features = Callable[[Floats], Floats]  # from rows to their features

ROUND_OFF = 1e-13
ROUND = 64  # pivots offered at once, so that one matrix product serves them all


@dataclass(frozen=True, eq=False)
class FeatureMap:
    """Features ``F = kernel(x, landmarks) @ weights``, with ``F @ F.T`` near ``kernel(x, x)``.

    Attributes
    ----------
    kernel : callable
        The kernel.
    landmarks : ndarray of shape (landmarks, columns)
        The Nyström points, whose kernel functions span the features.
    weights : ndarray of shape (landmarks, features)
        The map from those functions to the features.
    complete : bool
        False if the limit on the rank was met before the tolerance.
    """

    kernel: Kernel
    landmarks: Floats
    weights: Floats
    complete: bool

    def __call__(self, x: Floats) -> Floats:
        return self.kernel(x, self.landmarks) @ self.weights


def diagonal_of(kernel: Kernel, x: Floats) -> Floats:
    if type(kernel) is Gaussian:
        return np.ones(len(x))
    pieces = np.array_split(x, -(-len(x) // 64))
    return np.concatenate([kernel(piece, piece).diagonal() for piece in pieces])


def candidate_rows(x: Floats, most: int) -> Rows:
    """Return a subsample with the outlying rows added, which it would otherwise miss."""
    rows = shuffled_rows(x, most=most)
    if len(rows) == len(x):
        return rows
    centre, scale = x[rows].mean(axis=0), x[rows].std(axis=0)
    remoteness = np.zeros(len(x))
    for column, middle, spread in zip(x.T, centre, scale, strict=True):
        remoteness += ((column - middle) / (spread or 1.0)) ** 2
    extremes = min(EXTREME_ROWS, len(x) - 1)
    remote = np.argpartition(-remoteness, extremes)[:extremes]
    return np.concatenate([rows, remote[np.argsort(remoteness[remote])]])


def _pivots_above(matrix: Floats, bars: Floats, most: int) -> tuple[list[int], Floats]:
    """Take in turn each pivot that reaches its bar. Return them, and their Cholesky factor."""
    factor, left = np.zeros_like(matrix), np.diag(matrix).copy()
    kept: list[int] = []
    for place, bar in enumerate(bars.tolist()):
        if left[place] >= bar and len(kept) < most:
            row = (matrix[place] - factor[:, place] @ factor) / left[place] ** 0.5
            factor[len(kept)] = row
            left -= row * row
            kept.append(place)
    return kept, factor[: len(kept), kept]


def _inverse_of_upper(matrix: Floats) -> Floats:
    from scipy.linalg.lapack import dtrtri

    return np.triu(dtrtri(matrix)[0])


def feature_map(kernel: Kernel, x: Floats, tolerance: float, max_rank: int) -> FeatureMap:
    """Find few features whose inner products equal a kernel on the rows of `x`.

    Pivots are drawn in proportion to the variance still unexplained, which follows the bulk of
    the data better than taking the largest. The draws are the same in every run.

    Parameters
    ----------
    kernel : callable
        A positive semi-definite kernel.
    x : ndarray of shape (rows, columns)
        The data. Beyond `max_rank` and a few thousand rows, a subsample is used.
    tolerance : float
        Stop when the mean of the diagonal of ``K - F @ F.T`` is this share of that of ``K``.
    max_rank : int
        Stop at this many features.

    Returns
    -------
    FeatureMap
        Call it on any rows to get their features.

    Examples
    --------
    >>> import numpy as np
    >>> from cikit.kernels import Gaussian
    >>> from cikit.plugin import feature_map
    >>> x, kernel = np.linspace(0, 1, 200)[:, None], Gaussian(sigma2=1.0)
    >>> features = feature_map(kernel, x, tolerance=1e-12, max_rank=50)(x)
    >>> features.shape[1] < 15, np.allclose(features @ features.T, kernel(x, x))
    (True, True)
    """
    x = x[candidate_rows(x, max(CANDIDATE_ROWS, max_rank))]
    left = diagonal_of(kernel, x)
    largest = np.abs(left).max()
    enough = float(np.clip(tolerance, ROUND_OFF, 0.5)) * left.sum()
    factor = np.empty((min(max_rank, len(x)), len(x)))
    pivots: list[int] = []
    stream = fixed_stream()
    while (rank := len(pivots)) < len(factor):
        if left.min() < -1e-6 * largest:
            raise InputError(
                f"The kernel {kernel!r} is not positive semi-definite on these data. "
                "Use one from cikit.kernels, or mend it."
            )
        if left.sum() <= enough or left.max() <= ROUND_OFF * largest:
            break
        # A pivot far below the largest would blow up round-off.
        least = 1e-2 * left.max()
        odds = np.cumsum(np.where(left >= least, left, 0))
        offered = np.searchsorted(odds, stream.random(ROUND) * odds[-1], side="right")
        known = factor[:rank, offered]
        among = kernel(x[offered], x[offered]) - known.T @ known
        # Keeping each by the share of its variance that is still left equals drawing one by one.
        bars = np.maximum(stream.random(ROUND) * left[offered], least)
        np.fill_diagonal(among, left[offered])
        kept, root = _pivots_above(among, bars, len(factor) - rank)
        columns = kernel(x[offered[kept]], x) - known[:, kept].T @ factor[:rank]
        columns = _inverse_of_upper(root).T @ columns
        explained = np.cumsum(np.einsum("ij,ij->i", columns, columns))
        count = 1 + int((left.sum() - explained[:-1] > enough).sum())
        factor[rank : rank + count] = columns = columns[:count]
        left -= np.einsum("ij,ij->j", columns, columns)
        pivots.extend(offered[kept[:count]])
        left[pivots] = 0
    if not pivots:
        raise InputError(f"The kernel {kernel!r} is zero on these data. Use another.")
    weights = _inverse_of_upper(factor[: len(pivots), pivots])
    complete = len(pivots) < max_rank or len(pivots) == len(x) or left.sum() <= enough
    return FeatureMap(kernel, x[pivots], weights, bool(complete))
