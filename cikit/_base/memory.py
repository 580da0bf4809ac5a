"""Refuse work that cannot fit in memory, before it starts."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from cikit._base.errors import InputError
from cikit._base.machine import address_space_left, memory_bytes

NEGLIGIBLE_FLOATS = 100_000  # less than a megabyte, which is not worth a look at the limits

total_bytes = cache(memory_bytes)


def require_memory(n_floats: float, what: str, remedy: str) -> None:
    """Raise `InputError` if this many floats cannot fit in the memory that the process may use.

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
    if n_floats < NEGLIGIBLE_FLOATS:
        return
    if 8 * n_floats > (allowed := min(total_bytes(), address_space_left())):
        raise InputError(
            f"{what} needs about {_gigabytes(8 * n_floats)} of memory, and this process may use "
            f"{_gigabytes(allowed)}. {remedy}"
        )


def _gigabytes(n_bytes: float) -> str:
    return f"{n_bytes / 1e9:,.0f} GB" if n_bytes >= 1e10 else f"{n_bytes / 1e9:.2g} GB"


@contextmanager
def within_memory(what: str) -> Iterator[None]:
    """Turn a failed allocation, which no estimate foresaw, into an error with a remedy."""
    try:
        yield
    except MemoryError as error:
        raise InputError(
            f"{what} needs more memory than this process may use. Use a random sample of the "
            "rows, fewer columns or fewer labels, or raise the limit on memory."
        ) from error
