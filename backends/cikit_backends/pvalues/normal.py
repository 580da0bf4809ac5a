"""The standard normal tail."""

import math

import numpy as np

from cikit.plugin import StandardNormal


class Normal:
    """Read the p-value off the standard normal distribution."""

    accepts = (StandardNormal,)
    thread_safe = True

    def compute(
        self, null: StandardNormal, n_resamples: int, rng: np.random.Generator
    ) -> tuple[float, None]:
        if null.two_sided:
            return math.erfc(abs(null.value) / math.sqrt(2)), None
        return math.erfc(null.value / math.sqrt(2)) / 2, None
