"""What the causal discovery adapters share: one answer for each query, and a tally of warnings."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from cikit._base.cache import Cache
from cikit._base.errors import CikitError, InputError
from cikit._calls.many.job import Failure, make_job
from cikit._calls.many.queries import Query, query_name
from cikit._calls.many.report import query_warnings, to_result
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

    def _check_array(self, array: Any, host: str) -> None:
        names = self._table.names
        if not isinstance(array, np.ndarray) or array.shape[1:] != (len(names),):
            raise InputError(
                f"Give {host} a NumPy array with the adapter's {len(names)} columns, such as "
                f"data.to_numpy(); got a {type(array).__name__} of shape {np.shape(array)}."
            )
        for name, column in zip(names, array.T, strict=True):
            self._check_column(name, column, host)

    def _check_column(self, name: Hashable, theirs: Any, host: str) -> None:
        """Refuse to answer a search on one table from another."""
        if not _same_values(np.asarray(self._job.columns[name]), np.asarray(theirs)):
            raise InputError(
                f"Column {name!r} of the data given to {host} differs from the adapter's. Give "
                f"both the same table, and make a new {type(self).__name__} for each table."
            )


def _same_values(ours: np.ndarray, theirs: np.ndarray) -> bool:
    """Allow for what making one array of a table does: rounding, and coding of labels."""
    if ours.shape != theirs.shape:
        return False
    if ours.dtype.kind in "iuf" and theirs.dtype.kind in "iuf":
        if np.allclose(ours, theirs, rtol=1e-6, atol=0, equal_nan=True):
            return True
        if ours.dtype.kind == "f":
            return False
    elif ours.dtype.kind == "f":
        return _same_values(ours, pd.to_numeric(theirs, errors="coerce").astype(float))
    return bool(np.array_equal(pd.factorize(ours)[0], pd.factorize(theirs)[0]))
