"""Variance inflation: the part of a null's spread that comes from fitting, which signs cannot see.

A fit's errors correlate neighbouring rows. The wild bootstrap treats rows as independent, so of
the variance of their sum it finds only the terms of each row with itself.
"""

import numpy as np

from cikit.plugin import Moments, Problem, QuadraticForm
from cikit_backends._sizes import ROWS_FOR_DIAGONAL
from cikit_backends._types import Floats, Rows
from cikit_backends.statistics._subsample import subsample


def variance_inflation(
    problem: Problem, x: Floats, y: Floats, rows: Rows, covariance: float
) -> float:
    """Return the whole variance over the part that the bootstrap sees, and at least 1.

    `x` and `y` are the residuals of A and B on `rows`. `covariance` is the mean, over pairs of
    them in distinct clusters, of what fitting adds to ``K * L * K_C``.
    """
    if problem.groups is None:
        own = np.einsum("ij,ij->i", x, x) @ np.einsum("ij,ij->i", y, y)
    else:
        groups = problem.groups[rows]
        own = sum((np.bincount(groups, u * v) ** 2).sum() for u in x.T for v in y.T)
    sample = rows[subsample(problem.c[rows], ROWS_FOR_DIAGONAL)]
    own = float(own * problem.kernel_diagonal(sample).mean()) or np.inf
    return 1 + max(0.0, covariance * len(rows) * (len(rows) - 1) / own)


def inflated(null: QuadraticForm | Moments, factor: float) -> QuadraticForm | Moments:
    """Multiply the null's standard deviation, and leave its mean and the statistic alone."""
    if isinstance(null, Moments):
        return Moments(null.value, null.mean, factor**2 * null.variance)
    return QuadraticForm(factor * null.matrix, corrected=null.value)
