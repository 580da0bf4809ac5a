"""Everything that a worker needs to answer queries on one table."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import length_hint
from typing import Any, Self

from cikit._base.arguments import read_number
from cikit._base.cache import Cache
from cikit._base.errors import CikitError, InputError
from cikit._base.sizes import MOST_ROWS_FOR_TWO_QUERIES
from cikit._base.threads import in_order
from cikit._calls.many.queries import Query, batches
from cikit._calls.options import Options, options_and_inputs
from cikit._calls.request import read_request
from cikit._calls.run import run
from cikit._input import Table
from cikit._input.assignment import RANDOMISING, is_no_column, refuse_randomisation
from cikit._input.rows import ROW_ARGUMENTS, named_columns
from cikit._input.sample import Sample
from cikit._input.survival import refuse_event
from cikit._result.record import Run

CACHE_BYTES = 500_000_000
LARGEST_BATCH = 32


@dataclass(frozen=True)
class Failure:
    """Why a query has no answer. Unlike an exception, it always pickles and holds no frames."""

    message: str
    kind: type[CikitError] = CikitError

    @classmethod
    def of(cls, error: Exception) -> Failure:
        if type(error).__module__ == CikitError.__module__ and isinstance(error, CikitError):
            return cls(str(error), type(error))
        return cls(f"{type(error).__name__}: {error}")


Answers = dict[Query, Run | Failure]
Answered = dict[str, Run | Failure]  # by the queries' names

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

    def answer_apart(
        self,
        pending: dict[Query, None],
        n_workers: int,
        attempt: Callable[[list[list[Query]]], Iterable[Answers]],
    ) -> Iterator[Answers]:
        """Yield answers from workers, and strike them off. A query that kills one loses no other.

        `attempt` answers batches of queries, and leaves some out if a worker dies.
        """

        def answered(work: list[list[Query]]) -> Iterator[Answers]:
            for answers in attempt(work):
                for query in answers:
                    del pending[query]
                yield answers

        while pending:
            yield from answered(work := batches(pending, n_workers, self.largest_batch))
            # Batches start in order, so whatever killed a worker is in the first unfinished ones.
            suspects = [batch for batch in work if batch[0] in pending][:n_workers]
            for query in (query for batch in suspects for query in batch):
                yield from answered([[query]])
                if query in pending:
                    del pending[query]
                    yield {query: WORKER_DIED}

    def check_for_search(self) -> None:
        refuse_event(self.inputs)
        if self.options.several:
            raise InputError("A search needs one p-value for each test: give a single statistic.")

    def _is_light(self) -> bool:
        few = MOST_ROWS_FOR_TWO_QUERIES
        return (
            all(length_hint(column, few + 1) <= few for column in self.columns.values())
            and all(self.inputs.get(name) is None for name in ("aux_ac", "aux_bc"))
            and not callable(self.inputs.get("assignment"))
            and self.options.approximation != "exact"
            and self.options.abilities.is_thread_safe
        )


def _attempt[Item, Result](step: Callable[[Item], Result], item: Item) -> Result | Failure:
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
    read_number("cache_bytes", cache_bytes, lambda x: x >= 0, "a number of bytes, 0 or more")
    options, inputs = options_and_inputs(keywords)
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
