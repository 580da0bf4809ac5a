"""Jumps, which no smooth term can follow: at a threshold of one column, or of a weighted sum."""

import numpy as np

from cikit_backends._types import Floats
from cikit_backends.regression.krr.evidence import Fit, Term
from cikit_backends.regression.krr.rungs import Effort

MOST_STEPS = 4
MOST_COLUMNS = 30
ROWS_BESIDE = 8  # with fewer on one side, a step would follow outliers
LEAST_GAIN = 12.0  # in noise variances: the best of many thresholds gains about 8 by chance
NARROWING = 0.7
ROWS_PER_SLOPE = 4


def steps(fit: Fit, effort: Effort) -> list[Term]:
    c, n_values = fit.data.c, fit.data.columns.n_values
    ranked = np.argsort(-fit.relevance, kind="stable")
    found = [
        (*_best_cut(c[:, j], fit.residuals), j) for j in ranked[n_values[ranked] > 3][:MOST_COLUMNS]
    ]
    return [
        _step(np.eye(1, c.shape[1], j)[0], threshold)
        for gain, threshold, j in sorted(found, reverse=True)[:MOST_STEPS]
        if gain > LEAST_GAIN * fit.noise
    ]


def oblique_step(fit: Fit, effort: Effort) -> list[Term]:
    """Start from the least squares direction, and fit an ever steeper ramp to the rows near it."""
    c, y = fit.data.c, fit.data.y[:, 0]
    n_rows, n_slopes = len(c), c.shape[1] + 1
    if len(set(fit.data.columns.source)) == 1 or n_rows < 2 * ROWS_PER_SLOPE * n_slopes:
        return []
    design = np.column_stack([np.ones(n_rows), c])
    plane = _solved(design, y)
    plane /= (design @ plane).std() or 1.0
    gain, threshold = _best_cut(design @ plane, y[:, None] - y.mean(), window=n_rows)
    plane[0] -= threshold
    heights = design @ plane
    if not gain:
        return []
    # A step that explains less than the line does is not what the targets follow.
    jump, *trend = _solved(np.column_stack([np.sign(heights), design]), y)
    if abs(jump) < 0.5 * (design @ trend).std():
        return []
    sides, count = (y - design @ trend) / jump, n_rows // 2
    noise = np.var(sides - np.sign(heights))
    while count >= ROWS_PER_SLOPE * n_slopes * (1 + noise):
        slab = np.argpartition(np.abs(heights), count)[:count]
        width = np.abs(heights[slab]).max()
        plane += _solved(design[slab], width * sides[slab] - heights[slab]) / 1.5
        heights, count = design @ plane, int(NARROWING * count)
    return [_step(plane[1:], -plane[0])]


def _solved(design: Floats, y: Floats) -> Floats:
    return np.linalg.solve(design.T @ design + np.eye(design.shape[1]), design.T @ y)


def _step(direction: Floats, threshold: float) -> Term:
    def is_above(x: Floats) -> Floats:
        return (x[:, : len(direction)] @ direction > threshold)[:, None].astype(float)

    return Term(is_above, np.ones(1), direction**2 / (direction @ direction or 1.0), 1.0)


def _best_cut(values: Floats, y: Floats, window: int | None = None) -> tuple[float, float]:
    """Return the largest two-sample statistic between the rows just below and above a threshold.

    It is the fall in squared error when each of the two windows gets its own mean.
    """
    order = np.argsort(values, kind="stable")
    values, n_rows = values[order], len(values)
    cuts = 1 + np.flatnonzero(np.diff(values) > 1e-9)
    cuts = cuts[(cuts >= ROWS_BESIDE) & (cuts <= n_rows - ROWS_BESIDE)]
    if not len(cuts):
        return 0.0, 0.0
    sums = np.vstack([np.zeros(y.shape[1]), np.cumsum(y[order], axis=0)])
    window = window or max(ROWS_BESIDE, n_rows // 25)
    below, above = np.minimum(cuts, window), np.minimum(n_rows - cuts, window)
    gaps = (sums[cuts + above] - sums[cuts]) / above[:, None]
    gaps -= (sums[cuts] - sums[cuts - below]) / below[:, None]
    gains = (gaps**2).sum(axis=1) / (1 / below + 1 / above)
    best = cuts[gains.argmax()]
    return float(gains.max()), float(values[best - 1 : best + 1].mean())
