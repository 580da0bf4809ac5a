"""Each column of A or B on the scale on which its noise is nearest to normal."""

import numpy as np
import pandas as pd

from cikit.plugin import over_chunks
from cikit_backends._sizes import ROWS_FOR_RANKS
from cikit_backends._types import Floats, Rows
from cikit_backends.statistics._subsample import subsample

CHUNK_FLOATS = 100_000
RIDGE = 1e-3  # per row, on the standardised basis
LOG_WIDTH = 0.2  # of the logarithms from each end, in median absolute deviations
NORMAL_ENOUGH = 6.0  # the 5% point of Jarque and Bera's statistic
LEAST_ATOM = 0.02  # the share of the rows at an end that makes it a floor or a ceiling


def scores(values: Floats, c: Floats) -> Floats:
    """Return smoothed normal scores of each column, unless it is as near to normal as it stands.

    That is judged on the residuals of a line in `c`, which holds the first rows of `values`. So a
    column that is linear in a skewed C stays linear. A column of two values becomes 0 and 1.
    """
    rows = subsample(values[: len(c)], ROWS_FOR_RANKS)
    lines = np.column_stack([np.ones(len(rows)), _standardised(c[rows])])
    axes, strengths, _ = np.linalg.svd(lines[:, : 1 + len(rows) // 2], full_matrices=False)
    axes = axes[:, strengths > 1e-8 * strengths[0]] if 2 * c.shape[1] <= len(rows) else axes[:, :0]
    found = np.empty(values.shape)
    width = max(1, CHUNK_FLOATS // len(rows))
    for start in range(0, values.shape[1], width):
        columns = slice(start, start + width)
        _fill(found[:, columns], values[:, columns], rows, axes)
    return found


def _fill(found: Floats, values: Floats, rows: Rows, axes: Floats) -> None:
    low, high = values.min(axis=0), values.max(axis=0)
    np.divide(values - low, np.where(high > low, high - low, 1), out=found)
    sample, is_varied = found[rows], ((found > 0) & (found < 1)).any(axis=0)
    as_given = _non_normality(sample, axes)
    if len(tried := np.flatnonzero(is_varied & (as_given > NORMAL_ENOUGH))):
        transform = _NormalScores(sample[:, tried])
        is_better = _non_normality(transform(sample[:, tried]), axes) < as_given[tried]

        def fill(piece: slice) -> None:
            found[piece, tried[is_better]] = transform(found[piece, tried])[:, is_better]

        list(over_chunks(fill, len(found), "features", max(1, CHUNK_FLOATS // len(tried))))
    found -= is_varied * found.mean(axis=0)
    found /= np.where(is_varied, found.std(axis=0), 1)


class _NormalScores:
    """Normal scores of columns from 0 to 1, as fitted by smooth functions, a floor and a ceiling.

    The ranks themselves have steps, which A and B would share where C all but determines both.
    """

    def __init__(self, sample: Floats) -> None:
        from scipy.special import ndtri

        self._middle = np.median(sample, axis=0)
        deviations = np.abs(sample - self._middle)
        typical = deviations.sum(axis=0) / np.maximum((deviations > 0).sum(axis=0), 1)
        median = np.median(deviations, axis=0)
        self._unit = np.where(median > 1e-9 * typical, median, np.where(typical > 0, typical, 1))
        least = max(2, LEAST_ATOM * len(sample))
        self._atoms = [(sample == end).sum(axis=0) >= least for end in (0, 1)]
        functions = self._functions(sample)
        spreads = functions.std(axis=1, keepdims=True)
        spreads[spreads < 1e-9] = np.inf
        functions = (functions - functions.mean(axis=1, keepdims=True)) / spreads
        exact = ndtri(pd.DataFrame(np.round(sample, 12)).rank().to_numpy() / (len(sample) + 1))
        gram = functions.mT @ functions + RIDGE * len(sample) * np.eye(functions.shape[2])
        self._slopes = np.linalg.solve(gram, functions.mT @ exact.T[:, :, None]) / spreads.mT

    def __call__(self, x: Floats) -> Floats:
        return (self._functions(x) @ self._slopes)[:, :, 0].T

    def _functions(self, x: Floats) -> Floats:
        """Return the functions by column, row and function."""
        z = (x - self._middle) / self._unit
        bounded = (z / np.hypot(z, width) for width in (1, 6))
        logarithms = (np.arcsinh(gap / (LOG_WIDTH * self._unit)) for gap in (x, 1 - x))
        atoms = ((x == end) * is_atom for end, is_atom in enumerate(self._atoms))
        return np.array([*bounded, *logarithms, *atoms]).T


def _standardised(x: Floats) -> Floats:
    x = x - x.mean(axis=0)
    largest = np.abs(x).max(axis=0, initial=0)
    return x / np.where(largest > 0, largest, 1)


def _non_normality(x: Floats, axes: Floats) -> Floats:
    """Return Jarque and Bera's statistic for each column's residuals on some orthonormal axes."""
    x = x - x.mean(axis=0)
    x = _standardised(x - axes @ (axes.T @ x))
    squares = x * x
    variance = np.maximum(squares.mean(axis=0), 1e-100)
    skewness = (squares * x).mean(axis=0) / variance**1.5
    excess = np.maximum((squares * squares).mean(axis=0) / variance**2 - 3, 0)
    return len(x) * (skewness**2 / 6 + excess**2 / 24)
