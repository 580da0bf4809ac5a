"""Refuse work that cannot fit in memory, before it starts."""

from functools import cache

from cikit._base.errors import InputError
from cikit._base.machine import memory_bytes

total_bytes = cache(memory_bytes)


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
            f"{what} needs about {8 * n_floats / 1e9:,.0f} GB of memory, and this process may use "
            f"{round(total_bytes() / 1e9, 1):g} GB. {remedy}"
        )
