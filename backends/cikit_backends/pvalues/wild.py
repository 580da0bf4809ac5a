"""The wild bootstrap."""

import numpy as np

from cikit.plugin import QuadraticForm
from cikit_backends._types import Floats
from cikit_backends.pvalues._monte_carlo import simulate


def replicates_under(signs: Floats, form: QuadraticForm) -> Floats:
    """Return ``q @ form.matrix @ q`` for each row ``q`` of `signs`, by one matrix product."""
    from scipy.linalg.blas import dtrmm

    # The matrix is symmetric with a zero diagonal, so one triangle gives half of the sum.
    return 2 * np.einsum("ur,ur->r", dtrmm(1.0, form.matrix.T, signs.T), signs.T)


class WildBootstrap:
    """Give each independent unit a random sign, and recompute the quadratic form."""

    accepts = (QuadraticForm,)

    def compute(
        self, null: QuadraticForm, n_resamples: int, rng: np.random.Generator
    ) -> tuple[float, Floats]:
        def draw(count: int) -> Floats:
            heads = rng.integers(2, size=(count, len(null.matrix)), dtype=bool)
            return replicates_under(2.0 * heads - 1, null)

        return simulate(null.value, draw, n_resamples)
