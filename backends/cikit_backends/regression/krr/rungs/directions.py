"""Weighted sums of the columns along which the targets vary, as in a multi-index model."""

import numpy as np

from cikit_backends._types import Floats
from cikit_backends.regression.krr.evidence import Fit

MOST_BENDS = 2
ROWS_FOR_DIRECTIONS = 10_000
CHANCE = 1.1  # times the edge of Wigner's semicircle, which bounds the eigenvalues of pure noise
JITTER = 0.01
ROWS_PER_COLUMN = 12  # with fewer, a sum holds so much noise that the likelihood is misled


def directions(fit: Fit) -> tuple[Floats, Floats]:
    """Return standardised sums as weights by column and sum, and the variance each explains.

    The first is that of least squares. The others are the residuals' principal Hessian directions
    (Li, 1992), where they stand out from chance.
    """
    from scipy.linalg.lapack import dpotrf, dtrtri

    rows = slice(ROWS_FOR_DIRECTIONS)
    c, y, residuals = fit.data.c[rows], fit.data.y[rows, 0], fit.residuals[rows, 0]
    n_rows, n_columns = c.shape
    if len(set(fit.data.columns.source)) == 1 or n_rows < ROWS_PER_COLUMN * n_columns:
        return np.empty((n_columns, 0)), np.empty(0)
    c = c - c.mean(axis=0)
    whitener = dtrtri(dpotrf(c.T @ c / n_rows + JITTER * np.eye(n_columns))[0])[0]
    white = c @ whitener
    slopes = white.T @ y / n_rows
    bends, axes = np.linalg.eigh((white.T * residuals) @ white / n_rows)
    lengths = np.einsum("ij,ij->i", white, white)
    edge = 2 * CHANCE * np.linalg.norm(residuals * lengths) / n_rows / n_columns**0.5
    kept = np.argsort(-np.abs(bends))[: min((np.abs(bends) > edge).sum(), MOST_BENDS)]
    weights = np.column_stack([slopes / (np.linalg.norm(slopes) or 1.0), axes[:, kept]])
    return whitener @ weights, np.append(slopes @ slopes, bends[kept] ** 2 / 2)
