"""The other values that a randomised B could have taken: all of them, or a random sample."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
import pandas as pd

from cikit._base.errors import InputError
from cikit._base.types import Floats, Rows
from cikit._input.assignment import Assignment
from cikit._numerics.rows import means_by, row_codes
from cikit._numerics.units import units_of

MOST_ENUMERATED = 50_000
MOST_CELLS_ENUMERATED = 2_000_000  # arrangements times units
BATCH_FLOATS = 500_000
PILOT_DRAWS = 30  # of a function, to centre and scale its B
TAMED = 4.0  # standard deviations, within which such draws are held in place of normal scores

# From B's columns, less their means under its law, to the features that are summed.
Features = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Arrangements:
    """Features of B, by feature, arrangement and unit. The first arrangement is the observed one.

    Every arrangement is treated as the observed one is, which makes any test on them exact.
    """

    batches: Iterator[Floats]
    means: Floats  # of B's columns under its law, by unit
    # Where all possible arrangements follow the observed one: the chance of each.
    chances: Floats | None = None


def arrangements(
    law: Assignment,
    units: Rows,
    features: Features,
    as_scores: bool,
    count: int,
    rng: np.random.Generator,
) -> Arrangements:
    """Draw `count` arrangements of B among `units`, or list them all if they are few."""
    if law.draw is not None:
        return _drawn(law, law.draw, features, as_scores and not law.are_labels, count, rng)
    first = np.unique(units, return_index=True)[1]
    described = law.chances if law.blocks is None else law.blocks
    assert described is not None
    if row_codes(units, law.observed, described).max() + 1 > len(first):
        raise InputError(
            "With groups, whole clusters were assigned, but b, blocks or assignment varies within "
            "a cluster. If b was shuffled within the clusters, pass them as blocks, not as groups."
        )
    most = max(count, min(MOST_ENUMERATED, MOST_CELLS_ENUMERATED // len(first)))
    indexes: _Shuffles | _Lottery
    if law.blocks is not None:
        values = _scaled(law.observed[first], as_scores and not law.are_labels)
        means = means_by(law.blocks[first], values)
        candidates, indexes = values - means, _Shuffles(law.blocks[first], row_codes(values))
    else:
        assert law.values is not None and law.chances is not None
        means = law.chances[first] @ law.values
        candidates = (law.values - means[:, None]).reshape(-1, means.shape[1])
        is_seen = (law.observed[first, None] == law.values).all(axis=2)
        indexes = _Lottery(law.chances[first], is_seen.argmax(axis=1))
    table = np.ascontiguousarray(features(candidates / _spreads(candidates)).T)
    size = max(1, BATCH_FLOATS // (len(first) * len(table)))
    every, chances = indexes.every() if indexes.log_count <= math.log(most + 0.5) else (None, None)

    def batches() -> Iterator[Floats]:
        yield table[:, indexes.observed[None]]
        for start in range(0, count if every is None else len(every), size):
            if every is None:
                yield table.take(indexes.draw(min(size, count - start), rng), axis=1)
            else:
                yield table.take(every[start : start + size], axis=1)

    return Arrangements(batches(), means, chances)


class _Shuffles:
    """Permutations of the units within blocks."""

    def __init__(self, blocks: Rows, values: Rows) -> None:
        from scipy.special import gammaln

        self.observed, self._values = np.arange(len(blocks)), values
        by_block = units_of(blocks)
        # Blocks of one size are shuffled in one step.
        self._members = [
            by_block.order[by_block.starts[by_block.sizes == size, None] + np.arange(size)]
            for size in np.unique(by_block.sizes[by_block.sizes > 1])
        ]
        ties = np.bincount(row_codes(blocks, values))
        self.log_count = gammaln(by_block.sizes + 1).sum() - gammaln(ties + 1).sum()

    def draw(self, count: int, rng: np.random.Generator) -> Rows:
        drawn = np.tile(self.observed, (count, 1))
        for members in self._members:
            drawn[:, members] = rng.permuted(np.tile(members, (count, 1, 1)), axis=2)
        return drawn

    def every(self) -> tuple[Rows, Floats]:
        """Return each distinct arrangement once, and their equal chances."""
        found = self.observed[None]
        for block in (block for members in self._members for block in members):
            if len(orders := [*_distinct_orders(block, self._values[block])]) > 1:
                found = np.repeat(found, len(orders), axis=0)
                found[:, block] = np.tile(orders, (len(found) // len(orders), 1))
        return found, np.full(len(found), 1 / len(found))


def _distinct_orders(units: Rows, values: Rows) -> Iterator[Rows]:
    """Yield the orders of `units` that give distinct sequences of their `values`."""
    is_rarest = values == min(set(values.tolist()), key=values.tolist().count)
    if is_rarest.all():
        yield units
        return
    rests = [*_distinct_orders(units[~is_rarest], values[~is_rarest])]
    for places, rest in product(combinations(range(len(units)), is_rarest.sum()), rests):
        yield np.insert(rest, np.subtract(places, range(len(places))), units[is_rarest])


class _Lottery:
    """Independent draws of each unit's value. An index runs over the units, then their values."""

    def __init__(self, chances: Floats, observed: Rows) -> None:
        self._chances, self._starts = chances, chances.shape[1] * np.arange(len(chances))
        self.observed = self._starts + observed
        self.log_count = np.log((chances > 0).sum(axis=1)).sum()

    def draw(self, count: int, rng: np.random.Generator) -> Rows:
        bars = self._chances.cumsum(axis=1)[:, :-1]
        return self._starts + (rng.random((count, len(bars), 1)) >= bars).sum(axis=2)

    def every(self) -> tuple[Rows, Floats]:
        found = self._starts + np.array([*product(*map(np.flatnonzero, self._chances))])
        return found, self._chances.ravel()[found].prod(axis=1)


def _drawn(
    law: Assignment,
    draw: Callable[[np.random.Generator], Floats],
    features: Features,
    as_scores: bool,
    count: int,
    rng: np.random.Generator,
) -> Arrangements:
    """Centre and scale by pilot draws, so that the observed B has no say in its own treatment."""
    pilot = np.array([draw(rng) for _ in range(PILOT_DRAWS)])
    means = pilot.mean(axis=0)
    spreads = _spreads(np.vstack([*(pilot - means)]))

    def features_of(b: Floats) -> Floats:
        z = (b - means) / spreads
        return features(z / np.sqrt(1 + (z / TAMED) ** 2) if as_scores else z).T[:, None]

    copies = (draw(rng) if place else law.observed for place in range(count + 1))
    return Arrangements(map(features_of, copies), means / _spreads(means))


def _scaled(b: Floats, as_scores: bool) -> Floats:
    """Return the normal scores of each column, or else the column on a range of 1."""
    from scipy.special import ndtri

    if as_scores:
        return ndtri(pd.DataFrame(b).rank().to_numpy() / (len(b) + 1))
    return (b - b.min(axis=0)) / np.where(np.ptp(b, axis=0) > 0, np.ptp(b, axis=0), 1)


def _spreads(centred: Floats) -> Floats:
    spreads = np.sqrt((centred**2).mean(axis=0))
    return np.where(spreads > 1e-12, spreads, np.inf)
