"""The arguments that describe the rows: their clusters, times and counts."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cikit._base.errors import InputError
from cikit._base.memory import require_memory
from cikit._base.sizes import MIN_CLUSTERS, MIN_ROWS
from cikit._base.types import Rows
from cikit._input.containers import Column
from cikit._input.table import Table
from cikit._input.values import Values, read_values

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


def read_counts(column: Column, n_columns: int) -> Rows:
    """Return how often each row is to be repeated."""
    counts = read_values(column)
    is_numeric = counts.kind == "numbers" and counts.missing is None
    if not is_numeric or (counts.array < 0).any() or (counts.array % 1).any():
        raise InputError(
            f"There are missing, negative or fractional values, or no numbers, in {column.title}. "
            "A count is how many identical rows a row stands for, so it must be a whole number "
            "from 0. Survey weights are something else, and cikit cannot use them."
        )
    total = counts.array.sum(dtype=float) + float(counts.origin) * len(counts.array)
    if total < MIN_ROWS:
        raise InputError(
            f"There are too few rows: {column.title} adds up to {total:.0f}, and the test needs "
            f"at least {MIN_ROWS}. Use more rows."
        )
    what = f"A test of the {total:,.0f} rows that counts stands for"
    require_memory(total * (4 * n_columns + 60), what, "Test a random sample of those rows.")
    return counts.array.astype(np.intp)


def repeated(values: Values, counts: Rows) -> Values:
    missing = None if values.missing is None else np.repeat(values.missing, counts)
    missing = missing if missing is not None and missing.any() else None
    return replace(values, array=np.repeat(values.array, counts), missing=missing)
