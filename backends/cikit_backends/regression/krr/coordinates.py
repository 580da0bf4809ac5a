"""The coordinates in which the default kernel measures C."""

from dataclasses import dataclass, replace

import numpy as np

from cikit_backends._sizes import MOST_ROWS_ON_ADDITIVE, ROWS_FOR_CURVES, ROWS_PER_INDEX_COLUMN
from cikit_backends._types import Floats, Rows
from cikit_backends.regression.krr.parts import Coordinate, Term
from cikit_backends.regression.krr.parts.additive import Additive, Curves, fit_additive
from cikit_backends.regression.krr.parts.index import Index, fit_index, second_index
from cikit_backends.regression.krr.parts.steps import best_step
from cikit_backends.regression.krr.parts.trends import Bumps, Lines
from cikit_backends.regression.krr.parts.warps import best_warp

MOST_STEPS = 4
MOST_BUMP_COLUMNS = 30


@dataclass(frozen=True, eq=False)
class Coordinates:
    """C's standardised columns, then those derived from them.

    The fit gives each its own width, and so chooses among them.
    """

    source: Rows
    derived: tuple[Coordinate, ...]  # each from the coordinates before it
    smooth: Rows  # coordinates with enough distinct values for a curve
    curves: Curves | None = None

    def plus(self, part: Coordinate | None) -> "Coordinates":
        return replace(self, derived=(*self.derived, part)) if part else self

    def __len__(self) -> int:
        return len(self.source) + len(self.derived)

    def __call__(self, c: Floats) -> Floats:
        x = np.empty((len(c), len(self)), order="F")
        x[:, : len(self.source)] = c
        for place, part in enumerate(self.derived, len(self.source)):
            x[:, place] = part(x[:, :place])
        return x

    @property
    def owners(self) -> Rows:
        """For each coordinate, the width that it uses. One column's labels share a width."""
        return np.concatenate([self.source, self.source.max() + 1 + np.arange(len(self.derived))])

    @property
    def families(self) -> Rows:
        """For each width, 0 if it measures a column, and else which index it belongs to."""
        is_index = [isinstance(part, Index | Additive) for part in self.derived]
        return np.cumsum([0] * (self.source.max() + 1) + is_index)

    @property
    def trends(self) -> tuple[Term, Term]:
        """The terms whose amplitudes the likelihood chooses."""
        return Lines(np.flatnonzero(self.families[self.owners] == 0)), Bumps(self.smooth)

    def per_column(self, weights: Floats) -> Floats:
        """Add each derived coordinate's weight to that of the columns it comes from."""
        total = weights.astype(float)
        for place, part in reversed(list(enumerate(self.derived, len(self.source)))):
            total[:place] += total[place] * part.shares(place)
        return total[: len(self.source)]


def find_coordinates(c: Floats, targets: Floats, source: Rows, groups: Rows | None) -> Coordinates:
    """Derive warps, steps and indices, each where it helps to predict the centred targets."""

    def next_step(found: Coordinates, columns: list[int]) -> Coordinate | None:
        x = found(c)
        design = np.column_stack([np.ones(len(x)), x, Bumps(found.smooth)(x)])
        return best_step(x, columns, design, targets)

    distinct = 1 + (np.diff(np.sort(c, axis=0), axis=0) > 0).sum(axis=0)
    varied = [int(column) for column in np.flatnonzero(distinct > 3)]
    warps = tuple(filter(None, (best_warp(column, c[:, column]) for column in varied)))
    warped = {warp.column: len(source) + place for place, warp in enumerate(warps)}
    smooth = np.array([warped.get(column, column) for column in varied], dtype=np.intp)
    found = Coordinates(source, warps, smooth[:MOST_BUMP_COLUMNS])
    for _ in range(MOST_STEPS):
        if not (step := next_step(found, varied[:MOST_BUMP_COLUMNS])):
            break
        found = found.plus(step)
    if len(set(source)) == 1 or len(found) > len(c) / ROWS_PER_INDEX_COLUMN:
        return found
    if not (index := fit_index(found(c), targets)):
        return found
    place = len(found)
    found = replace(found.plus(index), smooth=np.append(found.smooth, place))
    found = found.plus(next_step(found, [place]))
    # Curves would follow the effects of clusters if they took their rows as independent.
    rows = np.arange(len(c)) if groups is None else np.unique(groups, return_index=True)[1]
    rows = np.sort(rows)[:ROWS_FOR_CURVES]
    x = found(c[rows])
    if len(rows) >= place * ROWS_PER_INDEX_COLUMN and (
        second := second_index(x[:, :place], targets[rows], x[:, place])
    ):
        found = replace(found.plus(second), smooth=np.append(found.smooth, len(found)))
    if not (additive := fit_additive(found(c[rows]), found.smooth, targets[rows])):
        return found
    if len(c) <= MOST_ROWS_ON_ADDITIVE:
        return replace(found.plus(additive), curves=Curves(additive, with_link=False))
    return replace(found, curves=Curves(additive, with_link=True))
