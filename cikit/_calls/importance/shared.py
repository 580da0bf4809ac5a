"""Importance by a screen's score tests, with one regression for all predictors that it omits."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cikit._base.cache import Cache
from cikit._base.sizes import SMALL_ROWS
from cikit._base.types import Floats, Rows
from cikit._calls.importance.pool import Pool
from cikit._calls.many.engine import Engine
from cikit._calls.many.job import Answered, Answers, Job
from cikit._calls.many.queries import Query
from cikit._calls.run import run_of
from cikit._calls.screen.outcome import OutcomeFit
from cikit._calls.screen.predictors import Predictors
from cikit._calls.screen.rows import (
    PROBED_COLUMNS,
    answer_together,
    read_rows,
    with_stand_in,
)
from cikit._design.design import Design
from cikit._design.study import Study
from cikit._inference.effect.size import kernel_size
from cikit._inference.score_test import Projection
from cikit._input.sample import Sample, Variable
from cikit._numerics.expansions import expansions
from cikit._problem.problem import Problem
from cikit._result.record import Run

MOST_CODED_COLUMNS, ROWS_PER_CODED_COLUMN = 30, 5  # of one predictor, for a score test to suit it


def shared_tests(
    predictors: Predictors, job: Job, engine: Engine
) -> Callable[[Sequence[Sequence[str]]], Answered] | None:
    """Return a function that tests groups of predictors, unless score tests do not suit them."""
    columns = predictors.query(*predictors.sets).b
    sample = read_rows(job, predictors.outcome, (*predictors.controls, *columns))
    if len(sample.c.fields) != len(columns) + len(predictors.controls):
        return None  # a name stands for a whole matrix
    fields = dict(zip(columns, sample.c.fields[len(predictors.controls) :], strict=True))
    names = {column: field.name for column, field in fields.items()}
    widest = max(sum(fields[x].width for x in own) for own in predictors.sets.values())
    if (
        widest > min(MOST_CODED_COLUMNS, sample.n_rows // ROWS_PER_CODED_COLUMN)
        or set(names.values()) & set(sample.absorbed_names)
        or not (widest and sample.a_varies)
    ):
        return None
    copies, pools = zip(
        *(_apart(x, [*names.values()]) for x in sample.completed_copies), strict=True
    )

    def job_for(study: Study) -> Job:
        whole = next(x for x, copy in zip(pools, copies, strict=True) if copy.b is study.given.b)
        pool = Pool(whole.holding(study.design.of_persons(whole.values)), study.design)
        chosen = pool.for_outcome(study.a.values)
        fresh = replace(job, cache=Cache(job.cache.max_bytes))  # its keys hold for one study only
        return SharedJob(**vars(fresh), study=study, pool=pool, chosen=chosen, names=names)

    def test(groups: Sequence[Sequence[str]]) -> Answered:
        queries = {x[0]: Query((), predictors.query(*x).b, ()) for x in groups}
        return answer_together(copies, job, job_for, queries, engine)

    return test


def _apart(copy: Sample, predictors: list[str]) -> tuple[Sample, Variable]:
    """Return the sample with only the controls in C, and all the columns."""
    left = copy.a.values
    if copy.follow_up is None:
        pool = Pool(copy.c, Design(copy.n_rows))
        left = np.column_stack([pool.select(x)[1] for x in expansions(left.T)[:, 0]])
    probe = copy.c.values[:, :: 1 + copy.c.values.shape[1] // PROBED_COLUMNS]
    controls = copy.c.only(set(copy.labels[2]) - set(predictors))
    return replace(with_stand_in(copy, left, probe), c=controls), copy.c


@dataclass(frozen=True, eq=False)
class SharedJob(Job):
    study: Study  # its C holds the controls only
    pool: Pool
    chosen: Rows  # the pool's columns that predict the outcome
    names: dict[Hashable, str]  # of the predictors' columns, in the pool

    def answer_each(self, queries: Sequence[Query], most_threads: int) -> Iterator[Answers]:
        return (self.answer([query]) for query in queries)

    def run(self, query: Query) -> Run:
        study, pool, own = self.study, self.pool, {self.names[x] for x in query.b}
        columns = np.flatnonzero([name in own for name in pool.variable.names])
        # All the predictors that were not chosen share one regression of the outcome.
        chosen = np.setdiff1d(self.chosen, columns)
        used = pool.variable.only({pool.variable.names[j] for j in chosen} - set(study.c.names))
        study = replace(
            study, b=pool.variable.only(own), c=study.c.beside(used.values, *used.fields)
        )
        outcome = self.cache.get(chosen.tobytes(), lambda: OutcomeFit.of(study, self.options))

        basis = pool.for_predictor(columns) if len(columns) else None
        projection = outcome.projection(np.arange(study.n_rows), basis)
        values = study.b.values.T if len(columns) else np.zeros((1, study.n_rows))
        (record,) = outcome.answers([study.b], values[None], projection)
        size = None
        if record.nominal is not None:
            problem = Problem(study, self.options, self.cache, ())
            a, b = (_debiased(side.features, projection) for side in (problem.a, problem.b))
            size = kernel_size(problem, (a, b), study.design.inflation)
        run = run_of(study, self.options, (replace(record, sizes=(size,)),))
        every = run.labels[2]
        tested, rest = ((*(x for x in every if (x in own) == side),) for side in (True, False))
        return replace(run, labels=(run.labels[0], tested, rest))


def _debiased(features: Floats, projection: Projection) -> Floats:
    """Return a root of the residuals' kernel matrix, less the covariance that fitting gives it.

    That is debiased KCI's matrix off the diagonal. On many rows the correction is negligible.
    """
    residuals, taken = projection(features.T).T, projection.taken
    if len(residuals) > SMALL_ROWS:
        return residuals
    noise = np.vdot(residuals, residuals) / (len(residuals) - np.vdot(taken, taken))
    return np.hstack([residuals, np.sqrt(noise) * taken])
