"""The outcome, the predictors and the controls, as columns of one table."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cikit._base.errors import InputError
from cikit._calls.many.job import Job, make_job
from cikit._calls.many.queries import Query, unused_name
from cikit._input import Table
from cikit._input.containers import Column, Piece, given_pieces, to_columns
from cikit._input.survival import unpacked_survival
from cikit._input.table import library_of

Names = tuple[Hashable, ...]


@dataclass(frozen=True, eq=False)
class Predictors:
    table: Table
    outcome: Names
    sets: dict[str, Names]  # each predictor's columns
    controls: Names
    event: Any = None  # the caller's, or that of a scikit-survival outcome

    def job(self, options: Mapping[str, Any], cache_bytes: float) -> Job:
        used = chain(self.outcome, *self.sets.values(), self.controls)
        return make_job(self.table, used, {**options, "event": self.event}, cache_bytes)

    def query(self, *names: str) -> Query:
        """Return the test of these predictors together, given all other columns."""
        tested = dict.fromkeys(column for name in names for column in self.sets[name])
        others = dict.fromkeys(chain(*self.sets.values(), self.controls))
        return Query(self.outcome, tuple(tested), tuple(x for x in others if x not in tested))


@dataclass(frozen=True, eq=False)
class _SparseColumn:
    """A column of a sparse matrix, which is filled in only when it is read."""

    n_rows: int
    rows: np.ndarray
    values: np.ndarray

    def __len__(self) -> int:
        return self.n_rows

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        filled = np.zeros(self.n_rows, self.values.dtype)
        np.add.at(filled, self.rows, self.values)  # a matrix may list one cell several times
        return filled


def read_predictors(y: Any, x: Any, c: Any, data: Any, event: Any) -> Predictors:
    y, event = unpacked_survival(y, event)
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
        for column in filter(set(roles[second]).__contains__, roles[first]):
            raise InputError(
                f"Both {first} and {second} hold the column {column!r}. A column can be in only "
                "one of y, x and c: remove it from the other."
            )
    return replace(found, event=event)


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
    is_sparse = library_of(x) == "scipy" and hasattr(x, "tocsc")
    if not is_mapping:
        pieces["x"] = given_pieces(x.tocsc()[:, :1] if is_sparse else x, "x")
    columns = to_columns(pieces)
    if is_sparse:
        x = x.tocsc()
        parts = zip(*(np.split(own, x.indptr[1:-1]) for own in (x.indices, x.data)), strict=True)
        columns["x"] = [
            Column("x", f"x[{j}]", False, _SparseColumn(x.shape[0], *part), None)
            for j, part in zip(range(x.shape[1]), parts, strict=False)
        ]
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
