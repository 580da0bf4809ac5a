"""How much each row counts in a sum or a fit."""

from dataclasses import dataclass

import numpy as np

from cikit._base.types import Floats, Rows
from cikit._numerics.units import Units


@dataclass(frozen=True, eq=False)
class Weights:
    """A weight for each row. Without `values` all are 1, and cost no arithmetic.

    Every method takes arrays whose first axis runs over these rows.
    """

    values: Floats | None = None

    def __getitem__(self, rows: Rows | slice) -> Weights:
        return self if self.values is None else Weights(self.values[rows])

    def times(self, x: Floats, power: float = 1.0) -> Floats:
        if self.values is None:
            return x
        return x * np.expand_dims(self.values**power, (*range(self.values.ndim, x.ndim),))

    def mean(self, x: Floats) -> Floats:
        return x.mean(axis=0) if self.values is None else np.average(x, 0, self.values)

    def total(self, n_rows: int) -> float:
        return n_rows if self.values is None else float(self.values.sum())

    def by_unit(self, units: Units) -> Floats:
        return units.sizes.astype(float) if self.values is None else units.sums(self.values)


EQUAL = Weights()
