"""Finding columns by name in `data=`."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cikit._base.errors import InputError, nearest_column
from cikit._input.misread import ROWS_EXAMINED, misreading


def column_names(data: Any) -> list[Hashable] | None:
    """Return the names of a table's columns, or None for anything that is not a table."""
    if isinstance(data, pd.DataFrame):
        return data.columns.tolist()
    if isinstance(data, Mapping):
        return list(data)
    if isinstance(data, np.ndarray):
        return list(data.dtype.names) if data.dtype.names else None
    # Recognised by name, so that neither library is ever imported.
    kind = (library_of(data), type(data).__name__)
    if kind == ("polars", "DataFrame"):
        return list(data.columns)
    if kind in {("pyarrow", "Table"), ("pyarrow", "RecordBatch")}:
        return list(data.column_names)
    if kind == ("polars", "LazyFrame"):
        raise InputError("A polars LazyFrame holds no rows yet. Call .collect() on it first.")
    return None


def library_of(value: object) -> str:
    return type(value).__module__.partition(".")[0]


class Table:
    """A DataFrame, Dataset, Arrow table, record array or mapping, with checked look-up."""

    def __init__(self, data: Any, argument: str = "data") -> None:
        names = list(data.variables) if isinstance(data, xr.Dataset) else column_names(data)
        if names is None:
            raise InputError(
                f"{argument} must be a table with named columns (a DataFrame, an xarray Dataset "
                f"or a mapping), not {type(data).__name__}. Read a file first, for example with "
                "pandas.read_csv; wrap an array in pandas.DataFrame."
            )
        self.data = data
        self.argument = argument
        self.names = names
        self._places: dict[Hashable, list[int]] = {}
        for place, name in enumerate(names):
            self._places.setdefault(name, []).append(place)

    def __contains__(self, name: object) -> bool:
        return _is_name(name) and name in self._places

    def place(self, name: Hashable) -> int:
        return self._places[name][0]

    def resolve(self, wanted: Any, argument: str) -> list[Hashable]:
        """Return the columns that an argument names, spelt as the table spells them."""
        if wanted is None:
            return []
        if wanted in self or isinstance(wanted, str | bytes) or not isinstance(wanted, Iterable):
            return [self._find(wanted, argument)]
        if column_names(wanted) is not None or getattr(wanted, "ndim", 1) != 1:
            raise self._values_given(argument)
        # Values that happen to be valid names, such as 0 and 1, must not select columns.
        if isinstance(wanted, pd.Series | xr.DataArray | np.ndarray) and (
            wanted.dtype.kind in "fb" or len(wanted) > len(self.names)
        ):
            raise self._values_given(argument)
        found = [self._find(name, argument) for name in wanted]
        return sorted(found, key=self.place) if isinstance(wanted, set | frozenset) else found

    def column(self, name: Hashable) -> Any:
        return self.data[name]

    def _find(self, name: Any, argument: str) -> Hashable:
        if not _is_name(name):
            raise self._values_given(argument)
        count = len(self._places.get(name, ()))
        if count == 1:
            return self.names[self.place(name)]
        if count > 1:
            raise InputError(
                f"{self.argument} has {count} columns called {name!r}, so {argument} is "
                "ambiguous. Give them different names."
            )
        if isinstance(self.data, pd.DataFrame) and name in self.data.index.names:
            remedy = "It is in the index: call .reset_index() first."
        elif isinstance(name, str) and (cause := misreading(name, self.names, self._first_rows())):
            remedy = f"{nearest_column(name, self.names)} {cause}"
        else:
            remedy = nearest_column(name, self.names)
            if not isinstance(name, str):
                remedy = f"With data=, {argument} takes names, not positions or values. {remedy}"
        shown = name.item() if isinstance(name, np.generic) else name
        raise InputError(f"{self.argument} has no column {shown!r}, named in {argument}. {remedy}")

    def _first_rows(self) -> list[tuple[Any, ...]]:
        if isinstance(self.data, pd.DataFrame):
            # read_csv puts the fields that a short first line does not name in the index.
            top = self.data.head(ROWS_EXAMINED)
            index = top.index.to_frame().select_dtypes(exclude="number").to_numpy(dtype=object)
            return list(map(tuple, np.hstack([index, top.to_numpy(dtype=object)])))
        columns = [self.column(name) for name in self.names if len(self._places[name]) == 1]
        columns = [x[:ROWS_EXAMINED].to_pylist() if hasattr(x, "to_pylist") else x for x in columns]
        tops = [x[:ROWS_EXAMINED] for x in columns if hasattr(x, "shape") and len(x.shape) == 1]
        tops += [x[:ROWS_EXAMINED] for x in columns if isinstance(x, list | tuple)]
        return list(zip(*tops, strict=False))

    def _values_given(self, argument: str) -> InputError:
        return InputError(
            f"With data=, {argument} must be a column name or a list of names, not values. "
            "Add the values to the table as a column, or leave data= out."
        )


def _is_name(name: object) -> bool:
    if isinstance(name, tuple):
        return all(map(_is_name, name))
    return isinstance(name, Hashable) and name is not pd.NA
