"""The size of the next study, from the interval of a pilot's effect."""

import math
import warnings
from statistics import NormalDist

import xarray as xr

from cikit._base.arguments import is_number, read_number
from cikit._base.errors import InputError, UnreliableWarning
from cikit._base.sizes import MIN_CLUSTERS, MIN_ROWS
from cikit._result.effect_dataset import is_effect
from cikit._result.effect_parts import (
    doubts_of,
    gaps_of,
    measures_of,
    single_effects,
    wording_of,
)
from cikit._result.summary import scalars_of

# Student's quantile costs z^2 / 2 more degrees of freedom, and normal residuals have a third as
# many of those as rows.
ROWS_PER_SQUARED_QUANTILE = 1.5


def rows_needed(result: xr.Dataset, slope: float, power: float) -> int:
    """Scale the pilot up until `slope` is ``z_level + z_power`` standard errors from 0.

    The standard error is taken as the interval's half-width over ``z_level``. That allows for the
    bias correction and, through Student's quantile, for the pilot's doubt about its own error.
    """
    pilots = [one for _, one in single_effects(result)] if is_effect(result) else []
    if len(pilots) != 1:
        raise InputError(
            "rows_needed takes the result of one call of cikit.effect. Run effect on the pilot, "
            "or select one of several joined results."
        )
    (pilot,) = pilots
    scalars, words, gaps = scalars_of(pilot), wording_of(pilot), gaps_of(pilot)
    name = "hazard_ratio" if words.is_hazard else "slope"
    if found := measures_of(pilot).get(name):
        intervals = [(found, doubts_of(pilot).get(name))]
    elif gaps:
        intervals = [(gap.figures, gap.doubts) for gap in gaps]
    else:
        raise InputError("rows_needed plans for a slope, gaps or a hazard ratio: this has none.")
    scale = math.log if words.is_hazard else float
    width, doubts = max((scale(x.high) - scale(x.low), why or []) for x, why in intervals)
    tail = (1 - scalars["confidence_level"]) / 2 / len(intervals)
    size = _distance_from_null(slope, words.is_hazard)
    read_number(
        "power", power, lambda x: 2 * tail < x < 1, "above the level and below 1, such as 0.8"
    )
    if doubts:
        message = f"The pilot's interval is unreliable, and so is the plan. {doubts[0]}"
        warnings.warn(message, UnreliableWarning, stacklevel=3)
    z_level, z_power = map(NormalDist().inv_cdf, (1 - tail, power))
    had, least = scalars["n_rows"], MIN_ROWS
    if words.units == "clusters":
        had, least = scalars["n_groups"], MIN_CLUSTERS
    needed = had * ((1 + z_power / z_level) * width / 2 / size) ** 2
    return max(math.ceil(needed + ROWS_PER_SQUARED_QUANTILE * z_level**2), least)


def _distance_from_null(slope: float, is_ratio: bool) -> float:
    if is_number(slope) and (slope > 0 or not is_ratio):
        size = abs(math.log(slope) if is_ratio else slope)
        if 1e-100 < size < math.inf:
            return size
    what = "hazard ratio, above 0 and other than 1" if is_ratio else "slope or gap, other than 0"
    raise InputError(f"slope must be one number: the smallest {what}, that matters; got {slope!r}.")
