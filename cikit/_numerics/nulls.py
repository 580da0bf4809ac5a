"""The ways in which a statistic can describe its null."""

from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from cikit._base.types import Floats


@dataclass(frozen=True, eq=False)
class QuadraticForm:
    """A statistic that is distributed under the null like ``q @ matrix @ q``.

    Attributes
    ----------
    matrix : ndarray of shape (units, units)
        Symmetric, with a zero diagonal. ``q`` holds one random sign for each independent unit:
        a row, a block of rows or a cluster.
    corrected : float, optional
        The statistic, where it is not ``sum(matrix)``.
    """

    matrix: Floats
    corrected: float | None = None

    @property
    def value(self) -> float:
        """The statistic."""
        return float(self.matrix.sum()) if self.corrected is None else self.corrected


@dataclass(frozen=True)
class Moments:
    """A statistic whose null is a weighted sum of chi-squares with known moments.

    Attributes
    ----------
    value : float
        The statistic.
    mean, variance : float
        Its moments under the null.
    """

    value: float
    mean: float
    variance: float


@dataclass(frozen=True)
class StandardNormal:
    """A statistic that is standard normal under the null.

    Attributes
    ----------
    value : float
        The statistic.
    two_sided : bool
        Whether large negative values count against the null too.
    """

    value: float
    two_sided: bool = False


@dataclass(frozen=True, eq=False)
class GaussianMaximum:
    """A statistic distributed under the null like ``max(abs(z @ scores))``, ``z`` standard normal.

    Attributes
    ----------
    value : float
        The statistic.
    scores : ndarray of shape (units, components)
        Centred contributions of independent units. A column's length is the standard deviation of
        its component.
    """

    value: float
    scores: Floats


def degrees_of_freedom(null: Any) -> float:
    """Return those of the chi-square that a null resembles, or 1 for a plugin's own."""
    if isinstance(null, Moments):
        return max(2 * null.mean**2 / (null.variance or np.inf), 1.0)
    if isinstance(null, QuadraticForm):  # by its skewness
        unit = null.matrix / (np.linalg.norm(null.matrix) or 1.0)
        return max(float(np.vdot(unit @ unit, unit)), 0.1) ** -2
    if isinstance(null, GaussianMaximum):
        scores = min(null.scores, null.scores.T, key=len)
        gram = scores @ scores.T
        return max(float(np.trace(gram) ** 2 / (np.vdot(gram, gram) or np.inf)), 1.0)
    return 1.0


BUILT_IN = (QuadraticForm, Moments, StandardNormal, GaussianMaximum)


def inflated(null: Any, factor: float) -> Any:
    """Allow for sums over units whose variance is `factor` times that of independent ones.

    A description that is a plugin's own is returned as it is, for `shrunk_pvalue`.
    """
    if type(null) is QuadraticForm:
        # The diagonal that was left out has a sum of at least this norm, and grows by the factor.
        shift = (factor - 1) * float(np.linalg.norm(null.matrix))
        return QuadraticForm(factor * null.matrix, null.value - shift)
    if type(null) is Moments:
        return Moments(null.value, factor * null.mean, factor**2 * null.variance)
    if type(null) in (StandardNormal, GaussianMaximum):
        return replace(null, value=null.value / factor**0.5)
    return null


def shrunk_pvalue(pvalue: float, factor: float) -> float:
    """Multiply by `factor` the normal score that has this two-sided p-value.

    It serves any statistic of which only the p-value is known.
    """
    normal = NormalDist()
    return 2 * normal.cdf(factor * normal.inv_cdf(pvalue / 2 or pvalue))
