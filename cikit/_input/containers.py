"""Taking containers apart into columns whose rows are known to match."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from pandas.api.extensions import ExtensionArray

from cikit._base.errors import InputError
from cikit._input.limits import check_size
from cikit._input.table import Table, column_names, library_of

# From this many columns on, one pass over a matrix is much quicker than a pass over each column.
_WIDE = 32


class Extent(NamedTuple):
    """The least value, the greatest value and the sum of a column of numbers."""

    low: float
    high: float
    total: float


@dataclass(frozen=True, eq=False)
class Piece:
    """An array given for one argument, or for one name in it. A DataFrame has one numeric type."""

    argument: str
    name: Hashable | None
    values: Any


@dataclass(frozen=True, eq=False, slots=True)
class Column:
    """One column as it was given. `values` is a NumPy array or a pandas extension array."""

    argument: str
    name: str
    named: bool  # the name is the caller's, not a position
    values: Any
    index: pd.Index | None
    extent: Extent | None = None  # of `values`, where they came from a wide matrix

    def range_of(self, array: np.ndarray) -> tuple[Any, Any]:
        """Return the least and the greatest of these values of the column."""
        return (
            self.extent[:2] if self.extent and array is self.values else (array.min(), array.max())
        )

    @property
    def title(self) -> str:
        """The column as a message refers to it."""
        if self.named:
            return f"column {self.name!r} of {self.argument}"
        return self.name if self.name == self.argument else f"column {self.name}"


def named_pieces(table: Table, names: Sequence[Hashable], argument: str) -> list[Piece]:
    if isinstance(table.data, pd.DataFrame) and len(names) >= _WIDE:
        return _frame_pieces(table.data, list(map(table.place, names)), argument)
    return [Piece(argument, name, _array_like(table.column(name), argument)) for name in names]


def _frame_pieces(frame: pd.DataFrame, places: Sequence[int], argument: str) -> list[Piece]:
    """Return a Series for each column, but keep a wide run of one numeric type together."""
    check_size(argument, len(frame), len(places))
    names, dtypes, pieces = frame.columns.tolist(), frame.dtypes.tolist(), []
    for dtype, group in groupby(places, dtypes.__getitem__):
        if len(run := list(group)) < _WIDE or not _is_numeric(dtype):
            pieces += [Piece(argument, names[j], frame.iloc[:, j]) for j in run]
        else:
            span = range(run[0], run[-1] + 1)  # a slice is not copied
            taken = slice(span.start, span.stop) if run == list(span) else run
            pieces.append(Piece(argument, names[run[0]], frame.iloc[:, taken]))
    return pieces


def _is_numeric(dtype: Any) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind in "fiu" and dtype.itemsize <= 8


def given_pieces(given: Any, argument: str) -> list[Piece]:
    """Split an argument that holds values into arrays."""
    if given is None or (isinstance(given, list | tuple) and not given):
        return []
    if isinstance(given, str):
        raise InputError(
            f"{argument} is the text {given!r}, not a column of values. If it names a column, "
            "pass the table as data=."
        )
    if isinstance(given, pd.MultiIndex):
        given = given.to_frame(index=False, allow_duplicates=True)
    if isinstance(given, pd.DataFrame):
        return _frame_pieces(given, range(given.shape[1]), argument)
    if (names := column_names(given)) is not None:
        table = Table(given, argument)
        return named_pieces(table, table.resolve(names, argument), argument)
    if isinstance(given, list | tuple) and all(map(_is_labelled_column, given)):
        return [piece for column in given for piece in given_pieces(column, argument)]
    values = _array_like(given, argument)
    # An empty Series is a column that has lost its rows, not an empty list of columns.
    if isinstance(values, np.ndarray) and values.shape == (0,):
        return []
    name = getattr(given, "name", None)
    return [Piece(argument, None if name == "" else name, values)]


def to_columns(pieces: Mapping[str, list[Piece]]) -> dict[str, list[Column]]:
    """Return each argument's columns, having checked that all describe the same rows."""
    dimension = _sample_dimension([piece for each in pieces.values() for piece in each])
    columns = {argument: _split(argument, each, dimension) for argument, each in pieces.items()}
    _check_lengths(columns)
    _check_indexes([column for each in columns.values() for column in each])
    return columns


