"""C as the statistics and the checks measure it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cikit._base.cache import Cache
from cikit._base.sizes import EXACT_ROWS, SMALL_ROWS
from cikit._base.types import Floats, Rows
from cikit._input.sample import Variable
from cikit._numerics.features import Space, leading_features, mapped
from cikit._numerics.forms import submatrix
from cikit._numerics.lowrank import Features, diagonal_of
from cikit._numerics.scaling import Kernel, Scaler
from cikit.kernels import Linear

MOST_C_FEATURES = 48


@dataclass(frozen=True, eq=False)
class Conditioning:
    """The kernel ``K_C``, its features, and a scale on which to find neighbours."""

    c: Variable
    kernel: Kernel | None
    cache: Cache
    features: Features | None = None  # a statistic's own, whose inner products replace the kernel

    @cached_property
    def space(self) -> Space:
        return self.cache.get(
            ("space", self.c.key), lambda: Space.of(self.kernel, self.c.values, "kernel_c")
        )

    @cached_property
    def on_rows(self) -> Floats:
        """The features of every row, which each split and each check would otherwise recompute."""
        if self.features is not None:
            return mapped(self.features, self.c.values, threads=True, may_round=True)
        if not self.c.names:
            return np.ones((len(self.c.values), 1))

        def compute() -> Floats:
            mapping = leading_features(self.space, MOST_C_FEATURES, centred=False)
            return mapped(mapping, self.space.points, not self.space.is_given, may_round=True)

        return self.cache.get(("features", self.c.key), compute)

    @cached_property
    def most_features(self) -> int:
        """A bound on the columns of `on_rows`, which is known without finding them."""
        if self.features is not None:
            return self.features(self.c.values[:1]).shape[1]
        return MOST_C_FEATURES if self.c.names else 1

    @cached_property
    def tamed(self) -> Floats:
        """The standardised columns, with their outliers drawn in."""

        def compute() -> Floats:
            scaled = Scaler.of(self.c.values)(self.c.values)
            return np.arcsinh(scaled, out=scaled)

        return self.cache.get(("tamed", self.c.key), compute)

    def diagonal(self, rows: Rows) -> Floats:
        if self.features is not None or not self.c.names:
            return (self.on_rows[rows] ** 2).sum(axis=1, dtype=float)
        return diagonal_of(self.space.kernel, self.space.points[rows])

    def space_on(self, rows: Rows, recur: bool) -> Space:
        """Return the kernel for these rows. It is kept if they `recur` or the data are small."""
        if self.features is not None:
            return Space(Linear(), self.on_rows[rows])
        space = self.space
        kept, places = np.arange(len(space.points)), rows
        if recur and len(kept) > len(rows):
            kept, places = rows, np.arange(len(rows))
        if len(kept) > (EXACT_ROWS if space.is_given else SMALL_ROWS):
            return Space(space.kernel, space.points[rows])
        matrix = self.cache.get(
            ("kernel matrix", self.c.key, kept.tobytes()),
            lambda: space.kernel(space.points[kept], space.points[kept]),
        )
        return Space(
            lambda i, j: submatrix(matrix, i.astype(np.intp), j.astype(np.intp)),
            places.astype(float),
        )
