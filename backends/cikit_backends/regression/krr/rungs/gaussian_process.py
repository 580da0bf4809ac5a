"""Smooth interactions: a Gaussian process with a width for each column, on Nyström points."""

import numpy as np

from cikit.plugin import feature_map, require_memory
from cikit_backends._sizes import rank_limit
from cikit_backends._types import Floats
from cikit_backends.regression.krr.evidence import Fit, Term
from cikit_backends.regression.krr.rungs import Effort
from cikit_backends.regression.krr.rungs.likelihood import Likelihood, gaussians

BLOCK_ROWS = 150  # the likelihood is summed over blocks, at a fraction of the cost of one
MOST_BLOCKS = 4
TRIAL_BLOCKS, TRIAL_EVALUATIONS, TRIAL_RANK = 2, 4, 64
EVALUATIONS = 14
WEIGHT_BOUNDS, NOISE_BOUNDS, ROUGH_BOUNDS = (1e-4, 1e3), (1e-7, 1e3), (1e-6, 10.0)
MULTIPLE_BOUNDS = (1e-4, 1e4)
LOG_STEP = 1 / 8


def gaussian_process(fit: Fit, effort: Effort) -> list[Term]:
    c = fit.data.c
    weights, noise, rough = _likeliest(fit, effort.is_trial)
    scales, n_columns = np.sqrt(weights), c.shape[1]

    def kernel(x: Floats, y: Floats) -> Floats:
        wide, narrow = gaussians(x, y)
        narrow *= rough
        wide += narrow
        return wide

    most = effort.rank or (TRIAL_RANK if effort.is_trial else rank_limit(effort.n_rows))
    require_memory(8 * min(most, len(c)) ** 2, f"krr with rank={most:,}", "Use a lower rank.")
    # A part of the kernel whose trace is below the noise adds under one degree of freedom.
    share = max(1 / effort.n_rows, 0.015 / effort.n_rows**0.5)
    mapping = feature_map(kernel, c * scales, min(1e-3, share * noise / (1 + rough)), most)

    def basis(x: Floats) -> Floats:
        return kernel(x[:, :n_columns] * scales, mapping.landmarks)

    return [Term(basis, mapping.weights, weights / weights.sum(), min(fit.noise / noise, 10.0))]


def _likeliest(fit: Fit, is_trial: bool) -> tuple[Floats, float, float]:
    """Return the inverse squared widths, and the noise and rough part beside an amplitude of 1."""
    from scipy.optimize import minimize

    data, owners = fit.data, fit.data.columns.source
    n_blocks = int(
        np.clip(round(len(data.y) / BLOCK_ROWS), 1, TRIAL_BLOCKS if is_trial else MOST_BLOCKS)
    )
    n_rows = min(
        len(data.y) // n_blocks, 4 * BLOCK_ROWS // 3 if len(data.y) < 2 * BLOCK_ROWS else BLOCK_ROWS
    )
    rows = np.arange(n_blocks * n_rows).reshape(n_blocks, -1)
    below = fit.design[rows] * fit.scales
    fixed = [below @ below.mT]
    if data.groups is not None:  # so that variation between clusters counts as noise
        fixed.append(data.groups[rows][:, :, None] == data.groups[rows][:, None, :])
    likelihood = Likelihood(data.c[rows], data.y[rows] - fit.mean, np.array(fixed, float), owners)

    relevance = np.sqrt(np.bincount(owners, fit.relevance))
    weights = 0.3 / len(relevance) + 0.3 * relevance / (relevance.sum() or 1.0)
    start = np.log([*weights, 1.0, 0.03, *[0.5] * len(fixed)])
    bounds = [WEIGHT_BOUNDS] * len(weights) + [NOISE_BOUNDS, ROUGH_BOUNDS]
    most = TRIAL_EVALUATIONS if is_trial else EVALUATIONS
    best = minimize(
        lambda parameters: tuple(10 * part for part in likelihood(parameters)),
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=np.log(bounds + [MULTIPLE_BOUNDS] * len(fixed)),
        options={"maxiter": most, "maxfun": most, "ftol": 0, "gtol": 0.03},
    )
    # Rounded, or the search's round-off would decide which Nyström points are drawn.
    chosen = np.exp(np.round(best.x / LOG_STEP) * LOG_STEP)
    return chosen[owners], float(chosen[len(weights)]), float(chosen[len(weights) + 1])
