"""What the simulated nulls share."""

from collections.abc import Callable

import numpy as np

from cikit.plugin import over_chunks
from cikit_backends._types import Floats

BATCH = 1000


def simulate(value: float, draw: Callable[[int], Floats], n_resamples: int) -> tuple[float, Floats]:
    """Return the p-value and the replicates, which `draw` makes in batches of bounded size."""
    batches = over_chunks(
        lambda rows: draw(rows.stop - rows.start), n_resamples, "resampling", BATCH, threads=False
    )
    replicates = np.concatenate(list(batches))
    # A replicate that equals the statistic but for round-off is a tie.
    slack = 1e-10 * np.abs(replicates).max()
    return (1 + int((replicates >= value - slack).sum())) / (1 + n_resamples), replicates
