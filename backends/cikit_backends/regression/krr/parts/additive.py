"""An additive model of the targets: one curve per column, each as flexible as the data ask.

If A is a sum of curves plus noise, its kernel features are not: each is some function of that sum.
With the fitted sum as a coordinate, they are all as easy to learn as a function of one column.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cikit_backends._sizes import ROWS_PER_DEGREE
from cikit_backends._types import Floats, Rows
from cikit_backends.regression.krr.parts.cosines import ORDERS, Cosines

# Prior variances of the cosines, up to a factor: smooth curves, then curves with kinks.
SPECTRA = np.array(
    [np.exp(-((ORDERS / cut) ** 2)) for cut in (3, 5, 8, 13, 22)]
    + [(1 + (ORDERS / cut) ** 2) ** -2 for cut in (2, 5)]
)
AMPLITUDES = np.logspace(-2, 4, 13)[:, None, None]  # over the noise variance
SWEEPS = 4
LEAST_CURVE_GAIN = 3.0  # in log-likelihood
CURVE_RIDGE = 0.25  # 1 would predict best, but A and B share the bias of smoothing
SLIGHT_RIDGE = 1e-3
NEGLIGIBLE_DEGREES = 0.02  # a cosine that could add no more is left out
MENDING_SHARE = 0.02  # of the curves' prior, with which a later fit may correct their sum
LINK_VARIANCES = 1000.0 / ORDERS[:20] ** 4  # over the noise variance


@dataclass(frozen=True, eq=False)
class Additive:
    """A linear trend plus curves, with mean 0 and variance 1."""

    cosines: tuple[Cosines, ...]
    coefficients: Floats
    mean: float
    variances: Floats  # of its terms, by coordinate
    link: Cosines  # for any curve of the sum

    def __call__(self, x: Floats) -> Floats:
        return self.total(x, _waves(self.cosines, x))

    def total(self, x: Floats, waves: Floats) -> Floats:
        slopes, sizes = self.coefficients[: x.shape[1]], self.coefficients[x.shape[1] :]
        return x @ slopes + waves.astype(float) @ sizes - self.mean

    def shares(self, n_before: int) -> Floats:
        return self.variances / self.variances.sum()


@dataclass(frozen=True, eq=False)
class Curves:
    """An additive model's cosines, in standard deviations of the noise."""

    additive: Additive
    with_link: bool  # add cosines of the sum, where that is no coordinate

    def __call__(self, x: Floats) -> Floats:
        x = x[:, : len(self.additive.variances)]
        waves = _waves(self.additive.cosines, x)
        features = [MENDING_SHARE**0.5 * waves]
        if self.with_link:
            features.append(self.additive.link(_tamed(self.additive.total(x, waves))))
        return np.hstack(features)


def _waves(cosines: Sequence[Cosines], x: Floats) -> Floats:
    return np.hstack([each(x) for each in cosines])


def _tamed(total: Floats) -> Floats:
    return 2 * np.arcsinh(total / 2)[:, None]


class _Curve:
    """One column's part of the fit. A decomposition for each spectrum serves every amplitude."""

    def __init__(self, waves: Floats) -> None:
        self.waves, self.gram, roots = waves, waves.T @ waves, np.sqrt(SPECTRA)[:, :, None]
        energies, axes = np.linalg.eigh(roots * self.gram * roots.mT)
        self.bases, self.growth = roots * axes, 1 + AMPLITUDES * np.maximum(energies, 0)
        self.coefficients = np.zeros((len(ORDERS), 1))
        self.degrees, self.prior = 0.0, np.zeros(len(ORDERS))

    def refit(self, residuals: Floats, mix: Floats, noise: float) -> Floats:
        """Take the prior under which ``residuals @ mix`` is likeliest. Return new residuals."""
        products = self.waves.T @ residuals + self.gram @ self.coefficients
        explained = AMPLITUDES * ((products @ mix) @ self.bases) ** 2 / self.growth
        gains = (explained / noise - np.log(self.growth)).sum(axis=2) / 2
        size, shape = np.unravel_index(gains.argmax(), gains.shape)
        is_needed = gains[size, shape] > LEAST_CURVE_GAIN
        amplitude = AMPLITUDES[size].item() * is_needed
        basis, growth = self.bases[shape], self.growth[size, shape]
        coefficients = (basis * amplitude / growth) @ (basis.T @ products)
        change, self.coefficients = coefficients - self.coefficients, coefficients
        self.degrees, self.prior = is_needed * (1 - 1 / growth).sum(), amplitude * SPECTRA[shape]
        return residuals - self.waves @ change if change.any() else residuals


