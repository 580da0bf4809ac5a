"""Reading extra rows for one regression into the coding of the main rows."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from cikit._base.errors import InputError, few
from cikit._base.sizes import MIN_ROWS
from cikit._input.cases import Cases
from cikit._input.coding import Coding, encode, is_constant
from cikit._input.containers import Column, Piece, given_pieces, named_pieces, to_columns
from cikit._input.sample import Auxiliary
from cikit._input.table import Table, column_names
from cikit._input.values import Values, read_values


def read_auxiliary(
    given: Any,
    argument: str,
    codings: tuple[list[Coding], list[Coding]],
    names: tuple[list[Hashable], list[Hashable]] | None,
    nan_policy: str,
) -> tuple[Auxiliary, list[str]]:
    """Return the rows and any warnings. `codings` and `names` are the target's, then C's."""
    if not codings[1]:
        raise InputError(
            f"{argument} trains a regression on c, but there is no c. Pass c, or leave "
            f"{argument} out."
        )
    parts = to_columns(_pieces(given, argument, names))
    matched = {
        part: _match_columns(part, columns, main)
        for (part, columns), main in zip(parts.items(), codings, strict=True)
    }
    n_given = len(next(iter(matched.values()))[0].values)
    if n_given < MIN_ROWS:
        raise InputError(
            f"{argument} has too few rows: {n_given}, and a regression needs at least {MIN_ROWS}. "
            f"Give more rows, or leave {argument} out."
        )
    read = Cases({part: list(map(read_values, columns)) for part, columns in matched.items()})
    n_rows = len(read := read.complete(nan_policy))
    target, c = read.columns.values()
    _check_constants(codings[1], c)
    dropped = f"Dropped the incomplete rows of {argument}: {n_given - n_rows} of {n_given}."
    rows = Auxiliary(encode(codings[0], target, n_rows), encode(codings[1], c, n_rows))
    return rows, [dropped] * (n_rows < n_given)


def _pieces(
    given: Any, argument: str, names: tuple[list[Hashable], list[Hashable]] | None
) -> dict[str, list[Piece]]:
    side = argument[-2]
    parts = f"{argument}'s {side}", f"{argument}'s c"
    if isinstance(given, tuple | list) and len(given) == 2:
        return {part: given_pieces(x, part) for part, x in zip(parts, given, strict=True)}
    if names is None or column_names(given) is None:
        raise InputError(
            f"{argument} must be a pair ({side}, c) of extra rows or, with data=, a table with "
            "the same columns."
        )
    table = Table(given, argument)
    return {
        part: named_pieces(table, table.resolve(wanted, role), part)
        for part, role, wanted in zip(parts, (side, "c"), names, strict=True)
    }


def _match_columns(part: str, columns: list[Column], codings: Sequence[Coding]) -> list[Column]:
    """Pair columns by name where both sides have names, and otherwise by position."""
    main = [coding.main.column for coding in codings]
    if len(columns) != len(main):
        raise InputError(
            f"The number of columns is {len(columns)} in {part}, but {len(main)} in "
            f"{main[0].argument}. Auxiliary rows need the same columns as the main rows."
        )
    found, expected = [x.name for x in columns], [x.name for x in main]
    if found == expected or not all(column.named for column in [*columns, *main]):
        return columns
    if set(found) != set(expected) or len(set(found)) < len(found):
        raise InputError(
            f"The columns of {part} are [{few(found)}], but those of {main[0].argument} are "
            f"[{few(expected)}]. Auxiliary rows need the same columns: select or rename them."
        )
    by_name = dict(zip(found, columns, strict=True))
    return [by_name[name] for name in expected]


def _check_constants(codings: Sequence[Coding], columns: Sequence[Values]) -> None:
    """Refuse rows from outside the stratum that a dropped column of C describes."""
    for coding, values in zip(codings, columns, strict=True):
        if coding.width:
            continue
        if not is_constant(np.append(coding.numbers(values), coding.numbers(coding.main)[0])):
            raise InputError(
                f"The main rows have one value in {coding.main.column.title}, but there are "
                f"others in {values.column.title}. Keep only the auxiliary rows with that value."
            )
