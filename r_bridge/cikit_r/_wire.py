"""The bytes that cross between R and Python. The R half is ``rpackage/R/wire.R``.

reticulate and rpy2 each corrupt some of R's types, and both carry bytes intact.

A message is `VERSION` and one node. A node is its type, its number of dimensions, its shape and
its content. Integers have 32 bits, all numbers are little-endian and matrices go by column.
Text is the length of each string, then the strings in UTF-8. A record is a list with names.
"""

import math
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

VERSION = 2
NA_INTEGER = -(2**31)

Bytes = bytes | bytearray | memoryview


class _Type(IntEnum):
    NULL = 1
    DOUBLE = 2
    INTEGER = 3
    LOGICAL = 4
    TEXT = 5
    LIST = 6
    RECORD = 7


def encode(value: object) -> bytearray:
    """Return the message for None, a scalar, an array, or lists and dicts of them."""
    return bytearray().join([_integers(VERSION), *_node(value)])


def decode(message: Bytes) -> Any:
    """Return a message's content. R has no scalars, so every vector is an array."""
    reader = _Reader(message)
    if reader.integers(1) != [VERSION]:
        raise ValueError("The R package cikit is from another release than cikit-stats.")
    return reader.node()


def _integers(values: ArrayLike) -> bytes:
    return np.asarray(values, dtype="<i4").tobytes(order="F")


def _text(strings: Sequence[object]) -> list[bytes]:
    encoded = [str(string).replace("\0", "").encode(errors="replace") for string in strings]
    return [_integers([len(string) for string in encoded]), *encoded]


def _node(value: object) -> Iterator[bytes]:
    if value is None:
        yield _integers([_Type.NULL, 1, 0])
    elif isinstance(value, dict):
        yield _integers([_Type.RECORD, 1, len(value)])
        yield from _text(list(value))
        for item in value.values():
            yield from _node(item)
    elif isinstance(value, list):
        yield _integers([_Type.LIST, 1, len(value)])
        for item in value:
            yield from _node(item)
    else:
        yield from _vector(np.atleast_1d(np.asarray(value)))


def _vector(array: NDArray[Any]) -> list[bytes]:
    kind = array.dtype.kind
    if kind == "b":
        node_type, content = _Type.LOGICAL, [_integers(array)]
    elif kind in "iu" and (np.abs(array.astype(float)) < 2**31).all():
        node_type, content = _Type.INTEGER, [_integers(array)]
    elif kind in "iuf":
        node_type, content = _Type.DOUBLE, [array.astype("<f8").tobytes(order="F")]
    else:
        node_type, content = _Type.TEXT, _text(array.ravel(order="F").tolist())
    return [_integers([node_type, array.ndim, *array.shape]), *content]


class _Reader:
    def __init__(self, message: Bytes) -> None:
        self._rest = memoryview(message).cast("B")

    def integers(self, count: int) -> list[int]:
        return self._numbers("<i4", count).tolist()

    def node(self) -> Any:
        node_type, n_dimensions = self.integers(2)
        shape = self.integers(n_dimensions)
        count = math.prod(shape)
        match node_type:
            case _Type.NULL:
                return None
            case _Type.LIST:
                return [self.node() for _ in range(count)]
            case _Type.RECORD:
                return {name: self.node() for name in self._text(count)}
            case _Type.TEXT:
                values = np.array(self._text(count), dtype=object)
            case _Type.LOGICAL:
                values = self._numbers("<i4", count).astype(bool)
            case _:
                values = self._numbers("<f8" if node_type == _Type.DOUBLE else "<i4", count)
        return values.reshape(shape, order="F")

    def _take(self, size: int) -> memoryview:
        taken, self._rest = self._rest[:size], self._rest[size:]
        return taken

    def _numbers(self, dtype: str, count: int) -> NDArray[Any]:
        # The copy is aligned, and outlives the R vector that held the message.
        return np.frombuffer(self._take(count * np.dtype(dtype).itemsize), dtype).copy()

    def _text(self, count: int) -> list[str]:
        return [str(self._take(size), "utf-8", "backslashreplace") for size in self.integers(count)]
