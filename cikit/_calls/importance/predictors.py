"""The outcome, the predictors and the controls, as columns of one table."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import pandas as pd
import xarray as xr

from cikit._base.errors import InputError
from cikit._calls.many.queries import Query, unused_name
from cikit._input import Table
from cikit._input.containers import Column, Piece, given_pieces, to_columns

Names = tuple[Hashable, ...]


@dataclass(frozen=True, eq=False)
class Predictors:
    table: Table
    outcome: Names
    sets: dict[str, Names]  # each predictor's columns
    controls: Names

    def query(self, *names: str) -> Query:
        """Return the test of these predictors together, given all other columns."""
        tested = dict.fromkeys(column for name in names for column in self.sets[name])
        others = dict.fromkeys(chain(*self.sets.values(), self.controls))
        return Query(self.outcome, tuple(tested), tuple(x for x in others if x not in tested))


def read_predictors(y: Any, x: Any, c: Any, data: Any) -> Predictors:
    found = _given(y, x, c) if data is None else _named(y, x, c, Table(data))
    if not found.outcome:
        raise InputError("y is empty. Give it the outcome.")
    if not found.sets:
        raise InputError("x is empty. Give it at least one predictor.")
    for name, columns in found.sets.items():
        if not columns:
            raise InputError(f"The set {name!r} of x is empty. Give it a column, or leave it out.")
    roles = {"y": found.outcome, "x": tuple(chain(*found.sets.values())), "c": found.controls}
    for first, second in "yx", "yc", "xc":
        for column in (x for x in roles[first] if x in roles[second]):
            raise InputError(
                f"Both {first} and {second} hold the column {column!r}. A column can be in only "
                "one of y, x and c: remove it from the other."
            )
    return found


def _named(y: Any, x: Any, c: Any, table: Table) -> Predictors:
    if isinstance(x, Mapping):
        pairs = [(name, tuple(table.resolve(columns, "x"))) for name, columns in x.items()]
    else:
        pairs = [(name, (name,)) for name in dict.fromkeys(table.resolve(x, "x"))]
    return Predictors(table, (*table.resolve(y, "y"),), _by_text(pairs), (*table.resolve(c, "c"),))


def _given(y: Any, x: Any, c: Any) -> Predictors:
    """Gather arrays and tables in one table. Each value of a mapping is one predictor."""
    pieces = {"y": given_pieces(y, "y"), "c": given_pieces(c, "c")}
    is_mapping = isinstance(x, Mapping) and not isinstance(x, xr.Dataset)
    sets = {f"x[{name!r}]": name for name in x} if is_mapping else {}
    for argument, name in sets.items():
        own = given_pieces(x[name], argument)
        pieces[argument] = [
            Piece(argument, name if p.name is None else p.name, p.values) for p in own
        ]
    if not is_mapping:
        pieces["x"] = given_pieces(x, "x")
    columns = to_columns(pieces)
    table: dict[str, Any] = {}
    sources: dict[str, str] = {}

    def add(column: Column) -> str:
        name, values = column.name, column.values
        if column.index is not None:  # the others are paired by position
            values = pd.Series(values, column.index, dtype=values.dtype, copy=False)
        # The same column in two arguments keeps one name, by which it is shared or refused.
        if sources.get(name, column.argument) == column.argument or not _same(table[name], values):
            name = unused_name(name, table)
        table[name], sources[name] = values, column.argument
        return name

    names = {argument: tuple(map(add, each)) for argument, each in columns.items()}
    pairs = [(name, names[argument]) for argument, name in sets.items()]
    pairs += [(name, (name,)) for name in names.get("x", ())]
    return Predictors(Table(table), names["y"], _by_text(pairs), names["c"])


def _same(one: Any, other: Any) -> bool:
    return pd.Index(one).equals(pd.Index(other))


def _by_text(pairs: Iterable[tuple[Hashable, Names]]) -> dict[str, Names]:
    sets: dict[str, Names] = {}
    for name, columns in pairs:
        sets[unused_name(str(name), sets)] = columns
    return sets
