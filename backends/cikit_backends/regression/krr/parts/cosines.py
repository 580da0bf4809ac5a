"""A basis for curves of one coordinate."""

from dataclasses import dataclass, replace

import numpy as np

from cikit_backends._types import Floats

ORDERS = np.arange(1, 33)
MARGIN, REACH = 0.5, 4.0  # beyond the data, and from their mean, in standard deviations


def angles(t: Floats, count: int) -> np.ndarray:
    """Return ``k pi t`` for ``k`` from 1, with ``t`` clipped to the unit interval.

    They are in single precision, whose cosines cost a twentieth and serve a basis as well.
    """
    turns = (np.pi * np.clip(t, 0, 1)).astype(np.float32)
    return (np.arange(1, count + 1, dtype=np.float32)[:, None] * turns).T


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
        waves = np.cos(angles(along, len(self.scales)))
        waves *= self.scales.astype(np.float32)
        return waves
