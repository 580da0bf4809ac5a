"""A penalised spline, from the coefficients of an unpenalised one."""

import numpy as np

from cikit._base.types import Floats

# The prior variance of the roughest and of the smoothest bend, over that of its noise, between
# which the smoothing parameter is uniform on a log scale.
LEAST_SIGNAL, MOST_SIGNAL = 0.3, 1e4
GRID = 60
# A posterior band holds on average along the curve, and too seldom at its peaks and kinks.
BIAS_INFLATION = 2.0  # of the variance


def bends(knots: Floats) -> Floats:
    """Return the second differences of values at uneven knots. A straight line has none."""
    steps = np.diff(knots)
    slopes = np.diff(np.eye(len(knots)), axis=0) / steps[:, None]
    return np.diff(slopes, axis=0) * (2 / (1 / steps[:-1] + 1 / steps[1:]))[:, None]


def smoothed(
    coefficients: Floats, root: Floats, shape: Floats, roughness: Floats
) -> tuple[Floats, Floats]:
    """Return the matrix that smooths the coefficients, and a root of the result's covariance.

    ``roughness @ coefficients`` has a normal prior, whose variance is averaged over by its marginal
    likelihood. The covariance is the posterior one, so it counts the smoothing's bias and the doubt
    about its amount beside the sampling error, whose root is `root`. The likelihood takes only the
    variances from `root` and the correlations from `shape`, as a sandwich may be singular.
    """
    errors, identity = np.linalg.norm(root, axis=1), np.eye(len(coefficients))
    if not len(roughness) or errors.min() <= 1e-6 * errors.max():
        return identity, root
    scales = errors / np.sqrt(np.diag(shape))
    working = shape * np.outer(scales, scales)
    noise, axes = np.linalg.eigh(roughness @ working @ roughness.T)
    noise = np.maximum(noise, 1e-12 * noise.max())
    to_bends = axes.T @ roughness  # independent, each with its variance in `noise`
    from_bends = working @ to_bends.T / noise
    seen = to_bends @ coefficients

    priors = np.geomspace(LEAST_SIGNAL * noise.min(), MOST_SIGNAL * noise.max(), GRID)[:, None]
    log_odds = -(np.log(priors + noise) + seen**2 / (priors + noise)).sum(axis=1) / 2
    odds = np.exp(log_odds - log_odds.max())
    odds /= odds.sum()
    removed = noise / (priors + noise)
    mean_removed = odds @ removed
    smoother = identity - (from_bends * mean_removed) @ to_bends
    bias = from_bends * np.sqrt(
        BIAS_INFLATION * noise * (mean_removed - mean_removed**2).clip(min=0)
    )
    spread = from_bends @ (np.sqrt(odds)[:, None] * (removed - mean_removed) * seen).T
    whole = np.hstack([smoother @ root, bias, spread])
    return smoother, np.transpose(np.linalg.qr(whole.T, mode="r"))
