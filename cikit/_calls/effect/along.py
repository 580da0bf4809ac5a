"""`by=`: a basis in a column of C, along which the slope may vary, or in B, for its own curve."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cikit._base.errors import InputError
from cikit._base.memory import require_memory
from cikit._base.sizes import FEWEST_UNITS_FOR_SLOPE, knot_count
from cikit._base.types import Floats, Rows
from cikit._calls.effect.contrasts import why_none
from cikit._design.design import Design
from cikit._input.by import MOST_VALUES_AS_LABELS, find_by
from cikit._input.fields import Field
from cikit._input.sample import Sample
from cikit._numerics.smoothing import bends
from cikit._result.dataset import as_text

CURVE_POINTS = 50
# Beyond these quantiles too few rows hold a curve in place: it is fitted flat, and not shown.
FITTED_TAIL, SHOWN_TAIL = 0.01, 0.025


@dataclass(frozen=True, eq=False)
class Basis:
    on_rows: Floats
    at_places: Floats  # the same functions, where the slope is reported
    places: np.ndarray  # in the caller's units or labels
    roughness: Floats | None = None  # of a curve: from its coefficients to its bends
    splines: Callable[[Floats], Floats] | None = None  # and from values of `by` to the functions


@dataclass(frozen=True, eq=False)
class Along:
    field: Field
    column: Floats
    labels: Basis | None  # None for a curve
    support: np.ndarray | slice  # the rows that place a curve
    is_b: bool = False  # the curve is then A's mean, and not its slope

    def basis(self, variation: Floats, n_effective: float, first: Basis | None = None) -> Basis:
        """Take what each row weighs in the curve, and the effective number of rows or clusters.

        An imputed copy takes the knots and places of the `first`.
        """
        if first is None:
            n_knots = knot_count(n_effective)
            return self.labels or _curve(self, variation[self.support], n_knots)
        if self.labels is None and first.splines is not None:
            return replace(first, on_rows=first.splines(self.column + float(self.field.origin)))
        if self.labels is None or not np.array_equal(self.labels.places, first.places):
            raise InputError(
                f"by={self.field.name!r} has other values in some imputed copies than in the "
                "first. Impute it as a category, and merge values that are rare."
            )
        return self.labels


def read_by(by: Any, sample: Sample, design: Design, takes_position: bool) -> Along:
    field = find_by(by, sample.c, takes_position, sample.b)
    is_b = field in sample.b.fields
    if sample.a.values.shape[1] > 1 or len(sample.b.names) > 1:
        raise InputError(f"by follows the slope, and there is none: {why_none(sample)}")
    if sample.b.values.shape[1] > 1 and not is_b:
        raise InputError(
            f"by follows the slope, and there is none: B ({sample.b.names[0]}) has more than two "
            "labels. Keep two labels at a time, or leave by out."
        )
    if not field.width:
        raise InputError(f"by names {field.name!r}, which is constant. Choose another column of c.")
    column = (sample.b if is_b else sample.c).column(field)
    values, codes = np.unique(column, return_inverse=True)
    is_curve = field.levels is None and len(values) > MOST_VALUES_AS_LABELS
    width = knot_count(sample.n_rows) if is_curve else len(values)
    what = f"by={field.name!r} on {sample.n_rows:,} rows"
    require_memory(6 * sample.n_rows * width, what, "Use a random sample of the rows.")
    if is_curve:
        support = slice(None) if is_b else _common_support(column, sample.b.values[:, 0])
        return Along(field, column, None, support, is_b)
    if field.levels is None:
        order, places = list(range(width)), _decoded(field, values)
    else:
        order = field.label_order
        places = as_text([str(field.levels[code]) for code in order])
    for code, place in zip(order, places, strict=True):
        _check_label(
            sample, design, np.flatnonzero(codes == code), f"{field.name} is {place}", is_b
        )
    labels = Basis(np.eye(width)[codes], np.eye(width)[order], places)
    return Along(field, column, labels, slice(None), is_b)


def _common_support(column: Floats, b: Floats) -> np.ndarray | slice:
    """Leave out either end of the column where B is constant: its residuals there are error."""
    is_inside = np.ones(len(column), dtype=bool)
    for x in column, -column:
        at_end = b[x == x.min()]
        if not np.ptp(at_end):
            is_inside &= x >= x[b != at_end[0]].min()
    is_enough = len(np.unique(column[is_inside])) > MOST_VALUES_AS_LABELS
    return is_inside if is_enough else slice(None)


def _check_label(sample: Sample, design: Design, rows: Rows, where: str, is_b: bool) -> None:
    if (count := design.n_units(rows)) < FEWEST_UNITS_FOR_SLOPE:
        units = "rows" if design.n_units() == design.n_rows else "clusters"
        cause = f"it needs {FEWEST_UNITS_FOR_SLOPE} {units} and has {count}"
    elif not (is_b or np.ptp(sample.b.values[rows])):
        cause = f"{sample.b.names[0]} is constant there"
    else:
        return
    raise InputError(
        f"by cannot give an estimate where {where}: {cause}. Merge that value with another, or "
        "leave its rows out."
    )


def _curve(along: Along, variation: Floats, n_knots: int) -> Basis:
    """Return natural cubic splines, each 1 at its own knot and 0 at the others.

    The knots divide B's variation equally, not the rows: where B is the same in all rows, as in a
    range that only one of two groups reaches, there is no slope to be had.
    """
    from scipy.interpolate import CubicSpline

    field, column = along.field, along.column
    points, weights = column[along.support], variation
    if len(_quantiles(points, weights, FITTED_TAIL, n_knots)) < 3:  # it is mostly one value
        points = np.unique(points)
        weights = np.ones(len(points))
    knots = _quantiles(points, weights, FITTED_TAIL, n_knots)
    ends = _quantiles(points, weights, SHOWN_TAIL, 2)
    inside = points[(ends[0] <= points) & (points <= ends[-1])]
    shown = _quantiles(inside, np.ones(len(inside)), 0, CURVE_POINTS)
    splines = CubicSpline(knots, np.eye(len(knots)), bc_type="natural")

    def at(values: Floats) -> Floats:
        """Beyond the knots, a slope stays as it is and a dose-response curve goes on straight."""
        inside = np.clip(values, knots[0], knots[-1])
        return splines(inside) + along.is_b * (values - inside)[:, None] * splines(inside, 1)

    places, origin = _decoded(field, shown), float(field.origin)
    # A penalty would flatten the steady bend of a dose-response curve, and its band would miss.
    roughness = None if along.is_b else bends(knots)
    return Basis(at(column), at(shown), places, roughness, lambda values: at(values - origin))


def _quantiles(points: Floats, weights: Floats, tail: float, count: int) -> Floats:
    """Return the distinct points at evenly spaced shares of the weight, from `tail` inwards."""
    order = np.argsort(points, kind="stable")
    totals = np.cumsum(weights[order])
    places = np.searchsorted(totals / totals[-1], np.linspace(tail, 1 - tail, count))
    return np.unique(points[order[places]])


def _decoded(field: Field, values: Floats) -> np.ndarray:
    """Return the values in a type that netCDF can store. Durations stay seconds."""
    if field.kind == "booleans":
        return as_text([str(bool(value)) for value in values])
    if field.kind == "dates":
        return field.decoded(values[:, None]).dt.tz_localize(None).to_numpy()
    return values + float(field.origin)
