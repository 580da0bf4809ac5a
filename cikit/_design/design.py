"""The design of the rows: their folds, their weights in a fit, and the variance of their sums."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cikit._base.sizes import MIN_CLUSTERS, ROWS_FOR_COUNTED_TUNING
from cikit._base.types import Floats, Rows
from cikit._design.fixed_effects import FixedEffects
from cikit._input.assignment import Assignment
from cikit._input.sample import Sample
from cikit._numerics.order import fixed_stream
from cikit._numerics.rows import means_by, pair_sums, row_codes, sums_by
from cikit._numerics.units import Units, units_of
from cikit._numerics.weights import EQUAL, Weights

Selection = Rows | slice
ALL = slice(None)
PIECE_ROWS = 16_384


@dataclass(frozen=True, eq=False)
class Design:
    """However the rows depend on each other, they form clusters that are nearly independent.

    The dependence that is left between the clusters multiplies the variance of a sum by
    `inflation`. A method's ``rows`` are the positions of the rows that its other arguments hold.
    """

    n_rows: int
    clusters: Rows | None = None  # from 0. None where the rows are independent
    crossed: Rows | None = None  # a second set of clusters, which may cut across the first
    strata: Rows | None = None  # of a survey, which drew a fixed number of clusters from each
    inflation: float = 1.0
    sampling: Weights = EQUAL  # 1 on average
    counts: Weights = EQUAL  # of rows that were not expanded. The clusters are random blocks
    effects: FixedEffects | None = None
    n_persons: int | None = None  # the caller's rows, where these are samples of risk sets
    persons: Rows | None = None  # and for each row, the caller's row that it was drawn from
    time: Rows | None = None  # each row's place among the distinct times
    block_length: int | None = None  # the clusters are blocks of so many successive times
    sequence: Rows | None = None  # with such blocks: the rows in time order
    space: Floats | None = None
    spatial_range: float | None = None  # in the unit of `space`
    is_ordered: bool = True  # False for the rows that counts stand for
    assignment: Assignment | None = None  # the law of B, where the test is exact

    @classmethod
    def of(cls, sample: Sample) -> Design:
        """Take the rows as the sample describes them."""
        return cls(
            len(sample.b.values),
            clusters=sample.groups,
            crossed=sample.crossed,
            strata=sample.strata,
            sampling=Weights(sample.weights),
            counts=Weights(sample.counts),
            time=sample.time,
            space=sample.space,
            is_ordered=not sample.counted,
        )

    # Independent units, and folds.

    @cached_property
    def unit_of_row(self) -> Rows:
        """Each row's cluster, where an independent row is a cluster by itself."""
        return np.arange(self.n_rows) if self.clusters is None else self.clusters

    def clusters_of(self, rows: Selection = ALL) -> Rows | None:
        return None if self.clusters is None else self.clusters[rows]

    def units(self, rows: Rows) -> Units:
        """Partition positions in `rows` into clusters, or else single rows in their order."""
        return units_of(np.arange(len(rows)) if self.clusters is None else self.clusters[rows])

    def n_units(self, rows: Selection = ALL) -> int:
        """Count the independent rows or clusters."""
        return int(np.count_nonzero(np.bincount(self.unit_of_row[rows])))

    def folds(self, count: int, rng: np.random.Generator) -> Rows:
        """Deal whole clusters into folds at random, and return the fold of each row."""
        return (rng.permutation(self.unit_of_row.max() + 1) % count)[self.unit_of_row]

    def are_independent(self, first: Rows, second: Rows) -> np.ndarray:
        """Tell for each pair of rows whether the design takes the two as independent."""
        is_apart = self.unit_of_row[first] != self.unit_of_row[second]
        if self.crossed is not None:
            is_apart &= self.crossed[first] != self.crossed[second]
        if self.space is not None:
            distances = np.linalg.norm(self.space[first] - self.space[second], axis=-1)
            is_apart &= distances > (self.spatial_range or 0.0)
        return is_apart

    def with_extra_rows(self, count: int) -> Design:
        """Append independent rows. Such auxiliary rows never come with weights or fixed effects."""
        if not count or self.clusters is None:
            return replace(self, n_rows=self.n_rows + count) if count else self
        clusters = np.append(self.clusters, self.clusters.max() + 1 + np.arange(count))
        return Design(len(clusters), clusters)

    # Fits, and the scale of their residuals.

    @property
    def weights(self) -> Weights:
        """What the rows weigh in a fit: their frequency or sampling weights."""
        return self.counts if self.sampling.values is None else self.sampling

    @property
    def has_single_rows(self) -> bool:
        """False where a row stands for many, so that only sums over rows have a meaning."""
        return self.counts.values is None

    def tuning_rows(self, rows: Selection = ALL) -> tuple[Selection, Rows | None]:
        """Return unweighted rows that stand for these when a fit is tuned, and their clusters."""
        if (counts := self.counts[rows].values) is None:
            return rows, self.clusters_of(rows)
        among = np.arange(self.n_rows)[rows]
        return fixed_stream().choice(among, ROWS_FOR_COUNTED_TUNING, p=counts / counts.sum()), None

    def contrasts(self, values: Floats, rows: Selection = ALL, whole: bool = False) -> Floats:
        """Take any fixed effects off the values. See `FixedEffects.contrasts` for `whole`."""
        if self.effects is None:
            return values
        return self.effects.contrasts(values, rows, self.weights[rows], whole)

    @cached_property
    def rows_with_residuals(self) -> Rows:
        """All rows but those that have a fixed effect to themselves."""
        if self.effects is None:
            return np.arange(self.n_rows)
        return np.flatnonzero(np.bincount(self.effects.parts)[self.effects.parts] > 1)

    def weighted(self, values: Floats, rows: Selection = ALL, power: float = 0.5) -> Floats:
        """Multiply by the root of any sampling weights, which a `power` of -0.5 undoes.

        All residuals are on this scale, so that a product of A's and B's carries the weight.
        """
        return self.sampling[rows].times(values, power)

    # The variance of sums over rows.

    def cluster_sums(self, scores: Floats, rows: Selection = ALL) -> Floats:
        """Return ``Z``, such that ``Z' Z`` is the sandwich covariance of the scores' column sums.

        That is before `variance_inflation`. In a stratified survey, each cluster's sum is centred
        on the mean of its stratum.
        """
        if not self.has_single_rows:
            return self.counts[rows].times(scores, 0.5)
        sums = scores if self.clusters is None else sums_by(self.clusters[rows], scores)
        if self.strata is None:
            return sums
        _, first, unit = np.unique(self.unit_of_row[rows], return_index=True, return_inverse=True)
        sums, strata = sums_by(unit, scores), row_codes(self.strata[rows][first])
        sizes = np.bincount(strata)[strata, None]
        return (sums - means_by(strata, sums)) * np.sqrt(sizes / np.maximum(sizes - 1, 1))

    def product_variances(self, x: Floats, y: Floats, rows: Selection = ALL) -> Floats:
        """Return the sandwich variance of each entry of ``x' y``, taking its mean to be 0."""
        if not self.has_single_rows or (self.clusters is None and self.strata is None):
            squares = self.cluster_sums(x, rows) ** 2
            pieces = (slice(start, start + PIECE_ROWS) for start in range(0, len(y), PIECE_ROWS))
            return sum((squares[piece].T @ y[piece] ** 2 for piece in pieces), np.zeros(()))
        if x.shape[1] > y.shape[1]:
            return self.product_variances(y, x, rows).T
        return np.array([(self.cluster_sums(y * u[:, None], rows) ** 2).sum(axis=0) for u in x.T])

    def variance_inflation(self, rows: Rows | None = None) -> float:
        """Return the variance of a sum over these rows, or all, over its sandwich estimate."""
        if rows is None or len(rows) == self.n_rows or self.effects is None:
            return self.inflation
        return max(self.inflation, self.effects.inflation(self.clusters, rows))

    def inflation_by_column(self, scores: Floats) -> Floats:
        """Return `variance_inflation` for the sum of each column of centred scores, on all rows.

        Crossed clusters get at least Cameron, Gelbach and Miller's variance, which also holds
        where an effect varies from cluster to cluster.
        """
        if self.clusters is None or self.crossed is None:
            return np.full(scores.shape[1], self.inflation)
        partitions = self.clusters, self.crossed, row_codes(self.clusters, self.crossed)
        first, second, both = (pair_sums(labels, scores) for labels in partitions)
        return np.maximum(self.inflation, 1 + (second - both) / np.where(first, first, np.inf))

    def inflation_of_products(self, x: Floats, y: Floats, rows: Rows) -> tuple[Floats, Floats]:
        """Return `variance_inflation` for ``x' y`` by column of `x`, and its effective clusters.

        The clusters were chosen for one B, and a column may depend on itself beyond them. Each
        kind of pair of rows adds the product of its two covariances, as in `Clustering`. The
        effective number of clusters is Satterthwaite's.
        """
        least, n_units = self.variance_inflation(rows), self.n_units(rows)
        if not self._wider_clusters:
            return np.full(x.shape[1], least), np.full(x.shape[1], n_units)
        columns = np.column_stack([np.ones(len(y)), y, x])

        def added(wide: Rows, narrow: Rows) -> Floats:
            sums = pair_sums(wide[rows], columns) - pair_sums(narrow[rows], columns)
            return sums[1] * sums[2:] / max(sums[0], 1)

        within = (y @ y) * (x**2).sum(axis=0) / len(y) + np.finfo(float).tiny
        within += added(self.unit_of_row, np.arange(self.n_rows)).clip(min=0)
        shares = np.array([added(*pair) for pair in self._wider_clusters]) / within
        inflation = np.maximum(1 + shares.sum(axis=0), least)
        counts = np.array([len(np.unique(wide[rows])) for wide, _ in self._wider_clusters])
        doubt = 1 / n_units + (1 / counts) @ shares.clip(min=0) ** 2
        return inflation, np.minimum(inflation**2 / doubt, n_units)

    @cached_property
    def _wider_clusters(self) -> list[tuple[Rows, Rows]]:
        """Partitions that hold pairs between clusters, each beside its pairs that others count."""
        own, found = self.unit_of_row, []
        if self.crossed is not None:
            found.append((self.crossed, row_codes(own, self.crossed)))
        # Successive blocks of time, and cells of space, are neighbours.
        while (self.block_length or self.space is not None) and own.max() >= MIN_CLUSTERS:
            found.append((own // 2, own))
            own = own // 2
        return found

    # For the result, and for the cache.

    def size_of(self, rows: Selection = ALL) -> int:
        """Return how many of the caller's rows these stand for."""
        size = self.counts[rows].total(len(self.unit_of_row[rows]))
        return round(size * ((self.n_persons or self.n_rows) / self.n_rows))

    def of_persons(self, values: np.ndarray) -> np.ndarray:
        """Take values on the caller's rows to these rows, which may be samples of risk sets."""
        return values if self.persons is None else values[self.persons]

    @cached_property
    def key(self) -> bytes:
        """A digest of all that a fit depends on."""
        digest = hashlib.sha1(usedforsecurity=False)
        factors = self.effects.factors if self.effects else ()
        parts = self.clusters, self.counts.values, self.sampling.values, *factors
        for place, part in enumerate(parts):
            if part is not None:
                digest.update(bytes([place % 256]) + part.tobytes())
        return digest.digest()