def _most_predictable(total: Floats, residuals: Floats) -> Floats:
    """Return the mix of targets with the least share left unexplained."""
    from scipy.linalg import eigh

    floor = SLIGHT_RIDGE * np.trace(total) * np.eye(len(total))
    return eigh(total - residuals.T @ residuals, total + floor)[1][:, -1]


def _backfit(x: Floats, cosines: Sequence[Cosines], y: Floats) -> tuple[list[_Curve], Floats]:
    """Return the curves, and the mix of the centred targets `y` that they predict best."""
    n_rows, n_lines = x.shape
    lines = x - x.mean(axis=0)
    slopes = np.linalg.inv(lines.T @ lines + SLIGHT_RIDGE * np.eye(n_lines)) @ lines.T

    def beside_lines(waves: Floats) -> Floats:
        waves -= waves.mean(axis=0)
        waves -= ((slopes @ waves).T @ lines.T).T  # in the same order in memory
        return waves

    curves = [_Curve(beside_lines(each(x).astype(float))) for each in cosines]
    total, residuals = y.T @ y, y - lines @ (slopes @ y)
    mix = np.linalg.eigh(total)[1][:, -1]
    for _ in range(SWEEPS):
        for curve in curves:
            error = max(((residuals @ mix) ** 2).sum(), 1e-8 * mix @ total @ mix)
            left = n_rows - n_lines - sum(each.degrees for each in curves)
            residuals = curve.refit(residuals, mix, error / max(1, left))
        mix = _most_predictable(total, residuals)
    return curves, y @ mix


def fit_additive(x: Floats, smooth: Rows, targets: Floats) -> Additive | None:
    """Fit a trend in every coordinate and curves in the `smooth` ones.

    Return None if no curve is needed, or if the rows are too few for those that are.
    """
    n_rows, n_lines = x.shape
    spare_degrees = n_rows / ROWS_PER_DEGREE - n_lines
    if spare_degrees <= 0 or np.ptp(targets, axis=0).max() < 1e-9:
        return None
    offered = [Cosines.of(x, column) for column in smooth]
    curves, target = _backfit(x, offered, targets - targets.mean(axis=0))
    if not 0 < sum(curve.degrees for curve in curves) <= spare_degrees:
        return None
    cosines = tuple(
        each.with_prior(curve.prior[curve.prior * n_rows > NEGLIGIBLE_DEGREES])
        for each, curve in zip(offered, curves, strict=True)
        if curve.degrees
    )

    design = np.hstack([x, _waves(cosines, x)])
    centre = design.mean(axis=0)
    design -= centre
    ridges = np.where(np.arange(len(centre)) < n_lines, SLIGHT_RIDGE, CURVE_RIDGE)
    coefficients = np.linalg.solve(design.T @ design + np.diag(ridges), design.T @ target)
    coefficients /= (design @ coefficients).std()
    owners = np.array([*range(n_lines), *(each.column for each in cosines for _ in each.scales)])
    variances = ((design * coefficients) @ (owners[:, None] == np.arange(n_lines))).var(axis=0)
    link = Cosines.of(_tamed(design @ coefficients), 0).with_prior(LINK_VARIANCES)
    return Additive(cosines, coefficients, centre @ coefficients, variances, link)
