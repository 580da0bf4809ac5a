"""Checks of the arguments that are single numbers."""

import inspect
from annotationlib import Format
from collections.abc import Callable
from numbers import Real
from typing import Any

from cikit._base.errors import InputError


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def is_whole(value: Any) -> bool:
    """Floats count too, since R sends whole numbers as doubles."""
    return is_number(value) and value % 1 == 0


def read_number(name: str, value: Any, is_allowed: Callable[[float], bool], wanted: str) -> float:
    """Return the value, or refuse it. `wanted` says what the argument must be."""
    if not (is_number(value) and is_allowed(value)):
        raise InputError(f"{name} must be {wanted}; got {value!r}.")
    return float(value)


def read_count(name: str, value: Any, most: int | None = None, other: str = "") -> int:
    """Return a whole number from 1. `other` names what else the argument may be."""
    if not (is_whole(value) and 1 <= value <= (most or value)):
        limit = f" to {most:,}" if most else ""
        raise InputError(f"{name} must be {other}a whole number from 1{limit}; got {value!r}.")
    return int(value)


def signature_of(function: Callable[..., object]) -> inspect.Signature:
    """Leave the annotations unevaluated: they may name what only a type checker imports."""
    return inspect.signature(function, annotation_format=Format.FORWARDREF)
