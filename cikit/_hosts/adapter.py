"""What the causal discovery adapters share: one answer for each query, and a tally of warnings."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from itertools import product
from typing import Any, Self

import numpy as np
import xarray as xr

from cikit._base.cache import Cache
from cikit._base.errors import CikitError, InputError
from cikit._calls.many.job import Failure, group_columns, make_job
from cikit._calls.many.queries import Query, query_name
from cikit._calls.many.report import query_warnings, to_result
from cikit._hosts.same_values import same_values
from cikit._input import Table
from cikit._result.record import Run

# Every search begins without C, so an option that is idle there is no news.
_NO_C = "because there is no C to condition on."


class Adapter:
    """Answers queries on one table as a search asks them, from any thread."""

    def __init__(self, data: Any, cache_bytes: float, options: Mapping[str, Any]) -> None:
        if isinstance(options.get("statistic"), list | tuple):
            raise InputError("A search needs one p-value for each test: give a single statistic.")
        self._table = Table(data)
        names = self._table.resolve(self._table.names, "data")
        self._job = make_job(self._table, names, options, cache_bytes)
        self._runs: dict[Query, Run] = {}
        self._resampled: set[Query] = set()
        self._reported: set[Query] = set()
        self._warned: set[type[Warning]] = set()
        self._in_block = False
        self._index: str | None = None

    def __enter__(self) -> Self:
        self._in_block = True
        return self

    def __exit__(self, *exception: object) -> None:
        self._in_block = False
        self._release()
        fresh = {query_name(x): run for x, run in self._runs.items() if x not in self._reported}
        self._reported.update(self._runs)
        for warning in query_warnings(fresh, "test.results()"):
            warnings.warn(warning, stacklevel=2)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        # Both hosts copy their test. A copy's answers would be missing from the tally.
        return self

    def __getstate__(self) -> dict[str, Any]:
        # No block will end in another process, so a copy there must warn as it goes.
        return vars(self) | {"_in_block": False}

    def results(self) -> xr.Dataset:
        """Return every test made so far.

        Returns
        -------
        xarray.Dataset
            As from `cikit.test_many`, without the null distributions.
        """
        if not self._runs:
            raise InputError("There are no results yet. Run the search first.")
        return to_result({query_name(x): run for x, run in self._runs.copy().items()}, None)

    def _release(self) -> None:
        self._job = replace(self._job, cache=Cache(self._job.cache.max_bytes))

    def _query(self, x: Hashable, y: Hashable, given: Iterable[Hashable]) -> Query:
        place = self._table.names.index
        a, b = sorted(self._table.resolve([x, y], "the query"), key=place)
        c = sorted(set(self._table.resolve(given, "the query")), key=place)
        return Query((a,), (b,), tuple(c))

    def _pvalue(self, query: Query, level: float | None = None) -> float:
        if query not in self._runs:
            self._answer(query)
        n_resamples = self._job.options.n_resamples
        level = self._job.options.alpha if level is None else level
        if query in self._resampled and level < 1 / (n_resamples + 1):
            raise InputError(
                f"With n_resamples={n_resamples} no p-value is below 1/{n_resamples + 1}, so at "
                f"a level of {level:g} every edge would be removed. Raise n_resamples to at "
                "least one over the level."
            )
        return self._runs[query].records[0].pvalue

    def _answer(self, query: Query) -> None:
        try:
            run = self._job.run(query)
        except CikitError as error:
            raise Failure.of(error).kind(f"In {query_name(query)!r}: {error}") from error
        run = replace(run, warnings=tuple(x for x in run.warnings if not x.endswith(_NO_C)))
        (record,) = run.records
        if record.null_distribution is not None:
            self._resampled.add(query)
        self._runs[query] = replace(run, records=(replace(record, null_distribution=None),))
        if not self._in_block:
            self._warn_if_first(query_name(query), run)

    def _warn_if_first(self, name: str, run: Run) -> None:
        for warning in query_warnings({name: run}, "test.results()"):
            if type(warning) not in self._warned:
                self._warned.add(type(warning))
                details = str(warning).partition("\n")[2]
                heading = "Later warnings of this kind are only kept in test.results()."
                warnings.warn(f"{details.removeprefix('- ')}\n{heading}", type(warning), 4)

    def _nodes(self, array: Any, host: str, may_end_in_index: bool) -> list[Hashable]:
        """Return the names of the columns of a search's array, having checked their values."""
        names = [name for name in self._table.names if name != self._index]
        clusters = group_columns(self._job.inputs.get("groups"), self._table)
        layouts = [[name for name in names if name not in clusters], names]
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
        raise refusal or InputError(
            f"Give {host} a NumPy array with the adapter's {len(layouts[0])} columns"
            f"{' other than groups' if clusters else ''}, such as data.to_numpy(); got a "
            f"{type(array).__name__} of shape {np.shape(array)}."
        )

    def _add_index(self, values: np.ndarray, host: str) -> Hashable:
        """Take the column that a search added into the table, and return its name."""
        if self._index is None:
            self._index = "c_indx"
            while self._index in self._table:
                self._index += "_"
            self._job = replace(self._job, columns=self._job.columns | {self._index: values.copy()})
            self._table = Table(self._job.columns)
        self._check_column(self._index, values, host)
        return self._index

    def _check_column(self, name: Hashable, theirs: Any, host: str) -> None:
        """Refuse to answer a search on one table from another."""
        if not same_values(self._job.columns[name], theirs):
            raise InputError(
                f"Column {name!r} of the data given to {host} differs from the adapter's. Give "
                f"both the same table, and make a new {type(self).__name__} for each table."
            )
