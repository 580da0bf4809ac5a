"""What the causal discovery adapters share: one answer for each query, and a tally of warnings."""

import warnings
from dataclasses import dataclass, replace
from typing import Any, Self

import xarray as xr

from cikit._base.cache import Cache
from cikit._base.errors import CikitError, InputError
from cikit._calls.many.job import Failure, Job
from cikit._calls.many.queries import Query, query_name
from cikit._calls.many.report import query_warnings, to_result, without_idle_notes
from cikit._result.record import Run


@dataclass
class _State:
    """What changes during a search, in one object so that copies of a test can share it."""

    job: Job
    in_block: bool = False


class Tally:
    """Answers queries as a search asks them, from any thread."""

    def __init__(self, job: Job) -> None:
        job.check_for_search()
        self._state = _State(job)
        self._runs: dict[Query, Run] = {}
        self._spreads: dict[Query, float] = {}  # of the nulls that were resampled
        self._reported: set[Query] = set()
        self._warned: set[type[Warning]] = set()

    @property
    def _job(self) -> Job:
        return self._state.job

    def __enter__(self) -> Self:
        self._state.in_block = True
        return self

    def __exit__(self, *exception: object) -> None:
        self._state.in_block = False
        self._release()
        fresh = {query_name(x): run for x, run in self._runs.items() if x not in self._reported}
        self._reported.update(self._runs)
        for warning in query_warnings(fresh, "test.results()"):
            warnings.warn(warning, stacklevel=2)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        # The hosts copy their test. A copy's answers would be missing from the tally.
        return self

    def __getstate__(self) -> dict[str, Any]:
        # No block will end in another process, so a copy there must warn as it goes.
        return vars(self) | {"_state": _State(self._job)}

    def results(self) -> xr.Dataset:
        """Return every test made so far.

        Returns
        -------
        xarray.Dataset
            As from `cikit.test_many`, without the null distributions. Each test is judged at the
            level that the search gave with it, or else at the adapter's ``alpha``.
        """
        if not self._runs:
            raise InputError("There are no results yet. Run the search first.")
        return to_result({query_name(x): run for x, run in self._runs.copy().items()}, None)

    def _release(self) -> None:
        self._state.job = replace(self._job, cache=Cache(self._job.cache.max_bytes))

    def _pvalue(self, query: Query, level: float | None = None, job: Job | None = None) -> float:
        """Answer from the search's own table, or from that of `job`.

        A test is judged at the `level` with which the search first asks for it.
        """
        job = job or self._job
        level = job.options.alpha if level is None else level
        if is_new := query not in self._runs:
            if level != job.options.alpha and 0 < level < 1:
                job = replace(job, options=replace(job.options, alpha=float(level)))
            self._answer(query, job)
        n_resamples = job.options.n_resamples
        if query in self._spreads and level < 1 / (n_resamples + 1):
            raise InputError(
                f"With n_resamples={n_resamples} no p-value is below 1/{n_resamples + 1}, so at "
                f"a level of {level:g} every edge would be removed. Raise n_resamples to at "
                "least one over the level."
            )
        if is_new and not self._state.in_block:
            self._warn_if_first(query_name(query), self._runs[query])
        return self._runs[query].records[0].pvalue

    def _answer(self, query: Query, job: Job) -> None:
        try:
            run = job.run(query)
        except CikitError as error:
            raise Failure.of(error).kind(f"In {query_name(query)!r}: {error}") from error
        run = without_idle_notes(run)  # every search begins without C
        (record,) = run.records
        if record.null_distribution is not None:
            self._spreads[query] = float(record.null_distribution.std())
        self._runs[query] = replace(run, records=(replace(record, null_distribution=None),))

    def _warn_if_first(self, name: str, run: Run) -> None:
        for warning in query_warnings({name: run}, "test.results()"):
            if type(warning) not in self._warned:
                self._warned.add(type(warning))
                details = str(warning).partition("\n")[2]
                heading = "Later warnings of this kind are only kept in test.results()."
                warnings.warn(f"{details.removeprefix('- ')}\n{heading}", type(warning), 3)
