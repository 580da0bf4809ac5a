"""The weighted sums of columns that the targets follow most closely."""

from dataclasses import dataclass

import numpy as np

from cikit_backends._types import Floats
from cikit_backends.regression.krr.parts.cosines import angles

ORDERS = np.arange(1, 25)
PRIOR_DEVIATIONS = 10 / ORDERS**1.5  # of the cosines, over the noise's; enough for a jump
REACH = 3.5  # in standard deviations
MOST_TURNS = 8
DAMPING = 1e-3
LEAST_GAIN_PER_COLUMN = 2.0  # in residual variances
LEAST_CURVE_GAIN = 40.0  # likewise: a curve along a second index gains about 30 by chance


@dataclass(frozen=True, eq=False)
class Index:
    """A linear combination of the first coordinates, with mean 0 and variance 1."""

    centre: Floats
    slopes: Floats

    def shares(self, n_before: int) -> Floats:
        return np.pad(self.slopes**2, (0, n_before - len(self.slopes)))

    def __call__(self, x: Floats) -> Floats:
        return (x[:, : len(self.slopes)] - self.centre) @ self.slopes


def _fit_curves(index: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """Fit a curve in the index to each target. Return the residuals and the curves' slopes."""
    frequencies = np.pi * ORDERS / (2 * REACH)
    phases = angles((index + REACH) / (2 * REACH), len(ORDERS))
    design = np.empty((len(index), 1 + len(ORDERS)), order="F")
    design[:, 0], design[:, 1:] = index, np.cos(phases)
    design -= design.mean(axis=0)
    ridges = np.diag(np.append(1.0, PRIOR_DEVIATIONS**-2))
    weights = np.linalg.solve(design.T @ design + ridges, design.T @ targets)
    slopes = weights[0] - np.sin(phases).astype(float) @ (frequencies[:, None] * weights[1:])
    return targets - design @ weights, slopes


def _turned(x: Floats, targets: Floats, start: Floats) -> Floats:
    """Improve the direction by Gauss-Newton steps, unless they gain no more than chance would.

    Least squares finds it only roughly if the targets jump or oscillate along it.
    """
    direction = start
    residuals, slopes = _fit_curves(x @ direction, targets)
    first_error = error = (residuals**2).sum()
    for _ in range(MOST_TURNS):
        gram = (x.T * np.einsum("ij,ij->i", slopes, slopes)) @ x
        gram += DAMPING * np.diag(gram).mean() * np.eye(len(gram))
        trial = direction + np.linalg.solve(gram, np.einsum("ij,ij->i", slopes, residuals) @ x)
        trial /= (x @ trial).std()
        residuals, slopes = _fit_curves(x @ trial, targets)
        gain = error - (residuals**2).sum()
        if gain <= 0.1 * error / len(x):
            break
        direction, error = trial, error - gain
    by_chance = LEAST_GAIN_PER_COLUMN * len(start) * error / len(x)
    return direction if first_error - error > by_chance else start


def fit_index(x: Floats, targets: Floats) -> Index | None:
    """Return the index of `x` that predicts the centred targets best, if any predicts them."""
    centre = x.mean(axis=0)
    x = x - centre
    slopes = np.linalg.solve(x.T @ x + np.eye(x.shape[1]), x.T @ targets)
    fitted = x @ slopes
    energies, axes = np.linalg.eigh(fitted.T @ fitted / len(x))
    if energies[-1] <= 1e-12 * targets.var(axis=0).sum():
        return None
    return Index(centre, _turned(x, targets, slopes @ axes[:, -1] / np.sqrt(energies[-1])))


def second_index(x: Floats, targets: Floats, first: Floats) -> Index | None:
    """Return the index along which a curve adds most to one in `first`, if it adds clearly.

    That curve has taken the trend, so the search starts where its residuals bend most.
    """
    from scipy.linalg import eigh

    centre, n_columns = x.mean(axis=0), x.shape[1]
    x, y = x - centre, targets @ np.linalg.eigh(targets.T @ targets)[1][:, -1:]
    residuals = _fit_curves(first, y - y.mean())[0]
    bends, axes = eigh((x * residuals).T @ x, x.T @ x + 0.01 * len(x) * np.eye(n_columns))
    start = axes[:, np.abs(bends).argmax()]
    if (spread := (x @ start).std()) < 1e-9:
        return None
    direction = _turned(x, residuals, start / spread)
    error = (_fit_curves(x @ direction, residuals)[0] ** 2).sum()
    by_chance = (LEAST_CURVE_GAIN + LEAST_GAIN_PER_COLUMN * n_columns) * error / len(x)
    return Index(centre, direction) if (residuals**2).sum() - error > by_chance else None
