"""The Gaussian multiplier bootstrap for a maximum."""

import numpy as np

from cikit.plugin import GaussianMaximum
from cikit_backends._types import Floats
from cikit_backends.pvalues._monte_carlo import simulate

COMPONENTS_AT_ONCE = 1000


class GaussianMax:
    """Draw correlated normals as weighted sums of the scores, with no covariance matrix."""

    accepts = (GaussianMaximum,)
    thread_safe = True

    def compute(
        self, null: GaussianMaximum, n_resamples: int, rng: np.random.Generator
    ) -> tuple[float, Floats]:
        n_units, n_components = null.scores.shape
        parts = np.array_split(null.scores, -(-n_components // COMPONENTS_AT_ONCE), axis=1)

        def draw(count: int) -> Floats:
            multipliers = rng.standard_normal((count, n_units))
            return np.max([np.abs(multipliers @ part).max(axis=1) for part in parts], axis=0)

        return simulate(null.value, draw, n_resamples)
