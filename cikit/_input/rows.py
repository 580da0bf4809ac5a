"""The arguments that describe the rows: their clusters and times."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from cikit._base.errors import InputError
from cikit._base.sizes import MIN_CLUSTERS
from cikit._base.types import Rows
from cikit._input.table import Table
from cikit._input.values import Values

ROW_ARGUMENTS = ("groups", "time", "counts")


def named_columns(given: Any, argument: str, table: Table) -> list[Hashable]:
    """Return the columns that one of these arguments names. It has none if it holds values."""
    is_list = isinstance(given, list | tuple)
    is_short = is_list and len(given) < MIN_CLUSTERS and all(name in table for name in given)
    if is_short or (is_list and len(given) == 1) or isinstance(given, str):
        return table.resolve(given, argument)
    return [] if isinstance(given, Iterable) else table.resolve(given, argument)


def cluster_codes(groups: Values, fewest: int) -> Rows:
    codes, found = pd.factorize(groups.array)
    if len(found) < fewest:
        raise InputError(
            f"There are too few clusters in {groups.column.title}: {len(found)}, and the test "
            f"needs at least {fewest}. With so few, put the column in c instead."
        )
    return codes


def time_places(time: Values) -> Rows:
    """Return each row's place among the distinct times."""
    if time.kind not in {"numbers", "dates", "durations", "ordered"}:
        raise InputError(
            f"There are {time.kind} in {time.column.title}, which have no order. Give numbers, "
            "dates or ordered categories."
        )
    return np.unique(time.array, return_inverse=True)[1]
