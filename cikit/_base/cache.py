"""A store of intermediate results, bounded in bytes, that forgets the least recently used."""

import gc
import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from types import FrameType, FunctionType, ModuleType
from typing import Any

import numpy as np


class Cache:
    """Safe to share between threads. A value is measured when stored, so it must not grow later."""

    def __init__(self, max_bytes: int) -> None:
        self.max_bytes = max_bytes
        self.n_bytes = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[int]]:
        # Another process gets an empty cache of its own.
        return Cache, (self.max_bytes,)

    def get[T](self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return the value under `key`, computing it if need be. `compute` may call `get`."""
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key][0]
        # No lock here: two threads may repeat work, but neither can wait on the other.
        value = compute()
        size = size_of((key, value))
        with self._lock:
            if size <= self.max_bytes and key not in self._entries:
                self._entries[key] = value, size
                self.n_bytes += size
                while self.n_bytes > self.max_bytes:
                    self.n_bytes -= self._entries.popitem(last=False)[1][1]
        return value


def size_of(value: object) -> int:
    """Estimate the bytes that `value` keeps alive. A view counts as the whole of its base."""
    total, pending = 0, [value]
    seen: dict[int, object] = {}  # holds the objects, so that no id is used twice
    while pending:
        item = pending.pop()
        if id(item) in seen or isinstance(item, type | ModuleType | FrameType | Cache):
            continue
        seen[id(item)] = item
        if not isinstance(item, np.ndarray):
            total += sys.getsizeof(item, 0)
            pending.extend(_parts(item))
        elif isinstance(item.base, np.ndarray):
            pending.append(item.base)
        else:
            total += item.nbytes
            pending.extend(item.flat if item.dtype == object else ())
    return total


def _parts(item: Any) -> Iterable[object]:
    if isinstance(item, FunctionType):  # its globals belong to the module, not to the value
        return item.__closure__ or ()
    if type(item).__module__ == "sklearn.tree._tree":
        return [item.__getstate__()]  # compiled trees show their arrays in no other way
    return gc.get_referents(item)
