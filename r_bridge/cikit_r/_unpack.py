"""From R's description of data and options (``rpackage/R/pack-*.R``) to Python's arguments."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import cikit
from cikit_r._functions import Channel, RAssignment, RKernel, r_regression
from cikit_r._wire import NA_INTEGER

Packed = dict[str, Any]

_MOST_SECONDS = 9e12  # what microseconds in 64 bits can hold


@dataclass(frozen=True)
class Unpacker:
    """Unpacks one request. R functions and Python objects stay put, and come as an index."""

    channel: Channel
    objects: Sequence[object]

    def __call__(self, packed: Packed | None) -> Any:
        if packed is None:
            return None
        match packed["type"][0]:
            case "column":
                return _column(packed)
            case "table":
                return _table(packed)
            case "matrix" | "rows":
                return packed["values"]
            case "vector":
                return _vector(packed["values"], as_is=packed["as_is"][0])
            case "digits":
                return int(packed["text"][0])
            case "tuple":
                return tuple(map(self, packed["items"]))
            case "list" if isinstance(packed["items"], dict):
                return self.options(packed["items"])
            case "list":
                return list(map(self, packed["items"]))
            case "python":
                return self.objects[packed["index"][0] - 1]
            case "regression_function":
                return r_regression(self.channel, int(packed["index"][0]), packed["weighted"][0])
            case "kernel_function":
                return RKernel(self.channel, int(packed["index"][0]))
            case "assignment_function":
                return RAssignment(self.channel, int(packed["index"][0]), self)
            case "cikit_backend":
                return cikit.backend(packed["name"][0], **self.options(packed["options"]))
            case "cikit_kernel":
                return _kernel(packed["name"][0], self.options(packed["options"]))
            case unknown:
                raise ValueError(f"R sent a value of the unknown type {unknown!r}.")

    def options(self, packed: Packed | None) -> dict[str, Any]:
        """Unpack a named list."""
        return {name: self(value) for name, value in (packed or {}).items()}


def _vector(values: NDArray[Any], as_is: bool) -> Any:
    """Return a scalar or a list. R writes 100 for what Python needs as an integer."""
    if values.ndim > 1:
        return values
    items = values.tolist()
    if values.dtype.kind == "f" and not as_is:
        items = [int(x) if x.is_integer() and abs(x) <= 2**53 else x for x in items]
    return items[0] if len(items) == 1 else items


def _kernel(name: str, options: dict[str, Any]) -> Any:
    kernels = {each.casefold(): getattr(cikit.kernels, each) for each in cikit.kernels.__all__}
    kernel = kernels.get(name.casefold().replace("_", ""))
    if kernel is None:
        raise cikit.InputError(f"There is no kernel {name!r}. Choose from {', '.join(kernels)}.")
    known = list(inspect.signature(kernel).parameters)
    if unknown := [option for option in options if option not in known]:
        raise cikit.InputError(
            f"The {name} kernel has no option {unknown[0]!r}. "
            f"It takes {' and '.join(known) or 'none'}."
        )
    return kernel(**options)


def _table(packed: Packed) -> pd.DataFrame:
    columns = [_column(column) for column in packed["columns"]]
    unused = list(packed.get("unused", []))
    placeholder = np.broadcast_to(False, len(columns[0]) if columns else 0)
    table = pd.DataFrame(dict(enumerate(columns + [placeholder] * len(unused))), copy=False)
    table.columns = pd.Index([*packed["names"], *unused])
    return table


def _column(packed: Packed | NDArray[np.float64]) -> Any:
    if isinstance(packed, np.ndarray):
        return _without_na_bits(packed)
    values = packed["values"]
    match kind := packed["kind"][0]:
        case "integer":
            return pd.arrays.IntegerArray(values, values == NA_INTEGER)
        case "integer64":
            integers = values.view(np.int64)
            return pd.arrays.IntegerArray(integers, integers == np.iinfo(np.int64).min)
        case "logical":
            return pd.arrays.BooleanArray(values == 1, values == NA_INTEGER)
        case "character":
            return np.array([*packed["levels"], None], dtype=object)[_codes(values)]
        case "factor" | "ordered":
            return pd.Categorical.from_codes(_codes(values), packed["levels"], kind == "ordered")
        case "date":
            return _in_zone(_times(values, "datetime64[us]"), *packed.get("zone", ["UTC"]))
        case "duration":
            return _times(values, "timedelta64[us]")
        case "complex":
            return values + 1j * packed["imaginary"]
    return _without_na_bits(values)


def _in_zone(times: NDArray[Any], name: str) -> Any:
    """Give instants their time zone. A name outside the IANA database counts as UTC."""
    if times.dtype.kind != "M" or name in ("UTC", "Etc/UTC", "GMT"):
        return times
    if (times < np.datetime64("0002")).any() or (times > np.datetime64("9999")).any():
        return times  # pandas has no local time for these years
    try:
        zone = ZoneInfo(name)
    except KeyError, ValueError, OSError:
        return times
    return pd.DatetimeIndex(times, tz="UTC").tz_convert(zone).array


def _codes(places: NDArray[np.int32]) -> NDArray[np.int32]:
    return np.where(places == NA_INTEGER, 0, places) - 1


def _without_na_bits(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Replace R's NA, a signalling NaN that makes NumPy warn, with the ordinary one."""
    return np.where(np.isnan(values), np.nan, values)


def _times(seconds: NDArray[np.float64], dtype: str) -> NDArray[Any]:
    seconds = _without_na_bits(seconds)
    missing = np.isnan(seconds)
    present = np.where(missing, 0, seconds)
    largest = np.abs(present).max(initial=0)
    # Infinities must reach the core's check, and short durations must keep their digits.
    if largest > _MOST_SECONDS or (largest < 1e9 and (np.round(present, 6) != present).any()):
        return seconds
    fraction, whole = np.modf(present)
    ticks = whole.astype(np.int64) * 10**6 + np.round(fraction * 1e6).astype(np.int64)
    return np.where(missing, np.iinfo(np.int64).min, ticks).view(dtype)
