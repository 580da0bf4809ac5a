"""Drive the steps of `cikit.effect`, on each imputed copy and each reading of the design."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from cikit._base.errors import InputError
from cikit._calls.effect.contrasts import outcome_of
from cikit._calls.effect.one_table import GAPS, LOCAL, OneTable, Question
from cikit._calls.effect.wording import controls_of, wording_of
from cikit._calls.options import Options
from cikit._calls.readings import over_readings
from cikit._calls.run import unused
from cikit._design.study import Study
from cikit._inference.effect.hazard import with_times_in_a
from cikit._inference.effect.sensitivity import robustness_value, strongest_control
from cikit._input.sample import Sample
from cikit._result.effect_record import Effect, Interval
from cikit._verdict.effect_error import readings_disagree

FIT_OPTIONS = (
    *("regression", "n_splits", "kernel_a", "kernel_b", "kernel_c", "approximation"),
    *("rng", "progress"),
)


@dataclass(frozen=True, eq=False)
class _Pooled:
    copies: Sequence[OneTable]
    estimates: dict[str, Any]
    intervals: dict[str, Interval]


def answer(question: Question, given: Sample, options: Options, absorb: bool) -> Effect:
    sample = given
    if given.follow_up is not None:
        if question.by is not None or question.margin is not None:
            raise InputError(
                "by and margin cannot be combined with event. For subgroups, call effect on the "
                "rows of each. For a margin, compare it with the ends of the interval."
            )
        # Cox's model takes the persons, and not the sample of their risk sets that a test takes.
        sample, absorb = Sample.of_copies(map(with_times_in_a, given.completed_copies)), False
        question = replace(question, is_hazard=True)
    tables: list[OneTable] = []

    def measure(study: Study) -> OneTable:
        tables.append(OneTable(question, study, options, next(iter(tables), None)))
        return tables[-1]

    abilities = replace(options.abilities, may_absorb=absorb)
    pooled = over_readings(sample, abilities, measure, partial(_pool, question, options), _compared)
    return _record(question, given, options, pooled)


def _pool(question: Question, options: Options, copies: Sequence[OneTable]) -> _Pooled:
    """Pool the measures that every copy has. A doubt counts if at least half of them raise it."""
    estimates, intervals = {}, {}
    for name, estimate in copies[0].estimates.items():
        if not all(name in copy.estimates for copy in copies):
            continue
        estimates[name] = type(estimate).pooled([copy.estimates[name] for copy in copies])
        by_place = zip(*(copy.doubts[name] for copy in copies), strict=True)
        tallies = (Counter(text for doubts in each for text in doubts) for each in by_place)
        doubts = tuple(tuple(x for x, n in y.items() if 2 * n >= len(copies)) for y in tallies)
        interval = estimates[name].interval(question.level, options.stream("pvalue"))
        intervals[name] = replace(interval, doubts=doubts)
    return _Pooled(copies, estimates, intervals)


def _compared(guessed: _Pooled, plain: _Pooled, doubt: str) -> _Pooled:
    """Doubt each interval that the reading without the guess contradicts."""
    intervals = dict(guessed.intervals)
    for name in intervals.keys() & plain.intervals.keys():
        differ = readings_disagree(intervals[name], plain.intervals[name])
        differ |= differ.any() and name == LOCAL
        each = zip(intervals[name].doubts, differ.tolist(), strict=True)
        intervals[name] = replace(intervals[name], doubts=tuple(x + (doubt,) * n for x, n in each))
    return replace(guessed, intervals=intervals)


def _record(question: Question, given: Sample, options: Options, pooled: _Pooled) -> Effect:
    copies, intervals = pooled.copies, pooled.intervals
    first, study, contrasts = copies[0], copies[0].study, copies[0].contrasts
    words = wording_of(study.given, contrasts, first.along, question.is_hazard)
    shared = (name for name in first.figures if all(name in x.figures for x in copies))
    figures = {name: np.mean([x.figures[name] for x in copies], axis=0) for name in shared}
    if "reference_mean" in figures and outcome_of(given.a).min() > 0:
        name, gap = ("gap", GAPS) if contrasts.labels else ("slope", "slope")
        percents = 100 * intervals[gap].estimate / figures["reference_mean"]
        figures[f"{name}_percent"] = percents if contrasts.labels else percents[0]
    numbers: dict[str, float | None] = {name: x for name, x in figures.items() if not x.ndim}
    benchmark = ""
    if "slope" in intervals:
        numbers["robustness_value"] = robustness_value(intervals["correlation"].estimate.item())
        if found := strongest_control(study, is_linear=not first.n_splits):
            benchmark, numbers["benchmark_share_a"], numbers["benchmark_share_b"] = found
    if question.margin is not None:
        tested = pooled.estimates[GAPS if contrasts.labels else "slope"]
        numbers["margin"] = question.margin
        numbers["pvalue_equivalence"] = tested.pvalue_equivalence(question.margin)
    if LOCAL in intervals:
        rng = options.stream("pvalue")
        numbers["pvalue_by"] = pooled.estimates[LOCAL].pvalue_constant(rng, words.is_curve)
    sizes = {
        "n_events": given.n_events,
        "n_splits": first.n_splits,
        "n_folds": first.n_folds,
        "n_imputations": len(copies) * (len(copies) > 1),
    }
    numbers |= study.row_figures | {"confidence_level": question.level}
    numbers |= {name: size for name, size in sizes.items() if size}
    notes = [text for copy in copies for text in (*copy.study.warnings, *copy.notes)]
    is_split = first.n_splits or words.wide
    notes += unused(study, replace(options, n_splits=None) if is_split else options, ())
    return Effect(
        measures={name: x for name, x in intervals.items() if name not in (GAPS, LOCAL)},
        wording=words,
        controls=controls_of(given),
        regressions=first.reports if study.c.names else {},
        procedure=first.procedure,
        numbers=numbers,
        seed=options.seed,
        settings={name: text for name, text in options.as_text().items() if name in FIT_OPTIONS},
        warnings=tuple(dict.fromkeys(notes)),
        reference=contrasts.reference,
        labels=contrasts.labels,
        gaps=intervals.get(GAPS),
        local=intervals.get(LOCAL),
        places=first.basis.places if first.basis else None,
        by_label={name: x for name, x in figures.items() if x.ndim},
        benchmark=benchmark,
    )
