"""Jumps, which no smooth term can follow: at a threshold of one column, or of a weighted sum."""

import numpy as np

from cikit_backends._types import Floats, Rows
from cikit_backends.regression.krr.evidence import Fit, Term
from cikit_backends.regression.krr.rungs import Effort

MOST_STEPS = 8
MOST_COLUMNS = 10
ROWS_BESIDE = 5  # with fewer on one side, a step would follow outliers
LEAST_GAIN = 12.0  # in noise variances: the best of many thresholds gains about 8 by chance
LEAST_NEW = 0.1  # rows' worth of a step that the fit cannot follow, against round-off
ROWS_PER_SLOPE = 4
FIRST_SLAB = 0.2  # the share of the rows within which the gate first rises
GATE_STEPS = 20
GATE_RIDGE = 500.0  # over the rows squared, since the gate can steepen as the rows crowd together
SURE = 8.0  # log odds: no outlier counts for more
LEAST_NOISE = 1e-3


def steps(fit: Fit, effort: Effort) -> list[Term]:
    c, n_values = fit.data.c, fit.data.columns.n_values
    ranked, found = np.argsort(-fit.relevance, kind="stable"), []
    spanned = fit.whitened(fit.design).astype(np.float32)
    for j in ranked[n_values[ranked] > 3][:MOST_COLUMNS]:
        places, thresholds, gains = _cuts(c[:, j], fit.residuals, spanned)
        while gains.max(initial=0) > LEAST_GAIN * fit.noise:
            best = gains.argmax()
            found.append((gains[best], thresholds[best], j))
            gains[np.abs(places - places[best]) < max(ROWS_BESIDE, len(c) // 25)] = 0
    return [
        _step(np.eye(1, c.shape[1], j)[0], threshold)
        for _, threshold, j in sorted(found, reverse=True)[:MOST_STEPS]
    ]


def oblique_step(fit: Fit, effort: Effort) -> list[Term]:
    """Start from the least squares direction, and turn the plane until it parts the rows."""
    c, y = fit.data.c, fit.data.y[:, 0]
    n_rows, n_slopes = len(c), c.shape[1] + 1
    if len(set(fit.data.columns.source)) == 1 or n_rows < 2 * ROWS_PER_SLOPE * n_slopes:
        return []
    design = np.column_stack([np.ones(n_rows), c])
    plane = _solved(design, y)
    plane /= (design @ plane).std() or 1.0
    _, thresholds, gains = _cuts(design @ plane, y[:, None] - y.mean(), design[:, :0])
    if not len(gains):
        return []
    plane[0] -= thresholds[gains.argmax()]
    heights = design @ plane
    # A step that explains less than the line does is not what the targets follow.
    jump, *trend = _solved(np.column_stack([np.sign(heights), design]), y)
    if abs(jump) < 0.5 * (design @ trend).std():
        return []
    sides = (y - design @ trend) / jump  # 1 or -1, plus noise
    log_odds = 2 * sides / max(np.var(sides - np.sign(heights)), LEAST_NOISE)
    plane /= np.quantile(np.abs(heights), FIRST_SLAB) or 1.0
    plane = _sharpened(design, plane, log_odds.clip(-SURE, SURE))
    return [_step(plane[1:], -plane[0])]


def _sharpened(design: Floats, plane: Floats, log_odds: Floats) -> Floats:
    """Fit the logistic gate of a mixture of two sides, by EM with one Newton step at a time.

    `log_odds` is what each row's target says of its side. A row that the plane leaves on the wrong
    side has a large residual in both A and B, and a few of those pass for dependence.
    """
    from scipy.special import expit

    ridge = GATE_RIDGE / len(design) ** 2
    for _ in range(GATE_STEPS):
        heights = design @ plane
        is_near = np.abs(heights) < 2 * SURE
        near, prior = design[is_near], expit(heights[is_near])
        posterior = expit((heights + log_odds)[is_near])
        curvature = (near.T * (prior * (1 - prior))) @ near + ridge * np.eye(len(plane))
        plane = plane + np.linalg.solve(curvature, near.T @ (posterior - prior) - ridge * plane)
    return plane


def _solved(design: Floats, y: Floats) -> np.ndarray:
    return np.linalg.solve(design.T @ design + np.eye(design.shape[1]), design.T @ y)


def _step(direction: Floats, threshold: float) -> Term:
    def is_above(x: Floats) -> Floats:
        return (x[:, : len(direction)] @ direction > threshold)[:, None].astype(float)

    return Term(is_above, np.ones(1), direction**2 / (direction @ direction or 1.0), 1.0)


def _cuts(values: Floats, residuals: Floats, spanned: np.ndarray) -> tuple[Rows, Floats, Floats]:
    """Return, for each threshold, the rows below it, its value and the fall in squared error.

    With the fit's smoother ``U U'`` beside the mean, the indicator ``s`` of ``t`` rows out of ``n``
    gains ``|s' r|^2 / (t - t^2 / n - |s' U|^2)``. Running sums give this for every ``t``.
    """
    order, n_rows = np.argsort(values, kind="stable"), len(values)
    values = values[order]
    places = 1 + np.flatnonzero(np.diff(values) > 1e-9)
    places = places[(places >= ROWS_BESIDE) & (places <= n_rows - ROWS_BESIDE)]
    sums = (x.take(order, axis=0).cumsum(axis=0)[places - 1] for x in (residuals, spanned))
    explained, known = (np.einsum("ij,ij->i", x, x) for x in sums)
    gains = explained / np.maximum(places * (1 - places / n_rows) - known, LEAST_NEW)
    return places, (values[places - 1] + values[places]) / 2, gains
