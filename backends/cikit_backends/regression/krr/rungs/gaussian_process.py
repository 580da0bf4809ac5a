"""Smooth interactions: a Gaussian process with a width for each column, on Nyström points."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cikit.plugin import feature_map, require_memory
from cikit_backends._sizes import rank_limit
from cikit_backends._types import Floats, Rows
from cikit_backends.regression.krr.evidence import Fit, Term
from cikit_backends.regression.krr.rungs import Effort
from cikit_backends.regression.krr.rungs.directions import directions
from cikit_backends.regression.krr.rungs.likelihood import Likelihood, gaussians

BLOCK_ROWS = 150  # the likelihood is summed over blocks, at a fraction of the cost of one
MOST_BLOCKS = 4
EVALUATIONS = 14
TRIAL_POINTS, TRIAL_JITTER = 64, 1e-3
# The Nyström points may leave out so much of the kernel as shifts a test by these standard errors,
# and at most this share.
BIAS_BORNE, MOST_LEFT_OUT = 0.04, 0.01
SINGLE_PRECISION = 1e-4  # it serves where more than this share is left out
FIRST_WEIGHT = 0.3  # shared out evenly, and again by relevance to the fit below
# The likelihood drops a column whose interactions are faint, but a test suffers from their bias.
LEAST_WEIGHT = 0.2  # shared out by relevance
WEIGHT_BOUNDS, NOISE_BOUNDS, ROUGH_BOUNDS = (1e-4, 1e3), (1e-7, 1e3), (1e-6, 10.0)
MULTIPLE_BOUNDS = (1e-4, 1e4)
LOG_STEP = 1 / 8


@dataclass(frozen=True, eq=False)
class Process:
    weights: Floats  # the inverse squared width of each of the user's columns
    noise: float = 1.0  # beside an amplitude of 1
    rough: float = 0.03  # likewise, the amplitude of the narrow Gaussian


def gaussian_process(fit: Fit, effort: Effort) -> list[Term]:
    from scipy.linalg.lapack import dpotrf, dtrtri

    (sums, explained), source = directions(fit), fit.data.columns.source

    def coordinates(x: Floats) -> Floats:
        return np.hstack([x[:, : len(sums)], x[:, : len(sums)] @ sums])

    c, owners = (
        coordinates(fit.data.x),
        np.append(source, source.max() + 1 + np.arange(len(explained))),
    )
    relevance = np.sqrt(np.bincount(owners, np.append(fit.relevance, explained)))
    relevance /= relevance.sum() or 1.0
    process = Process(FIRST_WEIGHT * (relevance + 1 / len(relevance)))
    if not effort.is_trial:
        process = _likeliest(fit, c, owners, process)
        process = replace(process, weights=process.weights + LEAST_WEIGHT * relevance)
    weights = process.weights[owners]
    scales = np.sqrt(weights)
    tolerance = min(MOST_LEFT_OUT, BIAS_BORNE * process.noise / effort.n_rows**0.5)
    kernel = partial(_kernel, process.rough, np.float32 if tolerance > SINGLE_PRECISION else float)
    if effort.is_trial:
        points = c[: min(TRIAL_POINTS, effort.rank or len(c))] * scales
        mixes = dtrtri(dpotrf(kernel(points, points) + TRIAL_JITTER * np.eye(len(points)))[0])[0]
    else:
        # Its degrees of freedom are at most its trace over the noise.
        useful = TRIAL_POINTS + int(effort.n_rows / process.noise / 2)
        most = effort.rank or min(rank_limit(effort.n_rows), useful)
        require_memory(8 * min(most, len(c)) ** 2, f"krr with rank={most:,}", "Use a lower rank.")
        exact = partial(_kernel, process.rough, float)
        mapping = feature_map(exact, c * scales, tolerance / (1 + process.rough), most)
        points, mixes = mapping.landmarks, mapping.weights

    def basis(x: Floats) -> Floats:
        return kernel(coordinates(x) * scales, points)

    used = weights[: len(sums)] + sums**2 @ weights[len(sums) :]
    return [Term(basis, mixes, used / used.sum(), min(fit.noise / process.noise, 10.0))]


def _kernel(rough: float, precision: type, x: Floats, y: Floats) -> Floats:
    wide, narrow = gaussians(x, y, precision)
    narrow *= float(rough)
    wide += narrow
    return wide


def _likeliest(fit: Fit, c: Floats, owners: Rows, start: Process) -> Process:
    from scipy.optimize import minimize

    data, n_weights = fit.data, len(start.weights)
    n_blocks = min(max(round(len(data.y) / BLOCK_ROWS), 1), MOST_BLOCKS)
    rows = np.arange(n_blocks * min(len(data.y) // n_blocks, BLOCK_ROWS)).reshape(n_blocks, -1)
    below = fit.design[rows] * fit.scales
    fixed = [below @ below.mT]
    if data.is_clustered:  # so that variation between clusters counts as noise
        fixed.append(data.groups[rows][:, :, None] == data.groups[rows][:, None, :])
    likelihood = Likelihood(c[rows], data.y[rows] - fit.mean, np.array(fixed, float), owners)

    bounds = [WEIGHT_BOUNDS] * n_weights + [NOISE_BOUNDS, ROUGH_BOUNDS]
    best = minimize(
        lambda parameters: tuple(10 * part for part in likelihood(parameters)),
        np.log([*start.weights, start.noise, start.rough, *[0.5] * len(fixed)]),
        jac=True,
        method="L-BFGS-B",
        bounds=np.log(bounds + [MULTIPLE_BOUNDS] * len(fixed)),
        options={"maxiter": EVALUATIONS, "maxfun": EVALUATIONS, "ftol": 0, "gtol": 0.03},
    )
    # Rounded, or the search's round-off would decide which Nyström points are drawn.
    chosen = np.exp(np.round(best.x / LOG_STEP) * LOG_STEP)
    return Process(chosen[:n_weights], *chosen[n_weights : n_weights + 2])
