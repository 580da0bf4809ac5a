"""Queries: reading them, naming them, and batching those that can share work."""

from collections.abc import Hashable, Iterable, Mapping
from math import ceil
from typing import Any, NamedTuple

from cikit._base.errors import InputError
from cikit._input import Table

_FORM = "(a, b, c) or (a, b), each a column name or a list of names"


class Query(NamedTuple):
    """The columns of one test, spelt as the table spells them."""

    a: tuple[Hashable, ...]
    b: tuple[Hashable, ...]
    c: tuple[Hashable, ...]


def read_queries(queries: Any, table: Table) -> dict[str, Query | InputError]:
    """Return each query under a name of its own, or the reason why its columns are not found."""
    if isinstance(queries, str | bytes) or not isinstance(queries, Iterable):
        raise InputError(f"queries must be a list of {_FORM}; got {queries!r}.")
    pairs = queries.items() if isinstance(queries, Mapping) else ((None, x) for x in queries)
    found: dict[str, Query | InputError] = {}
    for label, given in pairs:
        if not isinstance(given, tuple | list) or len(given) not in (2, 3):
            raise InputError(
                f"Each query must be {_FORM}; got {given!r}. Put even a single query in a list, "
                'and several columns of c in a list: [("x", "y", ["z1", "z2"])].'
            )
        parts = (*given, None)[:3]
        query: Query | InputError
        try:
            query = Query(*map(tuple, map(table.resolve, parts, "abc", strict=True)))
            name = query_name(query)
        except InputError as error:
            query, name = error, query_name(map(_as_given, parts))
        found[unused_name(name if label is None else str(label), found)] = query
    if not found:
        raise InputError(f"queries is empty. Give at least one {_FORM}.")
    return found


def query_name(parts: Iterable[Iterable[object]]) -> str:
    """Return a name in the style of an R formula: ``x ~ y | z1 + z2``."""
    a, b, c = (" + ".join(map(str, names)) for names in parts)
    return f"{a} ~ {b} | {c}" if c else f"{a} ~ {b}"


def batches(queries: Iterable[Query], n_workers: int, most: int) -> list[list[Query]]:
    """Group the distinct queries by C, in batches small enough to keep every worker busy."""
    by_c: dict[tuple[Hashable, ...], list[Query]] = {}
    for query in dict.fromkeys(queries):
        by_c.setdefault(query.c, []).append(query)
    size = min(most, ceil(sum(map(len, by_c.values())) / (2 * n_workers)))
    return [
        group[start : start + size]
        for group in by_c.values()
        for start in range(0, len(group), size)
    ]


def _as_given(part: Any) -> Iterable[object]:
    if isinstance(part, list | tuple):
        return part[:10]
    if part is None:
        return []
    return [part if isinstance(part, Hashable) else type(part).__name__]


def unused_name(name: str, taken: Mapping[str, object]) -> str:
    candidate, repeat = name, 1
    while candidate in taken:
        repeat += 1
        candidate = f"{name} ({repeat})"
    return candidate
