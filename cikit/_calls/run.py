"""Run each statistic on one sample, and turn its null into a p-value."""

import math
from functools import partial
from itertools import chain

import numpy as np

from cikit._base.cache import Cache
from cikit._base.errors import InputError
from cikit._base.memory import require_memory
from cikit._base.sizes import BLOCKS
from cikit._base.threads import one_blas_thread
from cikit._calls.options import DEFAULTS, Options, check_used
from cikit._calls.readings import compared, pooled
from cikit._design.arrange import arranged
from cikit._design.variance import variance_inflation
from cikit._inference.bias_correction import Correction, Similarity, bias_correction
from cikit._inference.joint_null import PValueMethod, null_of
from cikit._inference.outcomes import checked, with_inflation
from cikit._inference.residuals import residuals_of
from cikit._inference.splits import combined
from cikit._input.sample import Sample
from cikit._numerics.nulls import degrees_of_freedom
from cikit._numerics.units import labels_of
from cikit._plugins.backend import Backend
from cikit._plugins.lookup import resolve
from cikit._problem.conditioning import Conditioning
from cikit._problem.contracts import Outcome
from cikit._problem.findings import Findings
from cikit._problem.model import blamed
from cikit._problem.problem import Problem
from cikit._problem.split import requested_split
from cikit._result.record import Record, Run
from cikit._verdict.case import Case
from cikit._verdict.judge import judge
from cikit._verdict.trivial import why_trivially_independent

IDLE_WITHOUT_C = "had no effect, because there is no C to condition on."


def run(sample: Sample, options: Options, cache: Cache) -> Run:
    """Answer one query. Warnings are returned, not given. A cache serves one `options` only."""
    check_request(sample, options)
    return pooled([_run_copy(copy, options, cache) for copy in sample.completed_copies])


def _run_copy(given: Sample, options: Options, cache: Cache, may_guess: bool = True) -> Run:
    with one_blas_thread():
        is_plain = not (given.aux_ac or given.aux_bc) and given.counts is None
        sample = arranged(given, options.may_cluster, options.may_absorb and is_plain, may_guess)
        if not isinstance(options.split, str | None):
            requested_split(options.split, sample, options.settings().stream("split", 0))
        trivial = why_trivially_independent(sample, cache)
        records = tuple(
            Record(str(statistic), "none", 1.0, 0.0, 0, sample.size_of())
            if trivial
            else _record(statistic, sample, options, cache)
            for statistic in options.statistics
        )
    warnings = sample.warnings + ((trivial,) if trivial else unused(sample, options, records))
    clusters = given.groups if given.follow_up else sample.groups
    found = Run(
        records=records,
        labels=sample.labels,
        n_rows=sample.size_of(),
        n_dropped=sample.n_dropped,
        n_groups=None if clusters is None or sample.counts is not None else int(clusters.max()) + 1,
        block_length=sample.design.block_length,
        spatial_range=sample.design.spatial_range,
        effective_rows=given.effective_rows,
        n_events=int(given.follow_up.observed.sum()) if given.follow_up else None,
        seed=options.seed,
        alpha=options.alpha,
        settings=options.as_text(),
        several=options.several,
        warnings=warnings,
    )
    if sample.design.guess is None:
        return found
    return compared(found, _run_copy(given, options, cache, may_guess=False), sample.design.guess)


def check_request(sample: Sample, options: Options) -> None:
    for argument in ("groups", "weights", "aux_ac", "aux_bc"):
        if getattr(sample, argument) is not None:
            check_used(options, argument)
    for name, given in ("time", sample.time), ("space", sample.space), ("event", sample.follow_up):
        if given is not None:
            check_used(options, "groups", given_as=name)
    for new_model in options.settings().regressions.values() if sample.weights is not None else ():
        if sample.c.names and not (model := new_model()).takes_weights:
            raise InputError(
                f'weights cannot be heeded by the regression {model.name}. Use "krr", "linear", '
                "or an estimator whose fit takes sample_weight."
            )
    n_rows = sample.n_rows + sum(len(aux.c) for aux in (sample.aux_ac, sample.aux_bc) if aux)
    if options.approximation == "exact":
        what = f'approximation="exact" on {n_rows:,} rows'
        require_memory(6 * n_rows**2, what, 'Use approximation="auto", whose cost is linear.')
    n_columns = sum(variable.values.shape[1] for variable in (sample.a, sample.b, sample.c))
    what = f"A test on {n_rows:,} rows and {n_columns:,} coded columns"
    require_memory(n_rows * (4 * n_columns + 60), what, "Test a random sample of the rows.")


