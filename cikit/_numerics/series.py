"""The autocorrelation of series."""

import numpy as np

from cikit._base.types import Floats


def autocorrelations(x: Floats, most_lags: int) -> Floats:
    """Return those of all columns together, from lag 1."""
    spectrum = np.abs(np.fft.rfft(x - x.mean(axis=0), 2 * len(x), axis=0)) ** 2
    covariances = np.fft.irfft(spectrum.sum(axis=1))[: most_lags + 1]
    return covariances[1:] / (covariances[0] or np.inf)


def excess_variance(x: Floats, y: Floats) -> float:
    """Return by what share autocorrelation raises the variance of the mean of ``x * y``.

    For independent series it is twice the sum of the products of their autocorrelations. The sum
    stops where they have faded, since later terms are mostly noise.
    """
    products = autocorrelations(x, len(x) // 4) * autocorrelations(y, len(x) // 4)
    faded = np.flatnonzero(products < 1 / len(x))
    return 2 * float(products[: faded[0] if len(faded) else None].sum())
