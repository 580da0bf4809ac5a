"""One reading of the rows for all predictors, and the driver that answers each of them."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cikit._base.threads import one_blas_thread
from cikit._base.types import Floats
from cikit._calls.many.engine import Engine
from cikit._calls.many.job import Answered, Failure, Job
from cikit._calls.many.queries import Query, unused_name
from cikit._calls.options import DEFAULTS
from cikit._calls.readings import compared, over_readings, pooled
from cikit._design.study import Study
from cikit._input import Table
from cikit._input.containers import named_pieces, to_columns
from cikit._input.sample import Sample, Variable
from cikit._result.record import Run

# Its abilities, such as to cluster and to weigh rows, are those of the score tests too.
STATISTIC = "debiased_kci"
PROBED_COLUMNS = 8
_SHARED_OPTIONS = ("regression", "alpha", "approximation", "rng", "progress")


def options_of_statistics(options: Mapping[str, Any]) -> list[str]:
    """Name the given options that only a statistic of `cikit.test` can heed."""
    defaults = {"aux_ac": None, "aux_bc": None} | DEFAULTS | {"statistic": None}
    return ['regression["b"]'] * isinstance(options.get("regression"), Mapping) + [
        name
        for name, value in options.items()
        if name in defaults and name not in _SHARED_OPTIONS
        if not (type(value) is type(defaults[name]) and value == defaults[name])
    ]


def read_rows(job: Job, outcome: tuple[Hashable, ...], c: tuple[Hashable, ...]) -> Sample:
    """Read the outcome and C. Each row's position in the table takes the place of B."""
    first = to_columns({"y": named_pieces(Table(job.columns), outcome[:1], "y")})["y"][0]
    name = unused_name("row", job.columns)  # type: ignore[arg-type]
    columns = job.columns | {name: np.arange(len(first.values), dtype=float)}
    job = replace(job, columns=columns, inputs=job.inputs | {"deal": False})
    return job.read(Query(outcome, (name,), c))


def with_stand_in(copy: Sample, outcome: Floats, probe: Floats) -> Sample:
    """Give the design step a B that stands for all predictors, and keep the rows' positions.

    In time and in space, the predictors are taken to be at least as dependent as the `outcome`.
    Otherwise a `probe` of a few of them shows which clusters matter, and whether rows are copies.
    """
    values = probe[:, probe.min(axis=0) < probe.max(axis=0)]
    if copy.described & {"time", "space"}:
        values = outcome
    if not values.size:
        values = copy.b.values
    return replace(
        copy, b=Variable.of_numbers("x", values), kept=copy.b.values[:, 0].astype(np.intp)
    )


def answer_together(
    copies: Sequence[Sample],
    job: Job,
    job_for: Callable[[Study], Job],
    queries: Mapping[str, Query],
    engine: Engine,
) -> Answered:
    """Answer the queries on each imputed copy and each reading of the design, and combine them."""

    def each(combine: Callable[[Sequence[Any]], Run], parts: Sequence[Answered]) -> Answered:
        found = zip(queries, zip(*(part.values() for part in parts), strict=True), strict=True)
        return {
            name: next((x for x in runs if isinstance(x, Failure)), None) or combine(runs)
            for name, runs in found
        }

    with one_blas_thread():
        return over_readings(
            Sample.of_copies(copies),
            job.options.abilities,
            lambda study: engine.answer(job_for(study), queries),
            lambda parts: each(pooled, parts),
            lambda one, other, doubt: each(lambda x: compared(x[0], x[1], doubt), [one, other]),
        )
