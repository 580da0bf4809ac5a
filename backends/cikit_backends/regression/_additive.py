"""An additive model of the targets: one curve per column, each as flexible as the data ask.

If A is a sum of curves plus noise, its kernel features are not: each is some function of that sum.
With the fitted sum as a coordinate, they are all as easy to learn as a function of one column.
"""

from dataclasses import dataclass

import numpy as np

from cikit_backends._types import Floats, Rows

ORDERS = np.arange(1, 33)
# Prior variances of the cosines, up to a factor: smooth curves, then curves with kinks.
SPECTRA = np.array(
    [np.exp(-((ORDERS / cut) ** 2)) for cut in (3, 5, 8, 13, 22)]
    + [(1 + (ORDERS / cut) ** 2) ** -2 for cut in (2, 5)]
)
AMPLITUDES = np.logspace(-2, 4, 13)[:, None, None]  # over the noise variance
MARGIN, REACH = 0.5, 4.0  # beyond the data, and from their mean, in standard deviations
SWEEPS = 4
LEAST_CURVE_GAIN = 3.0  # in log-likelihood
ROWS_PER_DEGREE = 4
CURVE_RIDGE = 0.25  # 1 would predict best, but A and B share the bias of smoothing
SLIGHT_RIDGE = 1e-3


@dataclass(frozen=True, eq=False)
class Cosines:
    """Features that each follow one coordinate, and are flat outside its range."""

    columns: Rows
    lows: Floats
    spans: Floats
    orders: Rows
    scales: Floats

    @classmethod
    def of(cls, x: Floats, columns: Rows) -> "Cosines":
        lows = np.maximum(x[:, columns].min(axis=0) - MARGIN, -REACH)
        highs = np.minimum(x[:, columns].max(axis=0) + MARGIN, REACH)
        spans = np.maximum(highs - lows, 2 * MARGIN)
        orders = np.tile(ORDERS, len(columns))
        each = (np.repeat(part, len(ORDERS)) for part in (columns, lows, spans))
        return cls(*each, orders, np.ones(len(orders)))

    def scaled(self, variances: Floats, least: float) -> "Cosines":
        kept = variances > least
        parts = (part[kept] for part in (self.columns, self.lows, self.spans, self.orders))
        return Cosines(*parts, np.sqrt(variances[kept]))

    def __call__(self, x: Floats) -> Floats:
        places = np.clip((x[:, self.columns] - self.lows) / self.spans, 0, 1)
        return np.cos(np.pi * self.orders * places) * self.scales


@dataclass(frozen=True, eq=False)
class Additive:
    """A linear trend plus curves. The cosines' scales are prior deviations over the noise's."""

    cosines: Cosines
    coefficients: Floats
    shares: Floats  # of its variance, by coordinate

    def __call__(self, x: Floats) -> Floats:
        return np.hstack([x, self.cosines(x)]) @ self.coefficients


class _Curve:
    """One column's part of the fit. A decomposition for each spectrum serves every amplitude."""

    def __init__(self, waves: Floats) -> None:
        self.waves, roots = waves, np.sqrt(SPECTRA)[:, :, None]
        energies, axes = np.linalg.eigh(roots * (waves.T @ waves) * roots.transpose(0, 2, 1))
        self.bases, self.growth = roots * axes, 1 + AMPLITUDES * np.maximum(energies, 0)
        self.fitted: Floats | float = 0.0
        self.degrees, self.prior = 0.0, np.zeros(len(ORDERS))

    def refit(self, residuals: Floats, mix: Floats, noise: float) -> Floats:
        """Take the prior under which ``residuals @ mix`` is likeliest. Return new residuals."""
        residuals = residuals + self.fitted
        products = self.waves.T @ residuals
        explained = AMPLITUDES * ((products @ mix) @ self.bases) ** 2 / self.growth
        gains = (explained / noise - np.log(self.growth)).sum(axis=2) / 2
        size, shape = np.unravel_index(gains.argmax(), gains.shape)
        is_needed = gains[size, shape] > LEAST_CURVE_GAIN
        amplitude = AMPLITUDES[size].item() * is_needed
        basis, growth = self.bases[shape], self.growth[size, shape]
        self.fitted = self.waves @ ((basis * amplitude / growth) @ (basis.T @ products))
        self.degrees, self.prior = is_needed * (1 - 1 / growth).sum(), amplitude * SPECTRA[shape]
        return residuals - self.fitted


def _most_predictable(total: Floats, residuals: Floats) -> Floats:
    """Return the mix of targets with the least share left unexplained."""
    from scipy.linalg import eigh

    floor = SLIGHT_RIDGE * np.trace(total) * np.eye(len(total))
    return eigh(total - residuals.T @ residuals, total + floor)[1][:, -1]


def fit_additive(x: Floats, smooth: Rows, targets: Floats) -> Additive | None:
    """Backfit the curves. Return None if none is needed, or if the rows are too few for them."""
    n_rows, n_lines = x.shape
    if n_lines > n_rows / ROWS_PER_DEGREE or np.ptp(targets, axis=0).max() < 1e-9:
        return None
    cosines = Cosines.of(x, smooth)
    lines, waves, targets = (part - part.mean(axis=0) for part in (x, cosines(x), targets))
    slopes = np.linalg.solve(lines.T @ lines + SLIGHT_RIDGE * np.eye(n_lines), lines.T)
    curves = [_Curve(own) for own in np.hsplit(waves - lines @ (slopes @ waves), len(smooth))]
    total, residuals = targets.T @ targets, targets - lines @ (slopes @ targets)
    mix = np.linalg.eigh(total)[1][:, -1]
    degrees = float(n_lines)
    for _ in range(SWEEPS):
        for curve in curves:
            error = max(((residuals @ mix) ** 2).sum(), 1e-8 * mix @ total @ mix)
            residuals = curve.refit(residuals, mix, error / max(1, n_rows - degrees))
            degrees = n_lines + sum(each.degrees for each in curves)
        mix = _most_predictable(total, residuals)
    # A cosine whose prior adds a fiftieth of a degree of freedom or less is left out.
    cosines = cosines.scaled(np.concatenate([curve.prior for curve in curves]), 0.02 / n_rows)
    if not len(cosines.columns) or degrees > n_rows / ROWS_PER_DEGREE:
        return None

    design = np.hstack([x, cosines(x)])
    design -= design.mean(axis=0)
    ridges = np.repeat([SLIGHT_RIDGE, CURVE_RIDGE], [n_lines, len(cosines.columns)])
    coefficients = np.linalg.solve(design.T @ design + np.diag(ridges), design.T @ targets @ mix)
    coefficients /= (design @ coefficients).std()
    owners = np.concatenate([np.arange(n_lines), cosines.columns])
    variances = ((design * coefficients) @ (owners[:, None] == np.arange(n_lines))).var(axis=0)
    return Additive(cosines, coefficients, variances / variances.sum())
