"""Reading one column's values as numbers or as labels, and finding its gaps."""

import datetime
import decimal
import math
import numbers
from dataclasses import dataclass, replace
from enum import Enum
from fractions import Fraction
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.io.stata import StataMissingValue

from cikit._base.errors import InputError
from cikit._input.containers import Column
from cikit._input.limits import MAX_MAGNITUDE
from cikit._input.text import refuse_disguised_values

Mask = NDArray[np.bool_]
Kind = Literal["numbers", "booleans", "dates", "durations", "text", "categories", "ordered"]


@dataclass(frozen=True, eq=False, slots=True)
class Values:
    """A column in one of a few plain forms. Missing rows hold arbitrary values."""

    column: Column
    kind: Kind
    array: NDArray[Any]  # numbers less `origin`, or places in `labels`
    missing: Mask | None = None
    labels: tuple[Any, ...] | None = None
    origin: Fraction = Fraction(0)

    def take(self, rows: NDArray[np.intp]) -> Values:
        missing = None if self.missing is None else _any(self.missing[rows])
        return replace(self, array=self.array[rows], missing=missing)


def numbers_of(values: Values) -> NDArray[np.float64]:
    """Return a new array of the values on their own scale."""
    return values.array.astype(np.float64) + float(values.origin)


def read_values(column: Column) -> Values:
    """Return a column's values, or refuse what cannot be tested."""
    given = column.values
    if isinstance(given, np.ma.MaskedArray):
        return _read_present(column, given.data, np.ma.getmaskarray(given))
    if isinstance(given, np.ndarray):
        return _read_array(column, given)
    return _read_extension(column, given)


def read_clusters(column: Column) -> Values:
    """Return a column's values as labels, whatever their type."""
    given = column.values
    if isinstance(given, np.ndarray) and (given.dtype.kind in "OT" or np.ma.is_masked(given)):
        given = np.fromiter(given.tolist(), dtype=object)
    elif isinstance(given, np.ndarray):
        given = np.asarray(given, dtype=given.dtype.newbyteorder("="))
    try:
        codes, labels = pd.factorize(given)
    except (TypeError, NotImplementedError) as error:
        raise InputError(
            f"The values in {column.title} cannot serve as cluster labels ({error}). Give one "
            "number or text for each row."
        ) from error
    return Values(column, "categories", codes, _any(codes < 0), tuple(labels))


def _any(mask: Mask) -> Mask | None:
    return mask if mask.any() else None


def _read_present(column: Column, array: NDArray[Any], missing: Mask) -> Values:
    """Read only the rows that are not missing, since the others may hold anything."""
    if not missing.any():
        return _read_array(column, array)
    if missing.all():
        return Values(column, "numbers", np.zeros(len(array)), missing)
    present = _read_array(column, array[~missing])
    spread = np.zeros(len(array), dtype=present.array.dtype)
    spread[~missing] = present.array
    gaps = missing.copy()
    if present.missing is not None:
        gaps[~missing] = present.missing
    return replace(present, array=spread, missing=gaps)


def _read_array(column: Column, array: NDArray[Any]) -> Values:
    match array.dtype.kind:
        case "f":
            return _read_floats(column, array)
        case "i" | "u":
            return _read_integers(column, "numbers", array)
        case "b":
            return Values(column, "booleans", array)
        case "M" | "m":
            return _read_times(column, array)
        case "c":
            raise InputError(
                f"There are complex numbers in {column.title}. Pass the real and imaginary parts "
                "as two columns, or the modulus alone."
            )
    return _read_objects(column, array.astype(object, copy=False))


def _read_floats(column: Column, array: NDArray[Any]) -> Values:
    if array.dtype.itemsize > 8:
        with np.errstate(over="ignore"):
            array = array.astype(np.float64)
    low, high = map(float, column.range_of(array))
    if math.isnan(size := max(-low, high)):
        return _read_present(column, array, np.isnan(array))
    if size == 0 or 1 / MAX_MAGNITUDE <= size <= MAX_MAGNITUDE:
        return Values(column, "numbers", array)
    if count := np.count_nonzero(np.isinf(array)):
        raise InputError(
            f"There {'is 1 infinite value' if count == 1 else f'are {count} infinite values'} in "
            f"{column.title}. Look for a division by zero or a logarithm of zero; or replace "
            'infinities with NaN and pass nan_policy="omit".'
        )
    raise InputError(
        f"The largest value in {column.title} has size {size:.3g}, too near the end of the "
        f"floating-point range: it must be between {1 / MAX_MAGNITUDE:g} and {MAX_MAGNITUDE:g}. "
        "Rescale the column or, if that value marks a gap, replace it with NaN."
    )


def _read_integers(column: Column, kind: Kind, array: NDArray[Any]) -> Values:
    low, high = map(int, column.range_of(array))
    size = max(-low, high)
    # As floats, integers this large and this close together would lose their differences.
    if size > 2**48 and high - low < size >> 26:
        return Values(column, kind, array - low, origin=Fraction(low))
    return Values(column, kind, array)


def _read_times(column: Column, array: NDArray[Any]) -> Values:
    if (missing := np.isnat(array)).any():
        return _read_present(column, array, missing)
    unit, step = np.datetime_data(array.dtype)
    per_second = {"ms": 10**3, "us": 10**6, "ns": 10**9, "ps": 10**12, "fs": 10**15, "as": 10**18}
    if unit not in per_second or step != 1:
        unit = unit if unit in per_second else "s"
        array = array.astype(f"{array.dtype.kind}8[{unit}]")
    kind: Kind = "dates" if array.dtype.kind == "M" else "durations"
    ticks = _read_integers(column, kind, array.astype(np.int64))
    rate = per_second.get(unit, 1)
    whole, part = np.divmod(ticks.array, rate)
    return replace(ticks, array=whole + part / rate, origin=ticks.origin / rate)


