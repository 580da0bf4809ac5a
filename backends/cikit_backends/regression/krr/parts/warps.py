"""A copy of a skewed or heavy-tailed column that is nearer to normal."""

from dataclasses import dataclass

import numpy as np

from cikit_backends._types import Floats

LEAST_WARP_GAIN = 0.1  # in log-likelihood per row


@dataclass(frozen=True)
class Warp:
    """``arcsinh((x - origin) / width)``, standardised: a logarithm that allows any sign."""

    column: int
    origin: float
    width: float
    mean: float
    spread: float

    def __call__(self, c: Floats) -> Floats:
        return (
            np.arcsinh((c[:, self.column] - self.origin) / self.width) - self.mean
        ) / self.spread

    def shares(self, n_before: int) -> Floats:
        return np.eye(1, n_before, self.column)[0]


def best_warp(column: int, x: Floats) -> Warp | None:
    """Return the warp that makes a skewed or heavy-tailed column most normal, if one helps."""
    middle = np.median(x)
    deviations = np.abs(x - middle)
    typical = np.median(deviations[deviations > 0])
    origins = np.repeat([middle, x.min(), x.max()], 3)[:, None]
    widths = typical * np.tile([0.2, 0.7, 2.0], 3)[:, None]
    warped = np.arcsinh((x - origins) / widths)
    slopes = -np.log((x - origins) ** 2 + widths**2).mean(axis=1) / 2
    # The whole column has variance 1, though these rows may lack its outliers.
    gains = slopes - np.log(warped.std(axis=1))
    best = int(gains.argmax())
    if gains[best] < LEAST_WARP_GAIN:
        return None
    return Warp(column, origins[best, 0], widths[best, 0], warped[best].mean(), warped[best].std())
