"""Refuse work that cannot fit in memory, before it starts."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from cikit._base.errors import InputError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_ASSUMED_BYTES = 64 * 10**9  # where the system does not say


@cache
def total_bytes() -> int:
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    return min(limits, default=_ASSUMED_BYTES)


def require_memory(n_floats: float, what: str, remedy: str) -> None:
    """Raise `InputError` if this many floats cannot fit in the machine's memory.

    Parameters
    ----------
    n_floats : float
        How many 8-byte numbers the work holds at once.
    what : str
        The request, as the subject of the message.
    remedy : str
        What to do instead, as a sentence.

    Examples
    --------
    >>> from cikit.plugin import require_memory
    >>> require_memory(1000 * 1000, "A kernel matrix of 1,000 rows", "Use fewer rows.")
    """
    if 8 * n_floats > total_bytes():
        raise InputError(
            f"{what} needs about {8 * n_floats / 1e9:,.0f} GB of memory, and this machine has "
            f"{total_bytes() / 1e9:,.0f} GB. {remedy}"
        )
