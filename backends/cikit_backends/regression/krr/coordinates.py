"""The coordinates in which the default kernel measures C."""

from dataclasses import dataclass, replace

import numpy as np

from cikit_backends._types import Floats, Rows
from cikit_backends.regression.krr.additive import Additive, fit_additive
from cikit_backends.regression.krr.index import Index, fit_index
from cikit_backends.regression.krr.steps import Step, best_step

LEAST_WARP_GAIN = 0.1  # in log-likelihood per row
MOST_STEPS = 4
ROWS_PER_INDEX_COLUMN = 10
BUMP_CENTRES = np.linspace(-2.5, 2.5, 6)
MOST_BUMP_COLUMNS = 30
ROWS_FOR_CURVES = 5000
# Given the additive index as a coordinate, the likelihood drops the columns that it is made of.
# More rows would show that index's errors, so there it only adds features.
MOST_ROWS_ON_ADDITIVE = 1000


@dataclass(frozen=True)
class Warp:
    """``arcsinh((x - origin) / width)``, standardised: a logarithm that allows any sign."""

    column: int
    origin: float
    width: float
    mean: float
    spread: float

    def __call__(self, c: Floats) -> Floats:
        return (
            np.arcsinh((c[:, self.column] - self.origin) / self.width) - self.mean
        ) / self.spread


def _best_warp(column: int, x: Floats) -> Warp | None:
    """Return the warp that makes a skewed or heavy-tailed column most normal, if one helps."""
    middle = np.median(x)
    deviations = np.abs(x - middle)
    typical = np.median(deviations[deviations > 0])
    origins = np.repeat([middle, x.min(), x.max()], 3)[:, None]
    widths = typical * np.tile([0.2, 0.7, 2.0], 3)[:, None]
    warped = np.arcsinh((x - origins) / widths)
    slopes = -np.log(np.hypot(x - origins, widths)).mean(axis=1)
    # The whole column has variance 1, though these rows may lack its outliers.
    gains = slopes - np.log(warped.std(axis=1))
    best = int(gains.argmax())
    if gains[best] < LEAST_WARP_GAIN:
        return None
    return Warp(column, origins[best, 0], widths[best, 0], warped[best].mean(), warped[best].std())


@dataclass(frozen=True, eq=False)
class Coordinates:
    """C's standardised columns, then warped copies, steps and indices where they help.

    The fit gives each its own width, and so chooses among them. A step follows a jump, which no
    smooth kernel can. An index makes a target that follows one sum over many columns as easy to
    learn as a function of one column.
    """

    source: Rows
    derived: tuple[Warp | Step | Index | Additive, ...]  # each from the coordinates before it
    smooth: Rows  # coordinates with enough distinct values for a curve
    additive: Additive | None = None

    @classmethod
    def of(cls, c: Floats, targets: Floats, source: Rows, groups: Rows | None) -> "Coordinates":
        distinct = 1 + (np.diff(np.sort(c, axis=0), axis=0) > 0).sum(axis=0)
        varied = [int(column) for column in np.flatnonzero(distinct > 3)]
        warps = tuple(filter(None, (_best_warp(column, c[:, column]) for column in varied)))
        warped = {warp.column: len(source) + place for place, warp in enumerate(warps)}
        smooth = np.array([warped.get(column, column) for column in varied], dtype=np.intp)
        found = cls(source, warps, smooth[:MOST_BUMP_COLUMNS])
        for _ in range(MOST_STEPS):
            if not (step := found._next_step(c, varied[:MOST_BUMP_COLUMNS], targets)):
                break
            found = found._with(step)
        if len(set(source)) == 1 or len(found) > len(c) / ROWS_PER_INDEX_COLUMN:
            return found
        if not (index := fit_index(found(c), targets)):
            return found
        found = replace(found._with(index), smooth=np.append(found.smooth, len(found)))
        found = found._with(found._next_step(c, [len(found) - 1], targets))
        # Curves would follow the effects of clusters if they took their rows as independent.
        rows = np.arange(len(c)) if groups is None else np.unique(groups, return_index=True)[1]
        rows = np.sort(rows)[:ROWS_FOR_CURVES]
        additive = fit_additive(found(c[rows]), found.smooth, targets[rows])
        found = replace(found, additive=additive)
        return found._with(additive) if len(c) <= MOST_ROWS_ON_ADDITIVE else found

    def _with(self, derive: Step | Index | Additive | None) -> "Coordinates":
        return replace(self, derived=(*self.derived, derive)) if derive else self

    def _next_step(self, c: Floats, columns: list[int], targets: Floats) -> Step | None:
        x = self(c)
        return best_step(x, columns, np.column_stack([np.ones(len(x)), x, self.bumps(x)]), targets)

    def __len__(self) -> int:
        return len(self.source) + len(self.derived)

    def __call__(self, c: Floats) -> Floats:
        x = np.empty((len(c), len(self)))
        x[:, : len(self.source)] = c
        for place, derive in enumerate(self.derived, len(self.source)):
            x[:, place] = derive(x[:, :place])
        return x

    @property
    def owners(self) -> Rows:
        """For each coordinate, the width that it uses. One column's labels share a width."""
        return np.concatenate([self.source, self.source.max() + 1 + np.arange(len(self.derived))])

    @property
    def families(self) -> Rows:
        """For each width, 0 if it measures a column, and else which index it belongs to."""
        is_index = [isinstance(derive, Index | Additive) for derive in self.derived]
        return np.cumsum([0] * (self.source.max() + 1) + is_index)

    def lines(self, x: Floats) -> Floats:
        """Return features of the coordinates `x` for a linear trend."""
        is_plain = self.families[self.owners] == 0
        return x[:, is_plain] / np.sqrt(is_plain.sum())

    def bumps(self, x: Floats) -> Floats:
        """Return features of the coordinates `x` for a sum of one smooth curve per column."""
        bumps = np.exp(-np.minimum((x[:, self.smooth, None] - BUMP_CENTRES) ** 2 / 2, 40))
        return bumps.reshape(len(x), -1) / np.sqrt(max(1, len(self.smooth)))

    def cosines(self, x: Floats) -> Floats:
        """Return the additive model's features, in standard deviations of the noise."""
        if self.additive is None:
            return x[:, :0]
        return self.additive.features(x, with_link=self.derived[-1] is not self.additive)

    def per_column(self, weights: Floats) -> Floats:
        """Add each derived coordinate's weight to that of the columns it comes from."""
        total = weights.astype(float)
        for place, derive in reversed(list(enumerate(self.derived, len(self.source)))):
            if isinstance(derive, Warp | Step):
                total[derive.column] += total[place]
            else:
                total[:place] += total[place] * derive.shares
        return total[: len(self.source)]
