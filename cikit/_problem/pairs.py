"""The rows that one side's regression can learn from."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cikit._base.types import Floats, Rows, Side
from cikit._design.contrasts import contrasts
from cikit._input.sample import Auxiliary, Sample, Variable
from cikit._problem.split import Split


@dataclass(frozen=True, eq=False)
class Pairs:
    """A or B beside C, as coded. Auxiliary rows, if any, follow the main rows."""

    sample: Sample
    side: Side

    @property
    def variable(self) -> Variable:
        return self.sample.a if self.side == "a" else self.sample.b

    @property
    def auxiliary(self) -> Auxiliary | None:
        return self.sample.aux_ac if self.side == "a" else self.sample.aux_bc

    @cached_property
    def target(self) -> Floats:
        values = self.variable.values
        return values if self.auxiliary is None else np.vstack([values, self.auxiliary.target])

    @cached_property
    def c(self) -> Floats:
        c = self.sample.c.values
        return c if self.auxiliary is None else np.vstack([c, self.auxiliary.c])

    @property
    def groups(self) -> Rows | None:
        """The cluster of each row. An auxiliary row is a cluster by itself."""
        if (groups := self.sample.groups) is None:
            return None
        singles = groups.max() + 1 + np.arange(len(self.target) - len(groups))
        return np.concatenate([groups, singles])

    @cached_property
    def key(self) -> tuple[bytes, bytes]:
        """A digest of all but C, under which work on these rows is cached."""
        digest = hashlib.sha1(usedforsecurity=False)
        sample, design = self.sample, self.sample.design
        rows = sample.groups, sample.counts, sample.weights, design.strata, *design.further_effects
        for place, described in enumerate(rows):
            if described is not None:
                digest.update(bytes([place % 256]) + described.tobytes())
        if self.auxiliary is not None:
            digest.update(self.auxiliary.target.tobytes() + self.auxiliary.c.tobytes())
        return self.variable.key, digest.digest()

    def contrasts(self, values: Floats, rows: Rows | slice = slice(None)) -> Floats:
        """Take any fixed effects off the values of these rows."""
        return contrasts(self.sample, values, rows)

    def weighted(self, values: Floats, rows: Rows | slice = slice(None)) -> Floats:
        """Multiply by the root of any sampling weights, so that products of A and B carry them."""
        weights = self.sample.weights
        return values if weights is None else values * np.sqrt(weights[rows])[:, None]

    def training_rows(self, split: Split, half: int | None = None) -> Rows:
        """Auxiliary rows join the training rows, or replace them if nothing is held out."""
        own, extra = split.train, np.arange(self.sample.n_rows, len(self.target))
        if half is not None:
            own, extra = np.split(own, [split.middle])[half], extra[half::2]
        return extra if self.auxiliary and not split.holds_out else np.concatenate([own, extra])
