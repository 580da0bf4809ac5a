"""The kernel correlation ``sqrt(T_ab / sqrt(T_aa T_bb))``, and an interval that holds at 0.

``T_ab`` estimates ``|W|^2``, for the witness ``W``. Its error is ``2 |W| Z + Q``, where ``Z`` is
normal and ``Q`` is a quadratic form. The first part vanishes with ``W``, so a standard error taken
at the estimate is too small just where it matters. The interval holds instead every ``|W|`` whose
own error could have given the estimate.
"""

from dataclasses import dataclass

import numpy as np

from cikit._base.types import Floats


@dataclass(frozen=True)
class KernelCorrelation:
    value: float  # T_ab / sqrt(T_aa T_bb), which chance can make negative
    scale: float  # that denominator
    linear: float  # the standard deviation of Z, on the scale of the correlation
    quadratic: float  # that of Q, on the scale of `value`
    freedom: float  # of Student's distribution

    @classmethod
    def of(cls, ab: Floats, aa: Floats, bb: Floats, inflation: float = 1.0) -> KernelCorrelation:
        """Take the terms of the three statistics by pairs of units, with zero diagonals.

        `inflation` is the factor on the variance of a sum, for what the units share.
        """
        scale = float(np.sqrt(aa.sum() * bb.sum()))
        value, n_units = float(ab.sum() / scale), len(ab)
        pulls = ab.sum(axis=1) / scale
        pulls -= value * (aa.sum(axis=1) / aa.sum() + bb.sum(axis=1) / bb.sum()) / 2
        # No direction has a larger variance than this, which serves where W's own is unknown.
        largest = float(np.linalg.norm(ab) / scale)
        variance = pulls @ pulls / (value + largest) if value > 0 else largest
        linear = float(np.sqrt(inflation * variance * n_units / (n_units - 1)))
        return cls(value, scale, linear, float(np.sqrt(2) * inflation * largest), n_units - 1)

    @property
    def estimate(self) -> float:
        return float(np.sqrt(np.clip(self.value, 0, 1)))

    def low(self, level: float, taken_off: float = 0.0) -> float:
        """Solve ``value = w^2 + 2 w t sd(Z) + q sd(Q)``, for the quantiles of ``Z`` and ``Q``.

        ``Q`` lies between a normal and a chi-square of one degree, so the larger ``q`` is used.
        """
        tail = (1 - level) / 2
        t = self._student(tail)
        q = max(t, (self._student(tail / 2) ** 2 - 1) / np.sqrt(2))
        left = max(self.value - taken_off - q * self.quadratic, 0.0)
        return min(float(np.sqrt(left + (t * self.linear) ** 2) - t * self.linear), self.estimate)

    def pvalue(self, taken_off: float = 0.0) -> float:
        """Return one less the highest level at which `low` is above 0."""
        from scipy.special import stdtr

        score = max(self.value - taken_off, 0.0) / (self.quadratic or 1e-15)
        as_square = 2 * stdtr(self.freedom, -np.sqrt(1 + np.sqrt(2) * score))
        return float(2 * max(stdtr(self.freedom, -score), as_square))

    def high(self, level: float, added: float = 0.0) -> float:
        """Solve ``value = w^2 - t sd(2 w Z + Q)``. The lower tail is shorter than a normal's."""
        t, value = self._student((1 - level) / 2), max(self.value, 0.0) + added
        shift = 2 * (t * self.linear) ** 2
        square = value + shift + np.sqrt(shift**2 + 2 * shift * value + (t * self.quadratic) ** 2)
        return float(np.sqrt(min(square, 1.0)))

    def _student(self, tail: float) -> float:
        from scipy.special import stdtrit

        return float(-stdtrit(self.freedom, tail))
