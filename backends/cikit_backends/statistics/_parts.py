"""The default features of A and of B: normal scores, and the shape of what C leaves of them.

A Gaussian kernel on A itself spreads a steady correlation over many features, and each of them
follows C's effect on the mean in its own way. Normal scores gather the correlation in one feature.
A Gaussian kernel on their residuals then sees spread, skew and the rest, wherever the mean lies.
Their products with the fitted values see the slope of a curve in A, which moves with that mean.
Any function of A and C may serve as a feature of A, so the null is the same.
"""

import numpy as np

from cikit.kernels import Gaussian
from cikit.plugin import Problem, Response, adapt, feature_map, over_chunks
from cikit_backends._sizes import ROWS_FOR_RANKS
from cikit_backends._types import Floats
from cikit_backends.statistics._subsample import subsample

SCORE_RIDGE = 1e-3
SHAPE_WIDTH = 2.0  # times the median squared distance
SHAPE_POINTS = 24
MOST_SHAPES = 6
LEAST_SHAPE = 0.1  # of the first's variance, for another to be kept
SHAPE_WEIGHT = 1.6  # the variance of the shapes, beside 1 for the residual scores
SLOPE_WEIGHTS = np.array([1.1, 0.55])  # likewise for the two slopes, where C explains all
NEGLIGIBLE = 0.01  # of the kernel's variance: shapes with less are not blown up


def parts(problem: Problem, side: Response) -> list[Response]:
    """Return the sets of features whose kernels add up to that of this side, scores first."""
    if (problem.kernel_a if side is problem.a else problem.kernel_b) is not None:
        return [side]
    scores = side.with_features(_normal_scores(side))
    residuals, is_set = scores.all_residuals("features"), side.values > side.values.min(axis=0)
    if (is_set == (side.values == side.values.max(axis=0))).all() and is_set.sum(axis=1).max() == 1:
        return [scores]  # the means of a category's indicators are its whole law
    if problem.weights is not None:
        residuals = residuals / np.sqrt(problem.weights)[:, None]
    shapes = _shapes(residuals)
    if shapes.size:
        shapes = np.hstack([shapes, _slopes(residuals, scores.features - residuals)])
    return [scores, side.with_features(shapes, minor=True)] if shapes.size else [scores]


def adjustments(problem: Problem) -> tuple[str, ...]:
    """Name the use of these features, for the result."""
    kernels = {"A": problem.kernel_a, "B": problem.kernel_b}
    sides = " and ".join(name for name, kernel in kernels.items() if kernel is None)
    return (f"normal scores and residual shapes of {sides}",) if sides else ()


def _normal_scores(side: Response) -> Floats:
    """Return the smooth approximation that the Gaussian kernel's features give.

    The ranks themselves have steps, which A and B share where C all but determines both.
    """
    from scipy.special import ndtri

    rows = subsample(side.values, ROWS_FOR_RANKS)
    features = side.features[rows]
    features -= features.mean(axis=0)
    scores = ndtri(np.column_stack([*map(_ranks, side.values[rows].T)]) / (len(rows) + 1))
    gram = features.T @ features
    gram += (SCORE_RIDGE * np.trace(gram) or 1.0) * np.eye(len(gram))
    mixes = np.linalg.solve(gram, features.T @ scores)
    return side.features @ np.linalg.qr(mixes.T)[1].T  # no more columns than features


def _ranks(column: Floats) -> Floats:
    """Rank from 1. Equal values share their mean rank."""
    _, places, counts = np.unique(column, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[places]


def _shapes(residuals: Floats) -> Floats:
    """Return the leading features of a Gaussian kernel, less their linear trend."""
    sample = residuals[subsample(residuals, ROWS_FOR_RANKS)]
    if not (variance := sample.var(axis=0).sum()) > 1e-20:
        return residuals[:, :0]
    mapping = feature_map(adapt(Gaussian(), sample, SHAPE_WIDTH), sample, 1e-3, SHAPE_POINTS)
    features, lines = mapping(sample), np.column_stack([np.ones(len(sample)), sample])
    slopes = np.linalg.lstsq(lines, features, rcond=1e-8)[0]
    left = features - lines @ slopes
    energies, axes = np.linalg.eigh(left.T @ left / len(left))
    kept = np.flatnonzero(energies > LEAST_SHAPE * energies[-1])[-MOST_SHAPES:]
    size = energies[kept].sum() + NEGLIGIBLE * features.var(axis=0).sum()
    mixes = axes[:, kept] * np.sqrt(SHAPE_WEIGHT * variance / size)

    def of(rows: slice) -> Floats:
        return (mapping(residuals[rows]) - residuals[rows] @ slopes[1:]) @ mixes

    return np.vstack([*over_chunks(of, len(residuals), "features", 8192)])


def _slopes(residuals: Floats, fitted: Floats) -> Floats:
    """Return the residual times two cosines of the fitted value, on the best explained axis."""
    from scipy.special import ndtr

    fitted = fitted - fitted.mean(axis=0)
    axis = np.linalg.eigh(fitted.T @ fitted)[1][:, -1]
    residual, mean = residuals @ axis, fitted @ axis
    if (explained := mean.var() / (mean.var() + residual.var() or 1.0)) < NEGLIGIBLE:
        return residuals[:, :0]
    waves = np.cos(np.pi * ndtr(mean / mean.std())[:, None] * [1, 2])
    return residual[:, None] * waves * np.sqrt(2 * SLOPE_WEIGHTS * explained)
