"""Take the units out of the data: column scales and default kernel widths."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cikit._base.sizes import PAIRS_FOR_WIDTH
from cikit._base.types import Floats
from cikit._numerics.order import shuffled_rows
from cikit.kernels import _Radial

Kernel = Callable[[Floats, Floats], Floats]

CHUNK_FLOATS = 100_000


@dataclass(frozen=True, eq=False)
class Scaler:
    """Gives columns mean 0 and variance 1, and makes two-valued ones 0/1."""

    centre: Floats
    scale: Floats

    @classmethod
    def of(cls, x: Floats) -> Scaler:
        centre, scale = np.zeros((2, x.shape[1]))
        width = max(1, CHUNK_FLOATS // max(len(x), 1))
        for columns in (slice(start, start + width) for start in range(0, x.shape[1], width)):
            unit = np.array(x[:, columns].T, order="C", dtype=float)
            low, span = unit.min(axis=1), np.ptp(unit, axis=1)
            span[span == 0] = 1
            unit -= low[:, None]
            unit /= span[:, None]  # squares of raw values could overflow
            is_varied = ((unit > 0) & (unit < 1)).any(axis=1)
            centre[columns] = low + span * unit.mean(axis=1) * is_varied
            scale[columns] = span * np.where(is_varied, unit.std(axis=1), 1)
        return cls(centre, scale)

    def __call__(self, x: Floats) -> Floats:
        scaled = x - self.centre
        scaled /= self.scale
        return scaled


def robustly_scaled(x: Floats) -> Floats:
    """Centre on medians and divide by typical deviations, which an outlier does not move."""
    sample = x[shuffled_rows(x, most=PAIRS_FOR_WIDTH)]
    centre = np.median(sample, axis=0)
    scaled = x - centre
    with np.errstate(over="ignore"):
        scaled /= _column_scales(np.abs(sample - centre), x)
    return np.clip(scaled, -1e30, 1e30, out=scaled)


def needs_width(kernel: Kernel) -> bool:
    """Tell whether the kernel is to be adapted to the data."""
    return isinstance(kernel, _Radial) and kernel.sigma2 is None


def adapt(kernel: Kernel, x: Floats, factor: float = 1.0) -> Kernel:
    """Give a kernel that has no width one for each column, from the data.

    Each column is scaled by its median gap between unequal values, and the squared width is
    `factor` times the median squared distance between unequal rows. Leaving ties out keeps
    the width positive for a column that is mostly zeros.

    Parameters
    ----------
    kernel : callable
        Returned as it is unless it is a kernel from `cikit.kernels` with ``sigma2=None``.
    x : ndarray of shape (rows, columns)
        The data that it will see.
    factor : float, default 1.0
        Above 1 makes the kernel smoother.

    Returns
    -------
    callable
        A kernel ready to be called.

    Examples
    --------
    >>> import numpy as np
    >>> from cikit.kernels import Gaussian
    >>> from cikit.plugin import adapt
    >>> adapt(Gaussian(), np.array([[0.0], [0.0], [0.0], [3.0]]))
    Gaussian(sigma2=(9.0,))
    """
    if not (isinstance(kernel, _Radial) and kernel.sigma2 is None):
        return kernel
    sample = x[shuffled_rows(x, most=PAIRS_FOR_WIDTH)]
    lags = range(1, min(len(sample), 1 + -(-PAIRS_FOR_WIDTH // len(sample))))
    gaps = np.abs(np.concatenate([sample - np.roll(sample, lag, axis=0) for lag in lags]))
    scales = _column_scales(gaps, x)
    distance = _column_scales(((gaps / scales) ** 2).sum(axis=1, keepdims=True), np.zeros((1, 1)))
    return replace(kernel, sigma2=factor * distance * scales**2)


def _column_scales(gaps: Floats, x: Floats) -> Floats:
    """Return each column's median positive gap, or failing that the range of `x`, or 1."""
    ordered = np.sort(gaps, axis=0)
    n_positive = (ordered > 0).sum(axis=0)
    scales = ordered[
        len(ordered) - 1 - np.maximum(n_positive - 1, 0) // 2, np.arange(gaps.shape[1])
    ]
    for column in np.flatnonzero(n_positive == 0):
        scales[column] = np.ptp(x[:, column]) or 1.0
    return scales
