"""Learn the default kernel from the data."""

import numpy as np

from cikit.plugin import shuffled_rows
from cikit_backends._sizes import BLOCK_ROWS, ROWS_FOR_COORDINATES, ROWS_FOR_STARTS, ROWS_FOR_WIDTHS
from cikit_backends._types import Floats, Rows
from cikit_backends.regression.krr.components import principal_axes
from cikit_backends.regression.krr.coordinates import Coordinates, find_coordinates
from cikit_backends.regression.krr.kernel import LearnedKernel
from cikit_backends.regression.krr.likelihood import Likelihood
from cikit_backends.regression.krr.parts.cosines import angles
from cikit_backends.regression.krr.sharpening import with_sharp_steps

MOST_TARGETS = 8
MOST_ITERATIONS = 20
WEIGHT_BOUNDS = (1e-4, 1e3)
# Bounds and starting values of noise, rough, line, curve and cluster, against e's amplitude of 1.
AMPLITUDES = np.array(
    [(1e-7, 1e3, 1.0), (1e-6, 10, 0.03), (1e-3, 1e3, 0.1), (1e-4, 1e2, 0.03), (1e-6, 1e3, 0.1)]
)
MOST_FREQUENCIES = 40
LOG_STEP = 1 / 8


def _screened_weights(x: Floats, y: Floats, owners: Rows) -> Floats:
    """Guess each width from how many cosines of that coordinate alone the targets need.

    A search from equal widths cannot see a fast oscillation in one column among many.
    """
    n_rows = len(x)
    orders = np.arange(1, min(MOST_FREQUENCIES, n_rows // 4) + 1)
    waves = np.cos(angles((np.arange(n_rows) + 0.5) / n_rows, len(orders))).T * np.sqrt(2 / n_rows)
    weights = np.zeros(owners.max() + 1)
    for column, owner in zip(x.T, owners, strict=True):
        # Rows with equal values stay in their scrambled order.
        energies = ((waves @ y[np.argsort(np.round(column, 9), kind="stable")]) ** 2).sum(axis=1)
        gains = np.cumsum(energies - 2.5)  # targets have variance 1, so noise has energy 1
        order = min(orders[gains.argmax()], len(np.unique(column))) if gains.max() > 2 else 0
        weights[owner] = max(weights[owner], 0.01 + 0.05 * order + 0.01 * order**2)
    return weights


def _leading_components(targets: Floats) -> Floats:
    """Many weak targets would outvote the few that hold the signal, and smooth those away."""
    centred = targets - targets.mean(axis=0)
    if targets.shape[1] <= MOST_TARGETS:
        return centred
    return centred @ principal_axes(centred)[1][:, -MOST_TARGETS:]


def _assembled(
    coordinates: Coordinates, weights: Floats, noise: float, rough: float, *amplitudes: float
) -> LearnedKernel:
    terms = [*zip(amplitudes, coordinates.trends, strict=True)]
    if coordinates.curves is not None:  # the additive model has chosen their scale
        terms.append((noise, coordinates.curves))
    return LearnedKernel(coordinates, weights, noise, rough, tuple(terms))


def learn_kernel(c: Floats, targets: Floats, source: Rows, groups: Rows | None) -> LearnedKernel:
    """Choose the widths and amplitudes. Variation between clusters counts as noise."""
    from scipy.optimize import minimize

    rows = shuffled_rows(c, targets, most=ROWS_FOR_COORDINATES)
    y = _leading_components(targets[rows])
    coordinates = find_coordinates(c[rows], y, source, None if groups is None else groups[rows])
    if len(c) > len(rows):
        coordinates = with_sharp_steps(coordinates, c, targets)
    rows, y = rows[:ROWS_FOR_WIDTHS], y[:ROWS_FOR_WIDTHS]
    x, owners = coordinates(c[rows]), coordinates.owners
    n_weights = owners.max() + 1
    if np.ptp(y, axis=0).max() <= 1e-12 * np.abs(targets[rows]).max():  # nothing to learn
        return _assembled(coordinates, np.full(len(owners), 1 / n_weights), *AMPLITUDES[:4, 2])
    y = y / np.sqrt((y**2).sum(axis=1).mean())

    def likelihood_of(n_rows: int) -> Likelihood:
        labels = None if groups is None else groups[rows[:n_rows]]
        n_blocks = max(1, round(n_rows / BLOCK_ROWS))
        return Likelihood(coordinates, x[:n_rows], y[:n_rows], labels, n_blocks)

    likelihood = likelihood_of(len(rows))
    screen = likelihood_of(ROWS_FOR_STARTS) if len(rows) > 1.5 * ROWS_FOR_STARTS else likelihood

    amplitudes = AMPLITUDES[: 4 if groups is None else 5]
    bounds = np.log(np.vstack([np.tile(WEIGHT_BOUNDS, (n_weights, 1)), amplitudes[:, :2]]))
    screened = _screened_weights(x, y, owners)
    families = coordinates.families  # they compete, so each gets its own start
    alternatives = [np.where(families == family, screened, 0.01) for family in np.unique(families)]
    guesses = [(weights, noise) for weights in alternatives for noise in (1.0, 0.1)]
    guesses += [(np.full(n_weights, total / n_weights), 0.3) for total in (0.3, 2.0)]
    starts = [np.log(np.concatenate([w, [noise], amplitudes[1:, 2]])) for w, noise in guesses]
    best = minimize(
        lambda parameters: tuple(10 * part for part in likelihood.value_and_gradient(parameters)),
        min(starts, key=screen.value),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={
            "maxiter": MOST_ITERATIONS,
            "maxfun": 2 * MOST_ITERATIONS,
            "ftol": 0,
            "gtol": 0.02,
        },
    )
    # Rounded, or the search's round-off would decide which landmarks are drawn.
    chosen = np.exp(np.round(best.x / LOG_STEP) * LOG_STEP)
    weights, (noise, rough, line, curve, *cluster) = np.split(chosen, [n_weights])
    if groups is not None:
        sizes = np.bincount(groups)
        noise += cluster[0] * (sizes**2).sum() / sizes.sum()
    return _assembled(coordinates, weights[owners], noise, rough, line, curve)
