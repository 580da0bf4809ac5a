"""Run each statistic on one sample, and turn its null into a p-value."""

import math
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from cikit._base.cache import Cache
from cikit._base.memory import within_memory
from cikit._base.sizes import BLOCKS, MIN_ROWS
from cikit._base.threads import one_blas_thread
from cikit._calls.options import DEFAULTS, Options
from cikit._calls.readings import compared, over_readings, pooled
from cikit._design.randomised import exact_if_possible
from cikit._design.split import Split, requested_split
from cikit._design.study import Study
from cikit._inference.bias_correction import Correction, Similarity, bias_correction
from cikit._inference.joint_null import ExactNull, JointNull, PValueMethod, TwiceTheMean, null_of
from cikit._inference.outcomes import checked, null_freedom, residuals_of, with_inflation
from cikit._inference.splits import combined
from cikit._input.sample import Sample
from cikit._numerics.nulls import QuadraticForm
from cikit._numerics.units import labels_of
from cikit._plugins.backend import Backend
from cikit._plugins.lookup import resolve
from cikit._problem.conditioning import Conditioning
from cikit._problem.contracts import Outcome
from cikit._problem.model import blamed
from cikit._problem.problem import Problem, findings_of
from cikit._result.record import Record, Run
from cikit._verdict.case import Case
from cikit._verdict.judge import judge
from cikit._verdict.trivial import determined_doubt, why_trivially_independent

IDLE_WITHOUT_C = "had no effect, because there is no C to condition on."


def run(given: Sample, options: Options, cache: Cache) -> Run:
    """Answer one query. Warnings are returned, not given. A cache serves one `options` only."""
    with one_blas_thread(), within_memory("This test"):
        measure = partial(_run_study, options=options, cache=cache)
        return over_readings(given, options.abilities, measure, pooled, compared)


def _run_study(study: Study, options: Options, cache: Cache) -> Run:
    if not isinstance(options.split, str | None):
        requested_split(options.split, study, options.stream("split", 0))
    studies = [_study_for(study, statistic, options) for statistic in options.statistics]
    if all(x.exact for x in studies):
        study = studies[0]
    trivial = why_trivially_independent(study, cache)
    # A constant is independent of anything, but a function of C leaves the question open.
    doubts = (determined_doubt("A or B"),) if trivial and study.a.names and study.b.names else ()
    records = tuple(
        Record(str(statistic), "none", 1.0, 0.0, 0, study.design.size_of(), doubts=doubts)
        if trivial
        else _record(statistic, own, options, cache)
        for statistic, own in zip(options.statistics, studies, strict=True)
    )
    notes = (trivial,) if trivial else unused(study, options, records)
    return run_of(study, options, records, notes)


def _study_for(study: Study, statistic: Backend, options: Options) -> Study:
    """Shuffle B within the cells of a discrete C, in place of a null that is resampled anyway."""
    is_resampled = QuadraticForm in statistic.build().nulls or study.n_rows < MIN_ROWS
    return exact_if_possible(study) if is_resampled and options.may_shuffle(statistic) else study


def run_of(
    study: Study, options: Options, records: tuple[Record, ...] = (), notes: tuple[str, ...] = ()
) -> Run:
    """Return the records with a description of the rows and the options."""
    return Run(
        records=records,
        labels=study.given.labels,
        rows=study.row_figures,
        seed=options.seed,
        alpha=options.alpha,
        settings=options.as_text(),
        several=options.several,
        warnings=study.warnings + notes,
    )


def unused(study: Study, options: Options, records: tuple[Record, ...]) -> tuple[str, ...]:
    """Name the arguments that these data left without effect."""
    notes = []
    is_unsplit = (options.n_splits or 1) > 1 and all(record.n_splits == 1 for record in records)
    if not study.is_conditional:
        idle = ["kernel_c"] * (options.kernels["c"] is not None) + ["n_splits"] * is_unsplit
        regressed = any(record.regressions for record in records)
        if not (regressed or options.has_default_regressions):
            idle.append("regression")
        idle += sorted(study.given.described & {"aux_ac", "aux_bc"})
        notes += [f"{name} {IDLE_WITHOUT_C}" for name in idle]
    elif is_unsplit:
        notes.append("n_splits had no effect, because no rows were held out.")
    drew = any(record.null_distribution is not None for record in records)
    if options.n_resamples != DEFAULTS["n_resamples"] and not drew and options.pvalue is not None:
        notes.append(f"n_resamples had no effect: pvalue={options.pvalue.name!r} draws nothing.")
    if drew and 1 / (1 + options.n_resamples) > options.alpha:
        notes.append(
            f"With n_resamples={options.n_resamples} no p-value can reach alpha={options.alpha}. "
            f"Use at least {math.ceil(1 / options.alpha)}."
        )
    return tuple(notes)


