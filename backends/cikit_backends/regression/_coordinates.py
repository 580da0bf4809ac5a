"""The coordinates in which the default kernel measures C."""

from dataclasses import dataclass, replace

import numpy as np

from cikit_backends._types import Floats, Rows

LEAST_WARP_GAIN = 0.1  # in log-likelihood per row
ROWS_PER_INDEX_COLUMN = 10
BUMP_CENTRES = np.linspace(-2.5, 2.5, 6)
MOST_BUMP_COLUMNS = 30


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
    """C's standardised columns, warped copies of the skewed ones, and a linear index.

    The fit gives each its own width, and so chooses among them. The index makes a target that
    follows one weighted sum of many columns as easy to learn as a function of one column.
    """

    source: Rows
    warps: tuple[Warp, ...]
    smooth: Rows  # coordinates with enough distinct values for a curve
    index: Floats | None = None

    @classmethod
    def of(cls, c: Floats, targets: Floats, source: Rows) -> "Coordinates":
        n_rows, n_columns = c.shape
        distinct = 1 + (np.diff(np.sort(c, axis=0), axis=0) > 0).sum(axis=0)
        varied = [int(column) for column in np.flatnonzero(distinct > 3)]
        warps = tuple(filter(None, (_best_warp(column, c[:, column]) for column in varied)))
        warped = {warp.column: n_columns + place for place, warp in enumerate(warps)}
        smooth = np.array([warped.get(column, column) for column in varied], dtype=np.intp)
        plain = cls(source, warps, smooth[:MOST_BUMP_COLUMNS])
        if len(set(source)) == 1 or n_columns + len(warps) > n_rows / ROWS_PER_INDEX_COLUMN:
            return plain
        return replace(plain, index=_leading_index(plain(c), targets))

    def __call__(self, c: Floats) -> Floats:
        x = np.column_stack([c, *(warp(c) for warp in self.warps)]) if self.warps else c
        return x if self.index is None else np.column_stack([x, x @ self.index])

    @property
    def owners(self) -> Rows:
        """For each coordinate, the width that it uses. One column's labels share a width."""
        extra = len(self.warps) + (self.index is not None)
        return np.concatenate([self.source, self.source.max() + 1 + np.arange(extra)])

    def lines(self, x: Floats) -> Floats:
        """Return features of the coordinates `x` for a linear trend."""
        count = len(self.source) + len(self.warps)
        return x[:, :count] / np.sqrt(count)

    def bumps(self, x: Floats) -> Floats:
        """Return features of the coordinates `x` for a sum of one smooth curve per column."""
        bumps = np.exp(-((x[:, self.smooth, None] - BUMP_CENTRES) ** 2) / 2)
        return bumps.reshape(len(x), -1) / np.sqrt(max(1, len(self.smooth)))

    def per_column(self, weights: Floats) -> Floats:
        """Add each derived coordinate's weight to that of the columns it comes from."""
        n_columns = len(self.source)
        total = weights[: n_columns + len(self.warps)].copy()
        if self.index is not None:
            total += weights[-1] * self.index**2
        total[[warp.column for warp in self.warps]] += total[n_columns:]
        return total[:n_columns]


def _leading_index(x: Floats, targets: Floats) -> Floats | None:
    """Return the weights of the linear combination that predicts the targets best."""
    x = x - x.mean(axis=0)
    slopes = np.linalg.solve(x.T @ x + np.eye(x.shape[1]), x.T @ targets)
    fitted = x @ slopes
    energies, axes = np.linalg.eigh(fitted.T @ fitted / len(x))
    if energies[-1] <= 1e-12 * targets.var(axis=0).sum():
        return None
    return slopes @ axes[:, -1] / np.sqrt(energies[-1])
