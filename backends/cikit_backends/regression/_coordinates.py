"""The coordinates in which the default kernel measures C."""

from dataclasses import dataclass, replace

import numpy as np

from cikit_backends._types import Floats, Rows

LEAST_WARP_GAIN = 0.1  # in log-likelihood per row
LEAST_STEP_GAIN = 15.0  # in residual variances
ROWS_BESIDE_STEP = 10
MOST_STEPS = 4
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


@dataclass(frozen=True)
class Step:
    """Whether a column is above a threshold."""

    column: int
    threshold: float

    def __call__(self, c: Floats) -> Floats:
        return (c[:, self.column] > self.threshold).astype(float)


def _best_step(c: Floats, columns: list[int], design: Floats, targets: Floats) -> Step | None:
    """Return the step that adds most to a fit on `design`, if it adds more than chance would.

    With ``Q`` spanning the design, the indicator ``s`` of the first ``t`` sorted rows lowers the
    squared error by ``|s' r|^2 / (t - |s' Q|^2)``, and running sums give this for every ``t``.
    """
    n_rows, n_terms = design.shape
    if n_terms > n_rows / 2:
        return None
    energies, axes = np.linalg.eigh(design.T @ design)
    basis = design @ (axes / np.sqrt(energies + 1e-9 * energies[-1]))
    residuals = targets - basis @ (basis.T @ targets)
    best, most = None, LEAST_STEP_GAIN * (residuals**2).sum() / (n_rows - n_terms)
    for column in columns:
        order = np.argsort(c[:, column], kind="stable")
        values = c[order, column]
        cuts = np.flatnonzero(np.diff(values) > 0)
        cuts = cuts[(cuts >= ROWS_BESIDE_STEP) & (cuts < n_rows - ROWS_BESIDE_STEP)]
        explained, spanned = (
            np.einsum("ij,ij->i", sums, sums)[cuts]
            for sums in (residuals[order].cumsum(axis=0), basis[order].cumsum(axis=0))
        )
        gains = explained / np.maximum(cuts + 1 - spanned, 0.1)
        if len(cuts) and gains.max() > most:
            most, cut = gains.max(), cuts[gains.argmax()]
            best = Step(column, values[cut : cut + 2].mean())
    return best


@dataclass(frozen=True, eq=False)
class Coordinates:
    """C's standardised columns, then warped copies, steps and a linear index where they help.

    The fit gives each its own width, and so chooses among them. A step follows a jump, which no
    smooth kernel can. The index makes a target that follows one weighted sum of many columns as
    easy to learn as a function of one column.
    """

    source: Rows
    derived: tuple[Warp | Step, ...]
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
        found = cls(source, warps, smooth[:MOST_BUMP_COLUMNS])
        for _ in range(MOST_STEPS):
            x = found(c)
            design = np.column_stack([np.ones(n_rows), x, found.bumps(x)])
            if not (step := _best_step(c, varied[:MOST_BUMP_COLUMNS], design, targets)):
                break
            found = replace(found, derived=(*found.derived, step))
        if len(set(source)) == 1 or found._n_plain > n_rows / ROWS_PER_INDEX_COLUMN:
            return found
        return replace(found, index=_leading_index(found(c), targets))

    @property
    def _n_plain(self) -> int:
        return len(self.source) + len(self.derived)

    def __call__(self, c: Floats) -> Floats:
        x = np.column_stack([c, *(derive(c) for derive in self.derived)]) if self.derived else c
        return x if self.index is None else np.column_stack([x, x @ self.index])

    @property
    def owners(self) -> Rows:
        """For each coordinate, the width that it uses. One column's labels share a width."""
        extra = len(self.derived) + (self.index is not None)
        return np.concatenate([self.source, self.source.max() + 1 + np.arange(extra)])

    def lines(self, x: Floats) -> Floats:
        """Return features of the coordinates `x` for a linear trend."""
        return x[:, : self._n_plain] / np.sqrt(self._n_plain)

    def bumps(self, x: Floats) -> Floats:
        """Return features of the coordinates `x` for a sum of one smooth curve per column."""
        bumps = np.exp(-np.minimum((x[:, self.smooth, None] - BUMP_CENTRES) ** 2 / 2, 40))
        return bumps.reshape(len(x), -1) / np.sqrt(max(1, len(self.smooth)))

    def per_column(self, weights: Floats) -> Floats:
        """Add each derived coordinate's weight to that of the columns it comes from."""
        total = weights[: self._n_plain].copy()
        if self.index is not None:
            total += weights[-1] * self.index**2
        columns = [*range(len(self.source)), *(derive.column for derive in self.derived)]
        return np.bincount(columns, total).astype(float)


def _leading_index(x: Floats, targets: Floats) -> Floats | None:
    """Return the weights of the linear combination that predicts the targets best."""
    x = x - x.mean(axis=0)
    slopes = np.linalg.solve(x.T @ x + np.eye(x.shape[1]), x.T @ targets)
    fitted = x @ slopes
    energies, axes = np.linalg.eigh(fitted.T @ fitted / len(x))
    if energies[-1] <= 1e-12 * targets.var(axis=0).sum():
        return None
    return slopes @ axes[:, -1] / np.sqrt(energies[-1])
