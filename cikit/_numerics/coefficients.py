"""Slopes and the correlation of two residuals, with errors that allow for clusters.

Each estimate is linear, to first order, in products of the residuals. With one factor of each
product replaced by a stand-in, the same sum shows how much of the estimate the stand-ins explain.
"""

from dataclasses import dataclass

import numpy as np

from cikit._base.types import Floats
from cikit._numerics.units import Units

BAND_DRAWS = 10_000
MOST_LEVERAGE = 0.99


def sum_and_error(terms: Floats, units: Units, mix: Floats | None = None) -> tuple[Floats, Floats]:
    """Return ``mix @`` the column sums of products with stand-ins, and their standard errors."""
    sums = units.sums(terms)
    totals = sums.sum(axis=0)
    sums -= np.outer(units.sizes / len(terms), totals)
    mix = np.eye(len(totals)) if mix is None else mix
    # Two neighbours each count the other, which doubles the variance.
    variances = 2 * np.einsum("ij,ij->i", mix @ (sums.T @ sums), mix)
    return mix @ totals, np.sqrt(np.maximum(variances, 0))


def effective_counts(shares: Floats) -> Floats:
    """Return how many equal units would be as concentrated as each column of shares."""
    return 1 / (shares**2).sum(axis=0)


def _student(tail: float, freedom: Floats) -> Floats:
    from scipy.special import stdtrit

    return -stdtrit(np.maximum(freedom, 1), tail)


class Slopes:
    """Least squares of ``x`` on ``y * basis``, read off at the rows of `places`.

    A single column of ones gives the plain slope. The covariance is the sandwich over units, each
    enlarged for its leverage. The degrees of freedom count the units that carry ``y``'s variation.
    """

    def __init__(self, x: Floats, y: Floats, basis: Floats, places: Floats, units: Units) -> None:
        self._x, self._y, self._basis, self._units = x, y, basis, units
        design = basis * y[:, None]
        self._mix = places @ np.linalg.pinv(gram := design.T @ design, hermitian=True)
        self.estimates = self._mix @ (design.T @ x)
        self._own = basis @ np.linalg.lstsq(gram, design.T @ x, rcond=None)[0]  # each row's slope
        leverages = units.sums(design**2) / np.diag(gram)
        scores = units.sums(design * (x - self._own * y)[:, None])
        scores /= np.sqrt(1 - np.minimum(leverages, MOST_LEVERAGE))
        self._root = self._mix @ np.transpose(np.linalg.qr(scores, mode="r"))
        self.errors = np.linalg.norm(self._root, axis=1)
        self.nearness = places**2 / (places**2).sum(axis=1, keepdims=True)  # to each basis column
        self.counts = 1 / (self.nearness @ (1 / effective_counts(leverages)))

    def margins(self, level: float, rng: np.random.Generator) -> Floats:
        """Return half-widths that hold at all the places at once."""
        from scipy.special import ndtr

        tail = (1 - level) / 2
        if len(self.errors) > 1:
            directions = self._root / np.where(self.errors > 0, self.errors, 1)[:, None]
            draws = directions @ rng.standard_normal((directions.shape[1], BAND_DRAWS))
            largest = np.quantile(np.abs(draws).max(axis=0), level)
            # The pointwise and Bonferroni's tails bound what the draws can give by chance.
            tail = float(np.clip(ndtr(-largest), tail / len(self.errors), tail))
        return _student(tail, self.counts - 1) * self.errors

    def explained(self, near_x: Floats, near_y: Floats) -> tuple[Floats, Floats]:
        """Return the part of each estimate that these stand-ins reproduce, with its error."""
        x, y, own = self._x, self._y, self._own
        products = ((x - own * y) * near_y + y * (near_x - own * near_y)) / 2
        return sum_and_error(self._basis * products[:, None], self._units, self._mix)


@dataclass(frozen=True, eq=False)
class Correlation:
    """That of ``x`` and ``y``, which have a mean square of 1."""

    x: Floats
    y: Floats
    units: Units

    @property
    def estimate(self) -> float:
        return float(np.clip(self.x @ self.y / len(self.x), -1, 1))

    def _terms(self, near_x: Floats, near_y: Floats) -> Floats:
        x, y, r = self.x, self.y, self.estimate
        return ((x - r * y) * near_y + (y - r * x) * near_x)[:, None] / (2 * len(x))

    def margin(self, level: float) -> float:
        """Return the half-width of the interval, by the delta method."""
        shares = self.units.sums(np.column_stack([self.x, self.y]) ** 2) / len(self.x)
        scores = self.units.sums(self._terms(self.x, self.y))[:, 0]
        error = np.linalg.norm(scores / np.sqrt(1 - np.minimum(shares.max(axis=1), MOST_LEVERAGE)))
        return float(error * _student((1 - level) / 2, effective_counts(shares).min() - 1))

    def explained(self, near_x: Floats, near_y: Floats) -> tuple[Floats, Floats]:
        """Return the part of the estimate that these stand-ins reproduce, with its error."""
        return sum_and_error(self._terms(near_x, near_y), self.units)