def _computed(
    statistic: Backend, study: Study, options: Options, cache: Cache
) -> tuple[Outcome, Split | None, Problem]:
    """Return the outcome over all splits, a typical split, and the problem of the first."""
    built = statistic.build()
    wanted = built.nulls if options.pvalue is None else options.pvalue.build().accepts

    def problem_of(repeat: int) -> Problem:
        return Problem(study, replace(options, repeat=repeat), cache, tuple(wanted))

    def outcome_of(problem: Problem) -> Outcome:
        with blamed(f"The statistic {statistic.name}"):
            outcome = checked(built.compute(problem), statistic, study.n_rows)
        tested = outcome.split.test if outcome.split else None
        return with_inflation(outcome, study.design.variance_inflation(tested))

    first, n_splits = outcome_of(problem := problem_of(0)), options.n_splits or 1
    if n_splits == 1 or first.split is None or not first.split.holds_out:
        return first, first.split, problem
    others = (outcome_of(problem_of(repeat)) for repeat in range(1, n_splits))
    units = labels_of(problem.units(np.arange(study.n_rows)))
    outcome, typical = combined(chain([first], others), units)
    return replace(outcome, n_splits=n_splits), typical, problem


def _record(statistic: Backend, study: Study, options: Options, cache: Cache) -> Record:
    outcome, split, problem = _computed(statistic, study, options, cache)
    design, n_splits = study.design, outcome.n_splits
    null: ExactNull | JointNull | TwiceTheMean
    if study.exact:
        null = ExactNull(outcome)
        if study.given.assignment is None:  # the checks on the rows need B's residuals too
            problem.b.all_residuals("values")
    else:
        backend = options.pvalue or resolve("pvalue", outcome.pvalue)
        draws = options.n_resamples, partial(options.stream, "pvalue")
        null = null_of(outcome, PValueMethod(backend, statistic.name, *draws, design.inflation))

    test = outcome.split.test if outcome.split else np.arange(study.n_rows)
    findings, has_short_features = findings_of(problem)
    residuals = residuals_of(null.largest, test, findings, study.n_rows)
    correction = nominal = Correction(null.pvalue)
    # The correction is reported, or else serves to judge a rejection.
    if not study.exact and (outcome.allow_for_error or null.pvalue <= options.alpha):
        conditioning = Conditioning(study.c, problem.kernel_c, cache, null.largest.features_c)
        similarity = Similarity(study, conditioning, findings)
        correction = bias_correction(null.largest, null.pvalue, null.at, residuals, similarity)
    reported = correction if outcome.allow_for_error else nominal
    case = Case(study, outcome, residuals, findings, options.alpha, null.pvalue)

    fits = {side: fit for side, fit in findings.items() if fit.report.backend != "mean"}
    in_blocks = not problem.is_exact(study.n_rows if n_splits > 1 else len(test))
    is_low_rank = (
        (in_blocks and not study.exact)
        or has_short_features
        or any(fit.report.rank is not None for fit in fits.values())
    )
    n_units: float = min(design.n_units(test), BLOCKS if in_blocks else len(test))
    if study.exact:  # it signs no blocks
        n_units = study.n_groups or math.nan
    return Record(
        method=str(statistic),
        pvalue_method=null.name,
        pvalue=reported.pvalue,
        statistic=float(null.largest.null.value),
        n_train=design.size_of(split.train if split else test),
        n_test=design.size_of(split.test if split else test),
        n_splits=n_splits,
        approximation="low_rank" if is_low_rank else "exact",
        n_blocks=n_units if in_blocks or design.clusters is not None else None,
        null_distribution=null.replicates,
        regressions={side: fit.report for side, fit in fits.items()},
        search=outcome.search,
        doubts=judge(case, correction),
        nominal=null.pvalue,
        allowance=reported.amount,
        procedure=procedure_of(outcome, study),
        exact=study.exact,
        sizes=(options.sizing(problem, study),) if options.sizing else (),
        null_freedom=null_freedom(outcome, null.largest) if study.given.is_imputed else 1.0,
    )


def procedure_of(outcome: Outcome, study: Study) -> str:
    """Say whether the published procedure ran, as far as the statistic tells."""
    adjustments = [*(outcome.adjustments or ()), *study.adjustments]
    adjustments += ["bias correction"] * (outcome.allow_for_error and bool(study.c.names))
    if adjustments:
        return f"with cikit's adjustments: {', '.join(adjustments)}"
    return "" if outcome.adjustments is None else "as published"
