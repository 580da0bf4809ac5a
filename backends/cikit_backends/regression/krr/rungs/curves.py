"""Cosine series: an additive model with a curve for each column, and a link function for a fit."""

from collections.abc import Callable

import numpy as np

from cikit_backends._types import Floats
from cikit_backends.regression.krr.evidence import Fit, Term
from cikit_backends.regression.krr.rungs import Effort

MOST_COSINES = 32
MOST_CURVES = 30
ROWS_FOR_ORDER = 3000
MARGIN, REACH = 0.5, 4.0  # beyond the data, and from their mean, in standard deviations
CHANCE = 2.5  # the energy, in noise variances, that a cosine must have to count as needed


def curves(fit: Fit, effort: Effort) -> list[Term]:
    data = fit.data
    n_values = data.columns.n_values
    offered = [
        _curve(fit, lambda x, j=j: x[:, j], np.eye(1, len(n_values), j)[0])  # type: ignore[misc]
        for j in np.flatnonzero(n_values > 2)
    ]
    return [term for _, term in sorted(offered, key=lambda pair: -pair[0])[:MOST_CURVES]]


def link(fit: Fit, effort: Effort) -> list[Term]:
    """Return a curve of the leading fitted value, as in a generalised additive model."""
    fitted = fit.data.y - fit.mean - fit.residuals
    energies, axes = np.linalg.eigh(fitted.T @ fitted / len(fitted))
    if energies[-1] < 1e-6 or len(set(fit.data.columns.source)) == 1:
        return []
    mix = axes[:, -1] / np.sqrt(energies[-1])
    index, centre = fit.predictor(mix), fit.mean @ mix
    return [_curve(fit, lambda x: index(x) - centre, fit.relevance / fit.relevance.sum())[1]]


def _curve(fit: Fit, along: Callable[[Floats], Floats], columns: Floats) -> tuple[float, Term]:
    """Return cosines of a standardised value, to past the last that the residuals need.

    The number beside them is what those needed gain over chance.
    """
    x, residuals = fit.data.x[:ROWS_FOR_ORDER], fit.residuals[:ROWS_FOR_ORDER]
    values = along(x)
    low, high = max(values.min() - MARGIN, -REACH), min(values.max() + MARGIN, REACH)

    def cosines(values: Floats, count: int) -> np.ndarray:
        # Single precision costs a twentieth, and any function serves as a feature.
        angles = np.pi * np.clip((values - low) / max(high - low, MARGIN), 0, 1)
        return np.cos(np.arange(1, count + 1, dtype=np.float32)[:, None] * angles.astype("f")).T

    # Each cosine counts by what it adds to a line and to the slower cosines.
    design = np.column_stack([np.ones(len(x)), values, cosines(values, MOST_COSINES)])
    root = np.linalg.cholesky(design.T @ design + 0.5 * np.eye(design.shape[1]))
    energies = (np.linalg.solve(root, design.T @ residuals)[2:] ** 2).sum(axis=1)
    gains = np.cumsum(energies / fit.noise - CHANCE)
    needed = 1 + int(gains.argmax())
    orders = np.arange(1, min(2 * needed + 4, MOST_COSINES) + 1)
    scales = 1 / (1 + (orders / (1 + needed / 2)) ** 2)
    term = Term(lambda x: cosines(along(x), len(orders)), scales / np.linalg.norm(scales), columns)
    return float(gains.max()), term
