"""Features of C for a dependence that changes along one column."""

from collections.abc import Callable

import numpy as np

from cikit_backends._sizes import ROWS_FOR_RANKS
from cikit_backends._types import Floats
from cikit_backends.statistics._subsample import subsample

Features = Callable[[Floats], Floats]

WAVE_SIZES = (1.0, 0.85, 0.7)  # slow change along a column is the likelier
KNOTS = 64
LEAST_VARIANCE = 0.02  # keeps a rare label from counting as much as a common one


def column_cosines(c: Floats, most: int) -> Features | None:
    """Return centred cosines of each column's ranks, or None if `most` are too few for one each.

    A kernel on all columns at once blurs the change along one of them more with each of the others.
    """
    if not c.shape[1] or not (n_waves := min(len(WAVE_SIZES), most // c.shape[1])):
        return None
    sample = np.sort(c[subsample(c, ROWS_FOR_RANKS)], axis=0)
    tables = []
    for column in sample.T:
        knots = np.unique(column[np.linspace(0, len(column) - 1, KNOTS).astype(int)])
        ranks = sum(np.searchsorted(column, knots, side) for side in ("left", "right")) / 2
        orders = np.arange(1, min(n_waves, max(1, len(knots) - 1)) + 1, dtype=np.float32)
        tables.append((knots, np.pi * ranks / len(column), orders[:, None]))

    def waves(x: Floats) -> Floats:
        parts = (
            np.cos(orders * np.interp(column, knots, angles).astype(np.float32))
            for column, (knots, angles, orders) in zip(x.T, tables, strict=True)
        )
        return np.vstack([*parts], dtype=float).T

    on_sample = waves(sample)
    sizes = np.concatenate([WAVE_SIZES[: len(orders)] for *_, orders in tables])
    centre, scale = on_sample.mean(axis=0), sizes / np.sqrt(on_sample.var(axis=0) + LEAST_VARIANCE)

    def features(x: Floats) -> Floats:
        found = waves(x)
        found -= centre
        found *= scale
        return found

    return features
