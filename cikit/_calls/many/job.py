"""Everything that a worker needs to answer queries on one table."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from operator import length_hint
from typing import Any, Self

from cikit._base.cache import Cache
from cikit._base.errors import CikitError, InputError
from cikit._base.sizes import MOST_ROWS_FOR_TWO_QUERIES
from cikit._base.threads import Item, Result, in_order
from cikit._calls.many.queries import Query
from cikit._calls.options import Options, read_options
from cikit._calls.request import read_request
from cikit._calls.run import run
from cikit._input import Table
from cikit._input.assignment import RANDOMISING, is_no_column, refuse_randomisation
from cikit._input.missing import check_policy
from cikit._input.rows import ROW_ARGUMENTS, named_columns
from cikit._input.sample import Sample
from cikit._result.record import Run

CACHE_BYTES = 500_000_000
LARGEST_BATCH = 32
_INPUT_OPTIONS = (*ROW_ARGUMENTS, *RANDOMISING, "aux_ac", "aux_bc", "nan_policy")


@dataclass(frozen=True)
class Failure:
    """Why a query has no answer. Unlike an exception, it always pickles and holds no frames."""

    message: str
    kind: type[CikitError] = CikitError

    @classmethod
    def of(cls, error: Exception) -> "Failure":
        if type(error).__module__ == CikitError.__module__ and isinstance(error, CikitError):
            return cls(str(error), type(error))
        return cls(f"{type(error).__name__}: {error}")


Answers = dict[Query, Run | Failure]

WORKER_DIED = Failure(
    "The worker died on this query, also when it ran alone. It may have run out of memory: "
    "use fewer workers or a smaller cache_bytes, or run the query with cikit.test."
)


@dataclass(frozen=True, eq=False)
class Job:
    """Columns, options and their cache. Pickling leaves the cache's contents behind."""

    columns: dict[Hashable, Any]
    inputs: dict[str, Any]  # the keywords of `read_sample`
    options: Options
    progress: bool | None  # for the whole job: single queries show no bar
    cache: Cache
    row_names: tuple[Hashable, ...]  # the columns that describe the rows

    @property
    def largest_batch(self) -> int:
        return LARGEST_BATCH

    def only_for(self, batch: Iterable[Query]) -> Self:
        """Leave out the columns that these queries do not need, before the job is sent off."""
        used = [name for query in batch for part in query for name in part]
        return replace(
            self, columns={name: self.columns[name] for name in (*used, *self.row_names)}
        )

    def read(self, query: Query) -> Sample:
        a, b, c = map(list, query)
        return read_request(self.options, a, b, c, is_test=True, data=self.columns, **self.inputs)

    def run(self, query: Query) -> Run:
        return run(self.read(query), self.options, self.cache)

    def answer(self, batch: Iterable[Query]) -> Answers:
        return {query: _attempt(self.run, query) for query in batch}

    def answer_each(self, queries: Sequence[Query], most_threads: int) -> Iterator[Answers]:
        """Answer small queries side by side, where safe. Only this thread reads the table."""

        def finish(sample: Sample | Failure) -> Run | Failure:
            if isinstance(sample, Failure):
                return sample
            return _attempt(partial(run, options=self.options, cache=self.cache), sample)

        samples = (_attempt(self.read, query) for query in queries)
        most = most_threads if len(queries) > 1 and self._is_light() else 1
        for query, answer in zip(queries, in_order(finish, samples, most), strict=True):
            yield {query: answer}

    def _is_light(self) -> bool:
        few = MOST_ROWS_FOR_TWO_QUERIES
        return (
            all(length_hint(column, few + 1) <= few for column in self.columns.values())
            and all(self.inputs.get(name) is None for name in ("aux_ac", "aux_bc"))
            and not callable(self.inputs.get("assignment"))
            and self.options.approximation != "exact"
            and self.options.abilities.is_thread_safe
        )


def _attempt(step: Callable[[Item], Result], item: Item) -> Result | Failure:
    try:
        return step(item)
    except Exception as error:
        return Failure.of(error)


def make_job(
    table: Table,
    names: Iterable[Hashable],
    keywords: Mapping[str, Any],
    cache_bytes: Any,
    has_one_law: bool = False,
) -> Job:
    """Check the options once, and keep only the columns that are needed.

    Only with `has_one_law` can the caller say how the B of every query was drawn.
    """
    if not has_one_law:
        refuse_randomisation(keywords)
    is_number = isinstance(cache_bytes, Real) and not isinstance(cache_bytes, bool)
    if not (is_number and cache_bytes >= 0):
        raise InputError(f"cache_bytes must be a number of bytes, 0 or more; got {cache_bytes!r}.")
    inputs = {name: value for name, value in keywords.items() if name in _INPUT_OPTIONS}
    check_policy(inputs.get("nan_policy", "raise"))
    options = read_options(**{name: x for name, x in keywords.items() if name not in inputs})
    row_names = tuple(row_columns(inputs, table))
    used = dict.fromkeys([*names, *row_names])
    return Job(
        {name: table.column(name) for name in used},
        inputs,
        replace(options, progress=False),
        options.progress,
        Cache(int(min(float(cache_bytes), 2**62))),
        row_names,
    )


def row_columns(inputs: Mapping[str, Any], table: Table) -> list[Hashable]:
    """Return the columns that describe the rows, and so are no variables."""
    arguments = *ROW_ARGUMENTS, *(x for x in RANDOMISING if not is_no_column(inputs.get(x)))
    return [name for x in arguments for name in named_columns(inputs.get(x), x, table)]