def _read_extension(column: Column, array: Any) -> Values:
    dtype = array.dtype
    if isinstance(dtype, pd.ArrowDtype) and hasattr(dtype.pyarrow_dtype, "ordered"):
        array = array.__arrow_array__().to_pandas().array
    if isinstance(array, pd.Categorical):
        return _read_categorical(column, array)
    if isinstance(dtype, pd.PeriodDtype):
        return _read_times(column, array.to_timestamp().to_numpy())
    if isinstance(dtype, pd.DatetimeTZDtype):
        return _read_times(column, array.tz_convert(None).to_numpy())
    if isinstance(dtype, pd.StringDtype) or dtype.kind == "U":
        return _read_text(column, array)
    missing = np.asarray(array.isna(), dtype=bool)
    if dtype.kind in "iufb" and hasattr(dtype, "numpy_dtype"):
        filled = array.to_numpy(dtype=dtype.numpy_dtype, na_value=dtype.numpy_dtype.type(0))
        return _read_present(column, filled, missing)
    return _read_present(column, np.asarray(array), missing)


def _read_categorical(column: Column, array: pd.Categorical) -> Values:
    codes, labels = array.codes, tuple(array.categories)
    missing = _any(codes < 0)
    if labels and not array.ordered and all(isinstance(x, bool | np.bool_) for x in labels):
        return Values(column, "booleans", np.array(labels)[codes], missing)
    return Values(column, "ordered" if array.ordered else "categories", codes, missing, labels)


def _read_text(column: Column, array: Any) -> Values:
    codes, found = pd.factorize(array)
    labels = tuple(found.tolist())
    counts = np.bincount(codes[codes >= 0], minlength=len(labels))
    refuse_disguised_values(column.title, labels, counts)
    return Values(column, "text", codes, _any(codes < 0), labels)


_GAPS = type(np.ma.masked), StataMissingValue
# The first match wins: a bool is an int, and NumPy counts a duration as one too.
_FAMILIES: tuple[tuple[str, Any], ...] = (
    ("missing", _GAPS),
    ("text", str | bytes),
    ("booleans", bool | np.bool_),
    ("durations", datetime.timedelta | np.timedelta64),
    ("dates", datetime.date | np.datetime64),
    ("periods", pd.Period),
    ("times of day", datetime.time),
    ("integers", numbers.Integral),
    ("numbers", numbers.Real | decimal.Decimal),
    ("complex numbers", numbers.Complex),
    ("labels", Enum | pd.Interval),
)


def _family(kind: type) -> str:
    return next((name for name, base in _FAMILIES if issubclass(kind, base)), kind.__name__)


def _read_objects(column: Column, array: NDArray[np.object_]) -> Values:
    with decimal.localcontext(decimal.Context(traps=[])):  # or a signalling NaN would raise
        missing = pd.isna(array)
    if missing.any():
        return _read_present(column, array, missing)
    types = set(map(type, array))
    families = set(map(_family, types))
    if "missing" in families:
        return _read_present(column, array, np.array([isinstance(x, _GAPS) for x in array]))
    if families == {"text"}:
        if any(issubclass(kind, bytes) for kind in types):
            array = np.array([_decoded(text) for text in array], dtype=object)
        return _read_text(column, array)
    if families == {"labels"}:
        codes, labels = pd.factorize(array)
        return Values(column, "categories", codes, labels=tuple(labels))
    try:
        converted = _convert_objects(array, families)
    except (OverflowError, TypeError, ValueError) as error:
        raise InputError(
            f"The values in {column.title} cannot be put on one scale ({error}). Convert them to "
            "ordinary floats, or to dates in one time zone."
        ) from error
    if converted is None:
        raise _unusable_objects(column, array, families)
    return _read_array(column, converted)


def _decoded(text: str | bytes) -> str:
    return text.decode(errors="backslashreplace") if isinstance(text, bytes) else text


def _convert_objects(array: NDArray[np.object_], families: set[str]) -> NDArray[Any] | None:
    if families == {"booleans"}:
        return array.astype(bool)
    if families == {"integers"} and -(2**63) <= array.min() <= array.max() < 2**63:
        return array.astype(np.int64)
    if families <= {"booleans", "integers", "numbers"}:
        return array.astype(np.float64)
    if families <= {"booleans", "integers", "numbers", "complex numbers"}:
        return array.astype(np.complex128)
    if families == {"dates"}:
        if len({getattr(date, "tzinfo", None) is None for date in array}) > 1:
            raise ValueError("only some have a time zone")
        return pd.to_datetime(array, utc=True).tz_convert(None).to_numpy()
    if families == {"periods"}:
        return pd.PeriodIndex(array).to_timestamp().to_numpy()
    if families == {"durations"}:
        return pd.to_timedelta(array).to_numpy()
    if families == {"times of day"}:
        return pd.to_timedelta([time.isoformat() for time in array]).to_numpy()
    return None


def _unusable_objects(column: Column, array: NDArray[np.object_], families: set[str]) -> InputError:
    examples = {_family(type(value)): value for value in array[::-1]}
    found = " and ".join(f"{name} ({value!r:.40})" for name, value in sorted(examples.items()))
    if families - {name for name, _ in _FAMILIES}:
        return InputError(
            f"The values in {column.title} include {found}. Each cell must hold one number, "
            "boolean, date, duration or label: spread lists over several columns, and convert "
            "other objects."
        )
    return InputError(
        f"There is a mix of {found} in {column.title}. Give it one type: for numbers, "
        'pandas.to_numeric(column, errors="coerce") makes the rest missing; for labels, use '
        '.astype("category").'
    )
