"""Whole numbers in C that behave like categories, such as postcodes."""

from collections.abc import Iterator

import numpy as np

from cikit._base.sizes import FEWEST_SERIES, MIN_ROWS
from cikit._base.types import Floats, Rows
from cikit._design.curves import coefficients, curves
from cikit._input.labels import are_sparse, needs_absorbing
from cikit._input.sample import Sample
from cikit._numerics.rows import sums_by
from cikit._numerics.scaling import Scaler

LEAST_SHARE = 0.1  # of the variance, that the labels explain beyond chance
LEAST_ERRORS = 4.0
LEAST_ROUGHNESS = 0.6  # 0 for means that change smoothly with the number, 1 for unrelated ones


def label_like(sample: Sample) -> tuple[str, Rows] | None:
    """Return a column whose values set the means of both A and B, in no order, and its labels."""
    c, sides = sample.c, (sample.a.values, sample.b.values)
    for place, codes in _whole_numbers(sample):
        if not (all(_is_rough(codes, x) for x in sides) and needs_absorbing(codes, sample.groups)):
            continue
        # The codes may only stand for another column, as a flight's number does for its distance.
        rest = curves(c.values[:, c.source != place])
        rest -= rest.mean(axis=0)
        scaled = (Scaler.of(x)(x) for x in sides)
        if all(_is_rough(codes, x - rest @ coefficients(rest, x)) for x in scaled):
            return c.names[place], codes
    return None


def matched_sets(sample: Sample) -> str | None:
    """Name a column that numbers small sets, over which A or B is too evenly spread for chance."""
    for place, codes in _whole_numbers(sample):
        if are_sparse(np.bincount(codes)):
            shares = (_by_code(codes, x.values) for x in (sample.a, sample.b))
            if any(explained < -LEAST_ERRORS * error for explained, error, _ in shares):
                return sample.c.names[place]
    return None


def _whole_numbers(sample: Sample) -> Iterator[tuple[int, Rows]]:
    """Yield the place and the labels of each column of integers with many values that repeat."""
    c = sample.c
    for place, field in enumerate(c.varying):
        is_float = field.kind == "numbers" and getattr(field.dtype, "kind", "f") not in "iu"
        if is_float or field.is_categorical or ((column := c.column(field)) % 1).any():
            continue
        codes = np.unique(column, return_inverse=True)[1]
        if FEWEST_SERIES <= codes.max() + 1 <= len(codes) - MIN_ROWS:
            yield place, codes


def _is_rough(codes: Rows, values: Floats) -> bool:
    """Tell whether the means by code clearly differ, and successive ones as much as any."""
    explained, error, steps = _by_code(codes, values)
    return (
        explained >= max(LEAST_SHARE, LEAST_ERRORS * error) and steps > LEAST_ROUGHNESS * explained
    )


def _by_code(codes: Rows, values: Floats) -> tuple[float, float, float]:
    """Return the share of the variance that the codes explain beyond chance, and its error.

    That is a one-way analysis of variance. The third number is the same share as the steps between
    successive codes show it, as in von Neumann's ratio.
    """
    if not values.shape[1]:
        return 0.0, 1.0, 0.0
    values = (values - values.min(axis=0)) / np.ptp(values, axis=0)  # or squares may overflow
    values = (values - values.mean(axis=0)) / values.std(axis=0)
    sizes = np.bincount(codes)
    means = sums_by(codes, values) / sizes[:, None]
    noise = ((values - means[codes]) ** 2).mean() * len(codes) / (len(codes) - len(sizes))
    error = np.sqrt(2 * len(sizes) / len(codes) / (len(codes) - len(sizes)))
    # Each step between successive means counts by its precision.
    weights = 1 / (1 / sizes[1:] + 1 / sizes[:-1])
    steps = (np.diff(means, axis=0) ** 2).mean(axis=1) @ weights - noise * len(weights)
    return float(1 - noise), float(error), float(steps / (2 * weights.sum()))