def _is_labelled_column(value: object) -> bool:
    return (
        isinstance(value, pd.Series | pd.DataFrame | xr.DataArray) or library_of(value) == "polars"
    )


def _array_like(given: Any, argument: str) -> Any:
    """Return a NumPy, pandas or xarray object with the same values, types and gaps."""
    values: Any
    if isinstance(given, pd.Series | xr.DataArray | ExtensionArray | np.ma.MaskedArray):
        values = given
    elif isinstance(given, pd.Index):
        values = given.to_flat_index().array
    elif isinstance(given, list | tuple):
        values = _from_sequence(given, argument)
    elif library_of(given) == "polars" and type(given).__name__ == "Series":
        values = _from_polars(given)
    elif library_of(given) == "pyarrow" and hasattr(given, "null_count"):
        values = pd.arrays.ArrowExtensionArray(given)
    elif library_of(given) == "scipy" and hasattr(given, "toarray"):
        check_size(argument, given.shape[0], int(np.prod(given.shape[1:])))
        values = given.toarray()
    else:
        try:
            values = np.asarray(given)
        except (TypeError, ValueError, RuntimeError) as error:
            raise InputError(
                f"{argument}, of type {type(given).__name__}, cannot be read as an array "
                f"({error}). Convert it to a NumPy array or a DataFrame."
            ) from error
    if values.ndim == 0:
        raise InputError(
            f"{argument} must hold one value for each row, in order, but it is or contains a "
            f"single {type(given).__name__}. Pass an array, a list or a Series; or column names "
            "together with data=."
        )
    return values


def _from_sequence(given: Sequence[Any], argument: str) -> Any:
    try:
        if any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, given))):
            return np.array([_unmasked(row) for row in given], dtype=object)
        values = np.asarray(given)
    except ValueError as error:
        raise InputError(
            f"The rows of {argument} have unequal lengths. Give every row the same number of "
            "values, with None where one is missing."
        ) from error
    # NumPy turns numbers and NaN into text if any value is text, and numbers into durations.
    return np.array(given, dtype=object) if values.dtype.kind in "USm" else values


def _unmasked(row: Any) -> Any:
    return row.tolist() if isinstance(row, np.ma.MaskedArray) else row


def _from_polars(series: Any) -> Any:
    kind = type(series.dtype).__name__
    if kind == "Enum":
        return pd.Categorical(series.to_list(), series.dtype.categories.to_list(), ordered=True)
    if kind == "Categorical":
        return pd.Categorical(series.to_list())
    if kind in {"Int128", "UInt128"}:
        return np.array(series.to_list(), dtype=object)
    if series.dtype.is_integer() and series.null_count():
        return np.ma.array(series.fill_null(0).to_numpy(), mask=series.is_null().to_numpy())
    return series.to_numpy()


def _sample_dimension(pieces: list[Piece]) -> Hashable | None:
    """Return the dimension along which the DataArrays among `pieces` hold their rows."""
    arrays = [piece.values for piece in pieces if isinstance(piece.values, xr.DataArray)]
    if not arrays:
        return None
    shared = [dim for dim in arrays[0].dims if all(dim in array.dims for array in arrays)]
    if len(shared) == 1:
        return shared[0]
    lengths = {len(piece.values) for piece in pieces if not isinstance(piece.values, xr.DataArray)}
    fitting = [dim for dim in shared if len(lengths | {x.sizes[dim] for x in arrays}) == 1]
    # Sizes alone could also agree on the columns of arrays whose rows do not match.
    if len(fitting) == 1 and (lengths or all(x.sizes[fitting[0]] == max(x.shape) for x in arrays)):
        return fitting[0]
    found = "; ".join(
        dict.fromkeys(
            f"{piece.argument} has {dict(piece.values.sizes)}"
            for piece in pieces
            if isinstance(piece.values, xr.DataArray)
        )
    )
    raise InputError(
        f"The sample dimension is ambiguous: {found}. The arrays must share exactly one "
        "dimension, with one entry for each row. Use .rename() to make it so, or "
        ".stack(sample=[...]) if the rows span several dimensions."
    )