def unused(sample: Sample, options: Options, records: tuple[Record, ...]) -> tuple[str, ...]:
    """Name the arguments that these data left without effect."""
    notes = []
    is_unsplit = (options.n_splits or 1) > 1 and all(record.n_splits == 1 for record in records)
    if not sample.c.names and sample.design.strata is None:
        idle = ["kernel_c"] * (options.kernels["c"] is not None) + ["n_splits"] * is_unsplit
        regressed = any(record.regressions for record in records)
        if not regressed and {str(r) for r in options.regressions.values()} != {
            DEFAULTS["regression"]
        }:
            idle.append("regression")
        idle += [name for name in ("aux_ac", "aux_bc") if getattr(sample, name) is not None]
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


def _record(statistic: Backend, sample: Sample, options: Options, cache: Cache) -> Record:
    built = statistic.build()
    wanted = built.nulls if options.pvalue is None else options.pvalue.build().accepts
    findings = Findings()

    def problem_of(repeat: int) -> Problem:
        return Problem(sample, options.settings(repeat), cache, tuple(wanted), findings)

    def outcome_of(problem: Problem) -> Outcome:
        with blamed(f"The statistic {statistic.name}"):
            outcome = checked(built.compute(problem), statistic, sample.n_rows)
        tested = outcome.split.test if outcome.split else None
        return with_inflation(outcome, variance_inflation(sample, rows=tested))

    outcome = outcome_of(problem := problem_of(0))
    split, n_splits = outcome.split, outcome.n_splits
    if options.n_splits and options.n_splits > 1 and split is not None and split.holds_out:
        n_splits, units = options.n_splits, problem.units(np.arange(sample.n_rows))
        others = (outcome_of(problem_of(repeat)) for repeat in range(1, n_splits))
        outcome, split = combined(chain([outcome], others), labels_of(units))
    backend = options.pvalue or resolve("pvalue", outcome.pvalue)
    stream = partial(options.settings().stream, "pvalue")
    null = null_of(outcome, PValueMethod(backend, statistic.name, options.n_resamples, stream))

    test = outcome.split.test if outcome.split else np.arange(sample.n_rows)
    residuals = residuals_of(null.largest, test, findings, sample.n_rows)
    correction = nominal = Correction(null.pvalue)
    if outcome.allow_for_error or null.pvalue <= options.alpha:  # to report, or else to judge by
        conditioning = Conditioning(sample.c, problem.kernel_c, cache, null.largest.features_c)
        similarity = Similarity(sample, conditioning, findings)
        correction = bias_correction(null.largest, null.pvalue, null.at, residuals, similarity)
    reported = correction if outcome.allow_for_error else nominal
    case = Case(sample, outcome, residuals, findings, options.alpha, null.pvalue)

    fits = {side: finding.fit for side, finding in sorted(findings.latest.items())}
    fits = {side: fit for side, fit in fits.items() if fit.report.backend != "mean"}
    in_blocks = not problem.is_exact(sample.n_rows if n_splits > 1 else len(test))
    is_low_rank = (
        in_blocks
        or not all(findings.features_are_complete.values())
        or any(fit.report.rank is not None for fit in fits.values())
    )
    n_units = len(test) if sample.groups is None else len(np.unique(sample.groups[test]))
    n_units = min(n_units, BLOCKS) if in_blocks else n_units
    return Record(
        method=str(statistic),
        pvalue_method=null.name,
        pvalue=reported.pvalue,
        statistic=float(null.largest.null.value),
        n_train=sample.size_of(split.train if split else None),
        n_test=sample.size_of(split.test if split else None),
        n_splits=n_splits,
        approximation="low_rank" if is_low_rank else "exact",
        n_blocks=n_units if in_blocks or sample.groups is not None else None,
        null_distribution=null.replicates,
        regressions={side: fit.report for side, fit in fits.items()},
        search=outcome.search,
        doubts=judge(case, correction),
        nominal=null.pvalue,
        allowance=reported.amount,
        procedure=_procedure(outcome, sample),
        sizes=(options.sizing(case, problem),) if options.sizing else (),
        null_freedom=degrees_of_freedom(null.largest.null) if sample.is_imputed else 1.0,
    )


def _procedure(outcome: Outcome, sample: Sample) -> str:
    """Say whether the published procedure ran, as far as the statistic tells."""
    adjustments = [*(outcome.adjustments or ())]
    adjustments += ["variance inflation for the design"] * (variance_inflation(sample) != 1)
    adjustments += ["bias correction"] * (outcome.allow_for_error and bool(sample.c.names))
    if adjustments:
        return f"with cikit's adjustments: {', '.join(adjustments)}"
    return "" if outcome.adjustments is None else "as published"
