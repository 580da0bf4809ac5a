"""Whole numbers in C that behave like categories, such as postcodes."""

import numpy as np

from cikit._base.sizes import FEWEST_SERIES, MIN_ROWS
from cikit._base.types import Floats, Rows
from cikit._design.curves import coefficients, curves
from cikit._input.labels import needs_absorbing
from cikit._input.sample import Sample
from cikit._numerics.rows import sums_by
from cikit._numerics.scaling import Scaler

LEAST_SHARE = 0.1  # of the variance, that the labels explain beyond chance
LEAST_ERRORS = 4.0
LEAST_ROUGHNESS = 0.6  # 0 for means that change smoothly with the number, 1 for unrelated ones


def label_like(sample: Sample) -> tuple[str, Rows] | None:
    """Return a column whose values set the means of both A and B, in no order, and its labels."""
    c = sample.c
    for place, field in enumerate(field for field in c.fields if field.width):
        is_float = field.kind == "numbers" and getattr(field.dtype, "kind", "f") not in "iu"
        column = c.values[:, np.searchsorted(c.source, place)]
        if is_float or c.categorical[place] or (column % 1).any():
            continue
        codes = np.unique(column, return_inverse=True)[1]
        if not FEWEST_SERIES <= codes.max() + 1 <= len(codes) - MIN_ROWS:
            continue
        sides = sample.a.values, sample.b.values
        if not (all(_is_rough(codes, x) for x in sides) and needs_absorbing(codes, sample.groups)):
            continue
        # The codes may only stand for another column, as a flight's number does for its distance.
        rest = curves(c.values[:, c.source != place])
        rest -= rest.mean(axis=0)
        scaled = (Scaler.of(x)(x) for x in sides)
        if all(_is_rough(codes, x - rest @ coefficients(rest, x)) for x in scaled):
            return field.name, codes
    return None


def _is_rough(codes: Rows, values: Floats) -> bool:
    """Tell whether the means by code clearly differ, and successive ones as much as any.

    The first is a one-way analysis of variance, and the second von Neumann's ratio.
    """
    if not values.shape[1]:
        return False
    values = (values - values.min(axis=0)) / np.ptp(values, axis=0)  # or squares may overflow
    values = (values - values.mean(axis=0)) / values.std(axis=0)
    sizes = np.bincount(codes)
    means = sums_by(codes, values) / sizes[:, None]
    noise = ((values - means[codes]) ** 2).mean() * len(codes) / (len(codes) - len(sizes))
    explained = 1 - noise
    standard_error = np.sqrt(2 * len(sizes) / len(codes) / (len(codes) - len(sizes)))
    if explained < max(LEAST_SHARE, LEAST_ERRORS * standard_error):
        return False
    # Each step between successive means counts by its precision.
    weights = 1 / (1 / sizes[1:] + 1 / sizes[:-1])
    steps = (np.diff(means, axis=0) ** 2).mean(axis=1) @ weights - noise * len(weights)
    return bool(steps / (2 * weights.sum()) > LEAST_ROUGHNESS * explained)