def _split(argument: str, pieces: list[Piece], dimension: Hashable | None) -> list[Column]:
    parts: list[tuple[str | None, Any, pd.Index | None, Extent | None]] = []
    for piece in pieces:
        values, index, suffixes = piece.values, None, None
        stem = None if piece.name is None else _plain(piece.name)
        if isinstance(values, xr.DataArray):
            index = values.indexes.get(dimension)
            values, suffixes = _from_data_array(values, dimension, argument)
        elif isinstance(values, pd.DataFrame):
            stem, suffixes = None, list(map(_plain, values.columns.tolist()))
            values, index = values.to_numpy(), values.index
        elif isinstance(values, pd.Series):
            index = values.index
            values = values.to_numpy() if isinstance(values.dtype, np.dtype) else values.array
        if isinstance(values, pd.arrays.NumpyExtensionArray) and values.dtype.name == "object":
            values = values.to_numpy()
        if values.ndim > 2:
            raise InputError(
                f"{argument} has shape {values.shape}, but must have one row for each "
                "observation and at most two dimensions. Use .reshape(n_rows, -1)."
            )
        width = values.shape[1] if values.ndim == 2 else 1
        check_size(argument, len(values), len(parts) + width)
        for j, extent in enumerate(_extents(values, width)):
            name = stem
            if stem is not None and width > 1:
                name = f"{stem}[{suffixes[j] if suffixes else j}]"
            elif suffixes and width > 1:
                name = suffixes[j]
            parts.append((name, values[:, j] if values.ndim == 2 else values, index, extent))
    return [
        Column(argument, name or argument + f"[{j}]" * (len(parts) > 1), bool(name), *rest)
        for j, (name, *rest) in enumerate(parts)
    ]


@np.errstate(over="ignore", invalid="ignore")
def _extents(values: Any, width: int) -> Sequence[Extent | None]:
    is_plain = type(values) is np.ndarray and _is_numeric(values.dtype)
    if width < _WIDE or not is_plain or not len(values):
        return [None] * width
    found = values.min(axis=0), values.max(axis=0), values.sum(axis=0, dtype=float)
    return list(map(Extent, *(x.tolist() for x in found), strict=True))


def _from_data_array(
    array: xr.DataArray, dimension: Hashable, argument: str
) -> tuple[Any, list[str] | None]:
    """Return the values with rows first, and the columns' coordinates if there are any."""
    if array.ndim == 1:
        # Converting a Categorical would lose the order of its levels.
        data = array.data
        return (data if isinstance(data, ExtensionArray) else array.to_numpy()), None
    others = [dim for dim in array.dims if dim != dimension]
    shape = array.sizes[dimension], int(np.prod([array.sizes[dim] for dim in others]))
    check_size(argument, *shape)
    values = array.transpose(dimension, *others).to_numpy().reshape(shape)
    if not any(dim in array.indexes for dim in others):
        return values, None
    places = product(*(array.get_index(dim) for dim in others))
    return values, [", ".join(map(_plain, place)) for place in places]


def _plain(name: object) -> str:
    """Return a name as text that any file format can hold."""
    return str(name).encode(errors="backslashreplace").decode().replace("\0", "\\0")


def _check_lengths(columns: Mapping[str, list[Column]]) -> None:
    flat = [column for each in columns.values() for column in each]
    for column in flat[1:]:
        first = flat[0]
        if len(column.values) == len(first.values):
            continue
        remedy = "Give every argument one row for each observation."
        for one, other in (column, first), (first, column):
            if len(columns[one.argument]) == len(other.values) > 1:
                remedy = (
                    f"{one.argument} seems to hold its variables in rows: transpose it, or join "
                    "separate columns with numpy.column_stack."
                )
            elif 0 < len(one.values) < 10 and all(isinstance(x, str) for x in one.values):
                remedy = f"If {one.argument} lists column names, pass the table as data=."
        raise InputError(
            f"The lengths are unequal: {first.title} has {len(first.values)} rows and "
            f"{column.title} has {len(column.values)}. {remedy}"
        )


def _check_indexes(columns: list[Column]) -> None:
    indexed = [(column, column.index) for column in columns if column.index is not None]
    for column, index in indexed[1:]:
        first, expected = indexed[0]
        if (
            index is expected
            or index.equals(expected)
            or index.astype(object).equals(expected.astype(object))
        ):
            continue
        reordered = set(index) == set(expected)
        how = "the same labels in a different order" if reordered else "different labels"
        raise InputError(
            f"The indexes of {first.title} and {column.title} hold {how}, so their rows may not "
            "belong together. Align them (.reindex, .align or a join), or pass .to_numpy() to "
            "pair the rows by position."
        )
