"""Take the fixed effects off any columns."""

from collections.abc import Sequence

import numpy as np

from cikit._base.types import Floats, Rows
from cikit._input.sample import Sample
from cikit._numerics.rows import means_by

TOLERANCE = 1e-10  # of a column's norm
MOST_STEPS = 5000


def contrasts(
    sample: Sample, values: Floats, rows: Rows | slice = slice(None), whole: bool = False
) -> Floats:
    """Return the `values` of these rows less their fixed effects, if the design has any.

    Large categories are taken in parts, which serve as clusters. With `whole` they are not, and
    the result is the residual of (weighted) least squares on a column for each category.
    """
    design = sample.design
    if design.strata is None:
        return values
    first = design.cut_labels if whole and design.cut_labels is not None else design.strata
    weights = None if sample.weights is None else sample.weights[rows]
    return demeaned([codes[rows] for codes in (first, *design.further_effects)], values, weights)


def demeaned(factors: Sequence[Rows], values: Floats, weights: Floats | None = None) -> Floats:
    """Return the residuals of least squares on a column for each level of each factor.

    They are the limit of alternating projections. Conjugate gradients on a symmetric sweep reach
    it in far fewer steps where the factors are weakly connected.
    """

    def sweep(x: Floats) -> Floats:
        for codes in (*factors, *factors[-2::-1]):
            x = x - means_by(codes, x, weights)
        return x

    def dots(x: Floats, y: Floats) -> Floats:
        return np.einsum("ij,ij->j", x, y if weights is None else y * weights[:, None])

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
