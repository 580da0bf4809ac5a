"""Everything that a worker needs to answer queries on one table."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from cikit._base.cache import Cache
from cikit._base.errors import CikitError, InputError
from cikit._calls.many.queries import Query
from cikit._calls.options import Options, read_options
from cikit._calls.run import run
from cikit._input import Table, read_sample
from cikit._input.missing import check_policy
from cikit._input.rows import ROW_ARGUMENTS, named_columns
from cikit._result.record import Run

CACHE_BYTES = 500_000_000
_INPUT_OPTIONS = (*ROW_ARGUMENTS, "aux_ac", "aux_bc", "nan_policy")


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

    def run(self, query: Query) -> Run:
        a, b, c = map(list, query)
        sample = read_sample(
            a,
            b,
            c,
            data=self.columns,
            absorb=self.options.may_absorb,
            deal=self.options.may_deal,
            **self.inputs,
        )
        return run(sample, self.options, self.cache)

    def answer(self, batch: Iterable[Query]) -> Answers:
        answers: Answers = {}
        for query in batch:
            try:
                answers[query] = self.run(query)
            except Exception as error:
                answers[query] = Failure.of(error)
        return answers


def make_job(
    table: Table, names: Iterable[Hashable], keywords: Mapping[str, Any], cache_bytes: Any
) -> Job:
    """Check the options once, and keep only the columns that are needed."""
    is_number = isinstance(cache_bytes, Real) and not isinstance(cache_bytes, bool)
    if not (is_number and cache_bytes >= 0):
        raise InputError(f"cache_bytes must be a number of bytes, 0 or more; got {cache_bytes!r}.")
    inputs = {name: value for name, value in keywords.items() if name in _INPUT_OPTIONS}
    check_policy(inputs.get("nan_policy", "raise"))
    options = read_options(**{name: x for name, x in keywords.items() if name not in inputs})
    used = dict.fromkeys([*names, *row_columns(inputs, table)])
    return Job(
        {name: table.column(name) for name in used},
        inputs,
        replace(options, progress=False),
        options.progress,
        Cache(int(min(float(cache_bytes), 2**62))),
    )


def row_columns(inputs: Mapping[str, Any], table: Table) -> list[Hashable]:
    """Return the columns that describe the rows, and so are no variables."""
    return [name for x in ROW_ARGUMENTS for name in named_columns(inputs.get(x), x, table)]
