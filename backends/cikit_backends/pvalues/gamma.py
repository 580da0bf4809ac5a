"""The gamma approximation."""

import numpy as np

from cikit import InputError
from cikit.plugin import Moments


class Gamma:
    """Take the null to be the gamma distribution with the same mean and variance."""

    accepts = (Moments,)
    thread_safe = True

    def compute(
        self, null: Moments, n_resamples: int, rng: np.random.Generator
    ) -> tuple[float, None]:
        from scipy.special import gammaincc

        if null.value <= 0:  # split regressions can make it negative, below the whole null
            return 1.0, None
        if null.mean <= 0 or null.variance <= 0:
            raise InputError(
                'pvalue="gamma" needs a null with a positive mean and variance, and these '
                'residuals give none. Use pvalue="wild".'
            )
        shape, scale = null.mean**2 / null.variance, null.variance / null.mean
        return float(gammaincc(shape, null.value / scale)), None
