"""The wild bootstrap."""

import numpy as np

from cikit.plugin import QuadraticForm
from cikit_backends._types import Floats
from cikit_backends.pvalues._monte_carlo import simulate

MOST_UNITS_IN_DOUBLE = 100  # with more, round-off in single precision is far below the draws' own


def replicates_under(signs: np.ndarray, form: QuadraticForm) -> Floats:
    """Return ``q @ form.matrix @ q`` for each row ``q`` of `signs`, in the precision of `signs`."""
    largest = np.abs(form.matrix).max(initial=0) or 1.0
    products = signs @ (form.matrix / largest).astype(signs.dtype)
    return largest * np.einsum("ru,ru->r", products, signs).astype(float)


class WildBootstrap:
    """Give each independent unit a random sign, and recompute the quadratic form."""

    accepts = (QuadraticForm,)
    thread_safe = True

    def compute(
        self, null: QuadraticForm, n_resamples: int, rng: np.random.Generator
    ) -> tuple[float, Floats]:
        n_units = len(null.matrix)
        # Where a few units hold all the weight, replicates tie with the statistic.
        weights = np.abs(null.matrix).max(axis=0, initial=0)
        is_spread = (weights > 1e-3 * weights.max(initial=0)).sum() > MOST_UNITS_IN_DOUBLE

        def draw(count: int) -> Floats:
            heads = rng.integers(2, size=(count, n_units), dtype=bool)
            signs = 2 * heads.view(np.int8) - 1
            return replicates_under(signs.astype(np.float32 if is_spread else float), null)

        return simulate(null.value, draw, n_resamples)
