"""Cut a series into blocks that are long enough to be nearly independent."""

import numpy as np

from cikit._base.errors import InputError
from cikit._base.sizes import FEWEST_BLOCKS, FEWEST_SERIES, MIN_CLUSTERS, MIN_ROWS
from cikit._base.types import Floats, Rows
from cikit._design.clustering import Clustering, residual_scores, standardised
from cikit._input.sample import Sample
from cikit._numerics.rows import sums_by
from cikit._numerics.scaling import Scaler

LENGTH_FACTOR = 0.9
MOST_BETWEEN = 0.5
MOST_SHORTFALL = 2.5  # of a block's length
# Bounds on times * (1 - autocorrelation), below which 99 of 100 random walks stay: as they are,
# and after a fit to a few others.
UNIT_ROOT, UNIT_ROOT_OF_RESIDUALS = 25.0, 45.0


def blocks_of_time(sample: Sample, time: Rows) -> Clustering:
    """Return the series themselves if there are enough, and otherwise blocks of them."""
    series = np.zeros_like(time) if sample.groups is None else sample.groups
    if series.max() + 1 >= (MIN_CLUSTERS if sample.fixed_effects else FEWEST_SERIES):
        return Clustering(series)
    slots = np.unique(series * (time.max() + 1) + time, return_inverse=True)[1]
    if (n_slots := int(slots.max()) + 1) < MIN_ROWS:
        raise InputError(
            f"There are too few distinct times in time: {n_slots}, and a series needs at least "
            f"{MIN_ROWS}. For many short series, name them with groups=."
        )

    def by_slot(values: Floats) -> Floats:
        return sums_by(slots, values) / np.bincount(slots)[:, None]

    c = sample.c.values
    scores = residual_scores(sample, Scaler.of(c)(c))
    ranks, sizes = ([by_slot(a), by_slot(b)] for a, b in scores)
    products = max(correlation_products(*ranks), correlation_products(*sizes), key=np.sum)
    lags, excess = np.arange(1, len(products) + 1), 2 * float(products.sum())
    reach = 2 * float(lags @ products) / (1 + excess)  # long where noise hides a slow component
    # This rate balances the dependence left between blocks against the noise of having few.
    needed = LENGTH_FACTOR * max(excess, reach) ** (2 / 3) * n_slots ** (1 / 3)
    length = max(1, min(int(np.ceil(needed)), n_slots // FEWEST_BLOCKS))
    # The share of the variance that lies between blocks: as the lags show it, or if that is more,
    # as it would be if autocorrelation faded geometrically.
    between = max(2 * float(np.minimum(lags, length) @ products), excess * (excess + 2) / 2)
    between /= length * (1 + excess)

    doubts: tuple[str, ...] = ()
    raw = [by_slot(standardised(x.values)) for x in (sample.a, sample.b)]
    if _have_unit_roots(raw, UNIT_ROOT) and _have_unit_roots(ranks, UNIT_ROOT_OF_RESIDUALS):
        doubts = (
            "A and B seem to have unit roots or trends, like random walks, and unrelated ones "
            "look dependent. Test their differences from one time to the next instead.",
        )
    elif needed > MOST_SHORTFALL * length + 1:
        doubts = (
            "The series is too short for its autocorrelation: there are too few blocks of the "
            "length needed. Test differences from one time to the next, or put the date or "
            "earlier values in c.",
        )
    return Clustering(
        clusters=slots * (n_slots // length) // n_slots,
        inflation=1 / (1 - min(between, MOST_BETWEEN)),
        doubts=doubts,
        block_length=length,
        sequence=np.argsort(slots, kind="stable"),
    )


def _have_unit_roots(series: list[Floats], bound: float) -> bool:
    return all(len(x) * (1 - autocorrelations(x, 1)[0]) < min(bound, len(x) / 4) for x in series)


def autocorrelations(x: Floats, most_lags: int) -> Floats:
    """Return those of all columns together, from lag 1."""
    spectrum = np.abs(np.fft.rfft(x - x.mean(axis=0), 2 * len(x), axis=0)) ** 2
    covariances = np.fft.irfft(spectrum.sum(axis=1))[: most_lags + 1]
    return covariances[1:] / (covariances[0] or np.inf)


def correlation_products(x: Floats, y: Floats) -> Floats:
    """Return the products of two series' autocorrelations, from lag 1 until they have faded.

    If the series are independent, twice their sum is the share by which autocorrelation raises
    the variance of the mean of ``x * y``. Later terms are mostly noise.
    """
    products = autocorrelations(x, len(x) // 4) * autocorrelations(y, len(x) // 4)
    faded = np.flatnonzero(products < 1 / len(x))
    return products[: faded[0] if len(faded) else None]
