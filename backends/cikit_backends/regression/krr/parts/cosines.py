"""A basis for curves of one coordinate."""

from dataclasses import dataclass, replace

import numpy as np

from cikit_backends._types import Floats

ORDERS = np.arange(1, 33)
MARGIN, REACH = 0.5, 4.0  # beyond the data, and from their mean, in standard deviations


def harmonics(t: Floats, count: int) -> np.ndarray:
    """Return ``exp(i k pi t)`` for ``k`` from 1, with ``t`` clipped to the unit interval.

    Powers of a point on the circle cost far less than as many sines and cosines.
    """
    turn = np.exp(1j * np.pi * np.clip(t, 0, 1))
    return np.broadcast_to(turn[:, None], (len(t), count)).cumprod(axis=1)


@dataclass(frozen=True, eq=False)
class Cosines:
    """``scales[k - 1] * cos(k * pi * t)``, where ``t`` goes from 0 to 1 along one coordinate."""

    column: int
    low: float
    span: float
    scales: Floats

    @classmethod
    def of(cls, x: Floats, column: int) -> "Cosines":
        low = max(x[:, column].min() - MARGIN, -REACH)
        high = min(x[:, column].max() + MARGIN, REACH)
        return cls(column, low, max(high - low, 2 * MARGIN), np.ones(len(ORDERS)))

    def with_prior(self, variances: Floats) -> "Cosines":
        return replace(self, scales=np.sqrt(variances))

    def __call__(self, x: Floats) -> Floats:
        along = (x[:, self.column] - self.low) / self.span
        return harmonics(along, len(self.scales)).real * self.scales
