"""What the design step hands on, and what a result says of it."""

from dataclasses import dataclass

import numpy as np

from cikit._base.types import Rows
from cikit._design.design import Design
from cikit._input.sample import Sample, Variable
from cikit._numerics.order import fixed_stream, shuffled_rows
from cikit._numerics.units import Units, units_of


@dataclass(frozen=True, eq=False)
class Study:
    """A, B and C as the regressions are to see them, with the design of their rows."""

    a: Variable
    b: Variable
    c: Variable
    design: Design
    given: Sample  # as it was read
    warnings: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()  # why no answer under this design is reliable
    doubts_of_rejection: tuple[str, ...] = ()
    guess: str = ""  # if the design rests on one: the doubt for when the plain reading disagrees
    exact: str = ""  # the assumption under which the test is exact, if it is

    @property
    def n_rows(self) -> int:
        return self.design.n_rows

    def scrambled_units(self, rows: Rows) -> Units:
        """Return `Design.units` in an arbitrary order, in which neighbours can be merged."""
        if (clusters := self.design.clusters) is not None:
            return units_of(fixed_stream().permutation(clusters.max() + 1)[clusters[rows]])
        order = shuffled_rows(*(x.values[rows] for x in (self.c, self.a, self.b)))
        return Units(order, np.arange(len(rows)))

    @property
    def is_conditional(self) -> bool:
        return bool(self.c.names or self.design.effects)

    @property
    def n_groups(self) -> int | None:
        """The clusters that a result reports: neither persons nor the random blocks of counts."""
        clusters = self.given.groups if self.design.n_persons else self.design.clusters
        if clusters is None or not self.design.has_single_rows:
            return None
        return int(clusters.max()) + 1

    @property
    def row_figures(self) -> dict[str, float | None]:
        """What a result says of the rows, by the names of its variables. None does not apply."""
        design, given = self.design, self.given
        return {
            "n_rows": design.size_of(),
            "n_dropped": given.n_dropped,
            "n_groups": self.n_groups,
            "n_strata": None if design.strata is None else int(design.strata.max()) + 1,
            "block_length": design.block_length,
            "spatial_range": design.spatial_range,
            "effective_rows": given.effective_rows,
            "n_events": given.n_events,
        }

    @property
    def adjustments(self) -> list[str]:
        """The treatments of the rows, as a result's ``procedure`` names them."""
        are_made = {
            "fixed effects": self.design.effects,
            "clusters": self.n_groups,
            "sampling weights": self.given.effective_rows,
            "risk sets": self.design.n_persons,
            "imputed copies": self.given.is_imputed,
            "variance inflation for the design": self.design.inflation != 1,
        }
        return [name for name, is_made in are_made.items() if is_made]
