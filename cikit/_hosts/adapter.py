"""An adapter for searches that ask about the columns of one table."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from itertools import combinations, product
from typing import Any

import numpy as np

from cikit._base.errors import InputError
from cikit._calls.many.job import make_job, row_columns
from cikit._calls.many.queries import Query
from cikit._hosts.same_values import same_values
from cikit._hosts.tally import Tally
from cikit._input import Table


class Adapter(Tally):
    """Answers queries on one table as a search asks them, from any thread."""

    def __init__(self, data: Any, cache_bytes: float, options: Mapping[str, Any]) -> None:
        self._table = Table(data)
        names = self._table.resolve(self._table.names, "data")
        super().__init__(make_job(self._table, names, options, cache_bytes))
        self._index: str | None = None

    def _query(self, x: Hashable, y: Hashable, given: Iterable[Hashable]) -> Query:
        place = self._table.names.index
        a, b = sorted(self._table.resolve([x, y], "the query"), key=place)
        c = sorted(set(self._table.resolve(given, "the query")), key=place)
        return Query((a,), (b,), tuple(c))

    def _nodes(self, array: Any, host: str, may_end_in_index: bool) -> list[Hashable]:
        """Return the names of the columns of a search's array, having checked their values."""
        names = [name for name in self._table.names if name != self._index]
        # A column that describes the rows, such as their time, may be a node or not.
        described = list(dict.fromkeys(row_columns(self._job.inputs, self._table)))
        layouts = [
            [name for name in names if name not in left_out]
            for count in range(len(described), -1, -1)
            for left_out in combinations(described, count)
        ]
        shape = array.shape[1:] if isinstance(array, np.ndarray) else None
        refusal = None
        for has_index, nodes in product([False, True][: 1 + may_end_in_index], layouts):
            if shape != (len(nodes) + has_index,):
                continue
            try:
                for name, column in zip(nodes, array.T, strict=False):
                    self._check_column(name, column, host)
            except InputError as error:
                refusal = refusal or error
            else:
                return [*nodes, self._add_index(array[:, -1], host)] if has_index else nodes
        but = f" other than {', '.join(map(repr, described))}" if described else ""
        raise refusal or InputError(
            f"Give {host} a NumPy array with the adapter's {len(layouts[0])} columns"
            f"{but}, such as data.to_numpy(); got a "
            f"{type(array).__name__} of shape {np.shape(array)}."
        )

    def _add_index(self, values: np.ndarray, host: str) -> Hashable:
        """Take the column that a search added into the table, and return its name."""
        if self._index is None:
            self._index = "c_indx"
            while self._index in self._table:
                self._index += "_"
            columns = self._job.columns | {self._index: values.copy()}
            self._state.job = replace(self._job, columns=columns)
            self._table = Table(columns)
        self._check_column(self._index, values, host)
        return self._index

    def _check_column(self, name: Hashable, theirs: Any, host: str) -> None:
        """Refuse to answer a search on one table from another."""
        if not same_values(self._job.columns[name], theirs):
            raise InputError(
                f"Column {name!r} of the data given to {host} differs from the adapter's. Give "
                f"both the same table, and make a new {type(self).__name__} for each table."
            )
