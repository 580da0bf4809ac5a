"""Drive the steps of `cikit.effect`, on each imputed copy and each reading of the design."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from cikit._base.errors import InputError
from cikit._base.printable import printable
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
BENCHMARK = ("benchmark", "benchmark_share_a", "benchmark_share_b")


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
    scalars: dict[str, Any] = {name: x for name, x in figures.items() if not x.ndim}
    scalars |= {"reference": contrasts.reference, "benchmark": ""}
    if "slope" in intervals:
        scalars["robustness_value"] = robustness_value(intervals["correlation"].estimate.item())
        if found := strongest_control(study, is_linear=not first.n_splits):
            scalars.update(zip(BENCHMARK, found, strict=True))
    if question.margin is not None:
        tested = pooled.estimates[GAPS if contrasts.labels else "slope"]
        scalars["margin"] = question.margin
        scalars["pvalue_equivalence"] = tested.pvalue_equivalence(question.margin)
    if LOCAL in intervals:
        rng = options.stream("pvalue")
        scalars["pvalue_by"] = pooled.estimates[LOCAL].pvalue_constant(rng, words.is_curve)
    sizes = {
        "n_events": given.n_events,
        "n_splits": first.n_splits,
        "n_folds": first.n_folds,
        "n_imputations": len(copies) * (len(copies) > 1),
    }
    scalars |= study.row_figures | {"confidence_level": question.level}
    scalars |= {name: size for name, size in sizes.items() if size}
    notes = [text for copy in copies for text in (*copy.study.warnings, *copy.notes)]
    is_split = first.n_splits or words.wide
    notes += unused(study, replace(options, n_splits=None) if is_split else options, ())
    scalars |= {
        "controls": "\n".join(map(printable, controls_of(given))),
        "procedure": first.procedure,
        "wording": words.to_text(),
        "input_notes": "\n".join(map(printable, dict.fromkeys(notes))),
        "seed": str(options.seed),
    }
    for side, report in first.reports.items():
        scalars[f"regression_{side}"] = report.backend if study.c.names else ""
        scalars[f"regression_error_{side}"] = report.error if study.c.names else None
    return Effect(
        measures={name: x for name, x in intervals.items() if name not in (GAPS, LOCAL)},
        scalars=scalars,
        settings={name: text for name, text in options.as_text().items() if name in FIT_OPTIONS},
        labels=contrasts.labels,
        gaps=intervals.get(GAPS),
        local=intervals.get(LOCAL),
        places=first.basis.places if first.basis else None,
        by_label={name: x for name, x in figures.items() if x.ndim},
    )
