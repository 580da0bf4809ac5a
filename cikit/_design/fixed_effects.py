"""Categories whose effects are taken off every column, and the degrees of freedom they cost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cikit._base.types import Floats, Rows
from cikit._input.labels import components, lie_within
from cikit._numerics.rows import means_by, row_codes
from cikit._numerics.weights import EQUAL, Weights

TOLERANCE = 1e-10  # of a column's norm
MOST_STEPS = 5000


@dataclass(frozen=True, eq=False)
class FixedEffects:
    labels: Rows  # of the factor with the most categories
    parts: Rows  # the same, with large categories cut into parts that serve as clusters
    further: tuple[Rows, ...] = ()  # the labels of any other factors

    @property
    def factors(self) -> tuple[Rows, ...]:
        return self.parts, *self.further

    @property
    def is_cut(self) -> bool:
        return bool(self.parts.max() > self.labels.max())

    def contrasts(
        self, values: Floats, rows: Rows | slice, weights: Weights, whole: bool = False
    ) -> Floats:
        """Return the `values` of these rows less their effects.

        With `whole`, no category is taken in parts, and the result is the residual of (weighted)
        least squares on a column for each category.
        """
        factors = (self.labels, *self.further) if whole else self.factors
        return demeaned([codes[rows] for codes in factors], values, weights)

    def inflation(self, clusters: Rows | None, rows: Rows | slice = slice(None)) -> float:
        """Return the correction for the degrees of freedom of the effects that span clusters."""
        if clusters is None:
            return 1.0
        factors = [row_codes(codes[rows]) for codes in self.factors]
        nested = [codes for codes in factors if lie_within(codes, clusters[rows])]
        n_rows = len(factors[0])
        return max((n_rows - _rank(nested)) / max(n_rows - _rank(factors), 1), 1.0)


def _rank(factors: Sequence[Rows]) -> int:
    """Return the number of fixed effects: exact for two factors, and a bound for more."""
    n_levels = sum(int(codes.max()) + 1 for codes in factors)
    return n_levels - sum(int(components(factors[0], codes).max()) + 1 for codes in factors[1:])


def demeaned(factors: Sequence[Rows], values: Floats, weights: Weights = EQUAL) -> Floats:
    """Return the residuals of least squares on a column for each level of each factor.

    They are the limit of alternating projections. Conjugate gradients on a symmetric sweep reach
    it in far fewer steps where the factors are weakly connected.
    """

    def sweep(x: Floats) -> Floats:
        for codes in (*factors, *factors[-2::-1]):
            x = x - means_by(codes, x, weights)
        return x

    def dots(x: Floats, y: Floats) -> Floats:
        return np.einsum("ij,ij->j", x, weights.times(y))

    left = sweep(values)
    if len(factors) == 1:
        return left
    direction = gap = left - sweep(left)
    size, enough = dots(gap, gap), TOLERANCE**2 * dots(values, values)
    for _ in range(MOST_STEPS):
        if not (is_open := size > enough).any():
            break
        moved = direction - sweep(direction)
        step = size / np.where(is_open, dots(direction, moved), np.inf)
        left, gap = left - step * direction, gap - step * moved
        size, before = dots(gap, gap), size
        direction = gap + size / np.where(is_open, before, np.inf) * direction
    return left
