"""The arguments that describe the rows: their clusters, times, places and weights."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cikit._base.arguments import is_number
from cikit._base.errors import InputError
from cikit._base.sizes import MIN_CLUSTERS
from cikit._base.types import Floats, Rows
from cikit._input.coding import is_constant
from cikit._input.limits import require_enough
from cikit._input.table import Table
from cikit._input.values import Values, numbers_of

ROW_ARGUMENTS = ("groups", "time", "space", "counts", "weights", "event", "imputation")


def named_columns(given: Any, argument: str, table: Table) -> list[Hashable]:
    """Return the columns that one of these arguments names. It has none if it holds values."""
    if given in table:  # with a MultiIndex, a tuple is one name
        return table.resolve(given, argument)
    if is_one_count(given, argument):
        return []
    is_list = isinstance(given, list | tuple | pd.Index)
    is_short = is_list and len(given) < MIN_CLUSTERS and any(name in table for name in given)
    if is_short or (is_list and len(given) == 1) or isinstance(given, str):
        return table.resolve(given, argument)
    return [] if isinstance(given, Iterable) else table.resolve(given, argument)


def is_one_count(given: Any, argument: str) -> bool:
    """Tell whether one number stands for the count of every row, as in ``counts=1``."""
    return argument == "counts" and is_number(given)


def cluster_codes(groups: Values, fewest: int) -> Rows:
    codes, found = pd.factorize(groups.array)
    remedy = "With so few, put the column in c instead."
    require_enough(len(found), fewest, f"clusters in {groups.column.title}: {len(found)}", remedy)
    return codes


def survey_units(strata: Values, groups: list[Values]) -> tuple[Rows, list[Rows]]:
    """Return each row's stratum and any clusters, whose labels may start anew in each stratum."""
    codes, found = pd.factorize(strata.array)
    nested = (replace(x, array=x.array * len(found) + codes) for x in groups)
    clusters = [cluster_codes(values, MIN_CLUSTERS) for values in nested]
    units = np.unique(clusters[0], return_index=True)[1] if clusters else slice(None)
    if len(lonely := found[np.bincount(codes[units]) == 1]):
        raise InputError(
            f"The stratum {(strata.labels or ())[lonely[0]]} of {strata.column.title} has one "
            f"{'cluster' if clusters else 'row'}, which shows nothing of its variance. Merge each "
            f"such stratum ({len(lonely)} in all) with a similar one."
        )
    return codes, clusters


def singleton_warnings(clusters: list[Rows]) -> list[str]:
    if len(clusters) != 1 or clusters[0].max() + 1 < len(clusters[0]):
        return []
    return [
        "Each cluster of groups has one row, so the rows are taken to be independent. If groups "
        "was made by combining two columns, such as firm and year, give it both columns instead."
    ]


def time_places(time: Values) -> Rows:
    """Return each row's place among the distinct times."""
    if time.kind not in {"numbers", "dates", "durations", "ordered"}:
        raise InputError(
            f"There are {time.kind} in {time.column.title}, which have no order. Give numbers, "
            "dates or ordered categories."
        )
    return np.unique(time.array, return_inverse=True)[1]


def coordinates(columns: list[Values]) -> Floats:
    for values in columns:
        if values.kind != "numbers":
            raise InputError(
                f"There are {values.kind} in {values.column.title}, and space takes coordinates. "
                "Give numbers, in one unit for all columns. Pass the names of places as groups=."
            )
    return np.column_stack([values.array for values in columns]).astype(float)


def check_weights(weights: Values) -> None:
    title = weights.column.title
    if weights.kind != "numbers":
        raise InputError(f"There are {weights.kind} in {title}. Sampling weights must be numbers.")
    if weights.missing is not None:
        raise InputError(
            f"There are missing weights: {weights.missing.sum()} in {title}. Give every row its "
            "weight, or 0 if it is outside the population."
        )
    if n_negative := np.count_nonzero(numbers_of(weights) < 0):
        raise InputError(
            f"There are negative weights: {n_negative} in {title}. A sampling weight is how many "
            "of the population a row stands for. If they come from calibration, bound it at 0."
        )


def relative_weights(weights: Values) -> Floats | None:
    """Return the weights over their mean, or None if they are equal."""
    numbers = numbers_of(weights)
    if is_constant(numbers):
        return None
    numbers /= numbers.max()
    return numbers / numbers.mean()
