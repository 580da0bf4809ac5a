"""An additive model, with a cosine series for each column."""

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
    offered = [_curve(fit, j) for j in np.flatnonzero(fit.data.columns.n_values > 2).tolist()]
    return [term for _, term in sorted(offered, key=lambda pair: -pair[0])[:MOST_CURVES]]


def _curve(fit: Fit, column: int) -> tuple[float, Term]:
    """Return cosines of a column, to past the last that the residuals need.

    The number beside them is what those needed gain over chance.
    """
    from scipy.linalg.lapack import dpotrf, dtrtrs

    values, residuals = fit.data.x[:ROWS_FOR_ORDER, column], fit.residuals[:ROWS_FOR_ORDER]
    low, high = max(values.min() - MARGIN, -REACH), min(values.max() + MARGIN, REACH)

    def cosines(values: Floats, count: int) -> np.ndarray:
        # Single precision costs a twentieth, and any function serves as a feature.
        angles = (np.pi / max(high - low, MARGIN) * (values.clip(low, high) - low)).astype("f")
        return np.cos(np.arange(1, count + 1, dtype="f")[:, None] * angles).T

    # Each cosine counts by what it adds to a line and to the slower cosines.
    design = np.vstack([np.ones(len(values)), values, cosines(values, MOST_COSINES).T])
    root = dpotrf(design @ design.T + 0.5 * np.eye(len(design)), lower=True)[0]
    energies = (dtrtrs(root, design @ residuals, lower=True)[0][2:] ** 2).sum(axis=1)
    gains = np.cumsum(energies / fit.noise - CHANCE)
    needed = 1 + int(gains.argmax())
    orders = np.arange(1, min(2 * needed + 4, MOST_COSINES) + 1)
    scales = 1 / (1 + (orders / (1 + needed / 2)) ** 2)
    scales /= np.sqrt(scales @ scales)
    only = np.eye(1, fit.data.c.shape[1], column)[0]
    return float(gains.max()), Term(lambda x: cosines(x[:, column], len(orders)), scales, only)
