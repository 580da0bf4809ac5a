"""From a call's arguments to their columns, before any value is read."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from cikit._base.errors import InputError
from cikit._base.sizes import MIN_ROWS
from cikit._input.assignment import is_no_column
from cikit._input.conflicts import CROSSED, DRAWN, refuse_conflicts
from cikit._input.containers import Column, Piece, given_pieces, named_pieces, to_columns
from cikit._input.limits import rows_required
from cikit._input.rows import is_one_count, named_columns
from cikit._input.survival import unpacked_survival
from cikit._input.table import Table

ROLES = ("a", "b", "c")
_MOST_COLUMNS = {"groups": 2, "space": 3}  # the other options take one
_FORMS = {
    "groups": "one column of cluster labels, or two for crossed clusters",
    "space": "one to three columns of coordinates",
}


@dataclass(frozen=True, eq=False)
class Arguments:
    columns: dict[str, list[Column]]  # of A, B, C and the options that describe their rows
    names: dict[str, list[Hashable]] | None  # of those of A, B and C, if they are in a table
    options: dict[str, Any]  # as they were given, but for those that are None
    law: Any  # of B, where it is no column: True, one chance, or a function

    @classmethod
    def of(cls, a: Any, b: Any, c: Any, data: Any, fewest: int, **options: Any) -> Arguments:
        """Find the columns, and refuse what their names and shapes show to be wrong."""
        if data is None:
            a, options["event"] = unpacked_survival(a, options.get("event"))
        given, table, names = {"a": a, "b": b, "c": c}, None, None
        if data is None:
            pieces = {role: given_pieces(given[role], role) for role in ROLES}
        else:
            table = Table(data)
            names = {role: table.resolve(given[role], role) for role in ROLES}
            pieces = {role: named_pieces(table, names[role], role) for role in ROLES}
        options = {name: x for name, x in options.items() if not _is_unset(x, name)}
        refuse_conflicts([*options, *[DRAWN] * callable(options.get("assignment"))])
        laws = {name: x for name, x in options.items() if _is_law(x, name)}
        for name in (name for name in options if name not in (*laws, "aux_ac", "aux_bc")):
            pieces[name] = _row_pieces(options[name], name, table)
        columns = to_columns(pieces)
        if (
            columns.get("counts") == []
            and columns["a"]
            and is_one_count(options["counts"], "counts")
        ):
            each_row = np.full(len(columns["a"][0].values), options["counts"])
            columns["counts"] = [Column("counts", "counts", False, each_row, None)]
        _check_shapes(columns, fewest)
        _refuse_shared_columns(given, columns, names)
        refuse_conflicts([*options, *[CROSSED] * (len(columns.get("groups", ())) == 2)])
        return cls(columns, names, options, next(iter(laws.values()), None))


def _is_unset(value: Any, argument: str) -> bool:
    return value is None or (argument == "blocks" and (value is False or value is np.False_))


def _is_law(value: Any, argument: str) -> bool:
    if argument == "blocks":
        return value is True or value is np.True_
    return argument == "assignment" and is_no_column(value)


def _row_pieces(given: Any, argument: str, table: Table | None) -> list[Piece]:
    if table is not None and (names := named_columns(given, argument, table)):
        return named_pieces(table, names, argument)
    if is_one_count(given, argument):
        return []  # it becomes a column once the number of rows is known
    is_short = isinstance(given, list | tuple) and len(given) <= _MOST_COLUMNS.get(argument, 0)
    if is_short and all(np.ndim(column) == 1 for column in given):
        return [piece for column in given for piece in given_pieces(column, argument)]
    return given_pieces(given, argument)


def _check_shapes(columns: Mapping[str, list[Column]], fewest: int) -> None:
    for role in "a", "b":
        if not columns[role]:
            raise InputError(
                f"{role} is empty. Give it at least one column, of at least {MIN_ROWS} rows."
            )
    for name in (name for name in columns if name not in (*ROLES, "assignment")):
        if not 1 <= (count := len(columns[name])) <= _MOST_COLUMNS.get(name, 1):
            raise InputError(f"{name} must be {_FORMS.get(name, 'one column')}, not {count}.")
    first = columns["a"][0].values
    if len(first) < (1 if "counts" in columns else fewest):
        remedy = "Use more rows or, if each stands for many, pass their numbers as counts=."
        if len(columns["a"]) >= MIN_ROWS:
            remedy = "If the observations are in the columns, transpose the arrays."
        elif len(first) and all(isinstance(value, str) for value in first):
            remedy = "Use more rows or, if these are column names, pass the table as data=."
        raise InputError(
            f"There are too few rows: a and b have {len(first)}, and the test needs "
            f"{rows_required(fewest)}. {remedy}"
        )


def _refuse_shared_columns(
    given: Mapping[str, Any],
    columns: Mapping[str, list[Column]],
    names: Mapping[str, list[Any]] | None,
) -> None:
    """Refuse one column in two roles. Equal values under other names are a fair question."""
    for first, second in combinations(ROLES, 2):
        if names is not None:
            others = set(names[second])
            shared = [f"column {name!r}" for name in names[first] if name in others]
        elif given[first] is given[second]:
            shared = [columns[first][0].title]
        else:
            by_name = {column.name: column for column in columns[first] if column.named}
            shared = [
                f"column {column.name!r}"
                for column in columns[second]
                if column.named and column.name in by_name and _equal(column, by_name[column.name])
            ]
        if shared:
            what = "values" if shared[0] == first else shared[0].removesuffix(f" of {first}")
            raise InputError(
                f"Both {first} and {second} hold the same {what}. A column can be in only one of "
                "a, b and c: remove it from the other."
            )


def _equal(one: Column, other: Column) -> bool:
    return bool(pd.Series(one.values, copy=False).equals(pd.Series(other.values, copy=False)))
