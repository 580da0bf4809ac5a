"""Drive the steps of `cikit.effect`, on each imputed copy and each reading of the design."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cikit._base.cache import Cache
from cikit._base.errors import InputError
from cikit._base.printable import printable
from cikit._base.sizes import FOLDS
from cikit._base.types import Floats
from cikit._calls.effect.along import Along, Basis, read_by
from cikit._calls.effect.contrasts import Contrasts, read_contrasts, why_none
from cikit._calls.effect.wording import controls_of, wording_of
from cikit._calls.options import Options
from cikit._calls.run import unused
from cikit._calls.single import CACHE_BYTES
from cikit._design.absorbing import without_effects
from cikit._design.arrange import Study, arranged
from cikit._inference.effect.coefficients import robustness_value
from cikit._inference.effect.estimates import Normal
from cikit._inference.effect.measures import Measured, Measures
from cikit._input.sample import Sample
from cikit._result.effect_record import Effect, Interval
from cikit._verdict.effect_error import band_doubts, interval_doubts, readings_disagree
from cikit._verdict.trivial import lack_of_variation

FIT_OPTIONS = ("regression", "kernel_a", "kernel_b", "kernel_c", "approximation", "rng", "progress")
GAPS, LOCAL = "gaps", "local"  # beside the names of the measures


@dataclass(frozen=True, eq=False)
class Question:
    by: Any
    by_takes_position: bool
    reference: Any
    margin: float | None
    level: float


@dataclass(frozen=True, eq=False)
class _Copy:
    """What one complete table gave."""

    study: Study
    contrasts: Contrasts
    along: Along | None
    basis: Basis | None
    estimates: dict[str, Any]
    doubts: dict[str, list[tuple[str, ...]]]
    reports: dict[str, Any]
    procedure: str


def answer(question: Question, given: Sample, options: Options, absorb: bool) -> Effect:
    copies = _copies(question, given, options, absorb, may_guess=True)
    first, intervals = copies[0], _intervals(copies, question, options)
    if guess := first.study.guess:
        plain = _copies(question, given, options, absorb, may_guess=False, like=first)
        for name, other in _intervals(plain, question, options).items():
            differ = readings_disagree(intervals[name], other)
            differ |= differ.any() and name == LOCAL
            doubts = zip(intervals[name].doubts, differ.tolist(), strict=True)
            doubts_now = tuple(x + (guess,) * is_doubted for x, is_doubted in doubts)
            intervals[name] = replace(intervals[name], doubts=doubts_now)

    study, contrasts = first.study, first.contrasts
    numbers: dict[str, float | None] = {}
    if contrasts.has_slope:
        numbers["robustness_value"] = robustness_value(intervals["correlation"].estimate.item())
    if question.margin is not None:
        tested = Normal.pooled([x.estimates[GAPS if contrasts.labels else "slope"] for x in copies])
        numbers["margin"] = question.margin
        numbers["pvalue_equivalence"] = tested.pvalue_equivalence(question.margin)
    numbers |= {
        "confidence_level": question.level,
        "n_rows": study.n_rows,
        "n_dropped": given.n_dropped,
        "n_groups": study.n_groups and float(study.n_groups),
        "block_length": study.design.block_length and float(study.design.block_length),
        "spatial_range": study.design.spatial_range,
        "effective_rows": given.effective_rows,
        "n_imputations": float(len(copies)) if len(copies) > 1 else None,
    }
    notes = [text for copy in copies for text in copy.study.warnings]
    return Effect(
        measures={name: x for name, x in intervals.items() if name not in (GAPS, LOCAL)},
        wording=wording_of(given, contrasts, first.along),
        controls=controls_of(given),
        regressions=first.reports if study.c.names else {},
        procedure=first.procedure,
        numbers=numbers,
        seed=options.seed,
        settings={name: text for name, text in options.as_text().items() if name in FIT_OPTIONS},
        warnings=(*dict.fromkeys(notes), *contrasts.notes, *unused(study, options, ())),
        reference=contrasts.reference,
        labels=contrasts.labels,
        gaps=intervals.get(GAPS),
        local=intervals.get(LOCAL),
        places=first.basis.places if first.basis else None,
    )


def _copies(
    question: Question,
    given: Sample,
    options: Options,
    absorb: bool,
    may_guess: bool,
    like: _Copy | None = None,
) -> list[_Copy]:
    copies: list[_Copy] = []
    for copy in given.completed_copies:
        study = arranged(copy, may_cluster=True, may_absorb=absorb, may_guess=may_guess)
        copies.append(_measure(question, copy, study, options, copies[0] if copies else like))
    return copies


def _measure(
    question: Question, given: Sample, study: Study, options: Options, first: _Copy | None
) -> _Copy:
    if lack := lack_of_variation(study, Cache(0)):
        raise InputError(
            f"{printable(lack)}, so it does not vary at equal C and there is no effect to measure. "
            "Check that this column is meant, and that c does not hold what it was computed from."
        )
    contrasts = _contrasts(question, given, first)
    along = basis = None
    if question.by is not None:
        # Fixed effects would hide a B that is constant at some value of `by`.
        as_read = given if study.design.effects else replace(given, groups=study.design.clusters)
        along = read_by(question.by, as_read, question.by_takes_position)
    regressors = contrasts.regressors(study.b)
    measures = Measures(study, options.settings(), Cache(CACHE_BYTES), regressors, contrasts.sign)
    found: dict[str, Measured] = {}
    if contrasts.has_slope:
        found = {"slope": measures.slopes(), "correlation": measures.correlation()}
    found["kernel_correlation"] = measures.kernel_correlation()
    if contrasts.labels and contrasts.has_slope:  # of ordered categories
        indicators = without_effects(study.design, study.c.values, contrasts.indicators(given.b))
        found[GAPS] = measures.slopes_of(indicators, np.eye(len(contrasts.labels)), None)
    elif contrasts.labels:
        found[GAPS] = measures.slopes()
    if along:
        basis = along.basis(*measures.variation_of_b, first.basis if first else None)
        found[LOCAL] = _local(measures, contrasts.regressors(given.b), basis)

    doubts = {}
    for name, measured in found.items():
        interval = measured.estimate.interval(question.level, options.settings().stream("pvalue"))
        judge = band_doubts if name == LOCAL else interval_doubts
        doubts[name] = judge(measures, measured, interval, question.level)
    estimates = {name: x.estimate for name, x in found.items()}
    reports = {str(side): x.fit.report for side, x in measures.findings.items()}
    return _Copy(study, contrasts, along, basis, estimates, doubts, reports, _procedure(measures))


def _procedure(measures: Measures) -> str:
    has_c = bool(measures.study.c.names)
    is_cross_fitted = has_c and not measures.is_least_squares
    adjustments = ["leverage-adjusted errors"]
    adjustments += ["variance inflation for the design"] * (measures.study.design.inflation != 1)
    adjustments += ["bias correction"] * has_c
    method = f"double machine learning in {FOLDS} folds" if is_cross_fitted else "least squares"
    return f"{method}, with cikit's adjustments: {', '.join(adjustments)}"


def _contrasts(question: Question, given: Sample, first: _Copy | None) -> Contrasts:
    reference = question.reference
    if first is not None and first.contrasts.labels:
        reference = first.contrasts.reference  # another label may be the commonest in this copy
    found = read_contrasts(given, reference)
    if question.margin is not None and not (found.has_slope or found.labels):
        raise InputError(f"margin bounds a slope or gaps, and there are none: {why_none(given)}")
    if first and (found.labels, found.has_slope) != (
        first.contrasts.labels,
        first.contrasts.has_slope,
    ):
        raise InputError(
            "The copies in imputation do not all hold the same labels of a and b. Merge the labels "
            "that only some of them have."
        )
    return found


def _local(measures: Measures, b: Floats, basis: Basis) -> Measured:
    """Return the slope along `by`.

    Contrasts within a fixed effect would mix the slopes of its rows, so there the products of B
    and the basis are regressed on C, as in a model with interactions. So are they for least
    squares by label, which then gives that model's coefficients.
    """
    study = measures.study
    if study.design.effects is None and not (measures.is_least_squares and basis.splines is None):
        return measures.slope_along(basis.on_rows, basis.at_places, basis.roughness)
    # Uncentred, a curve's products would hold a multiple of the basis that no line in C takes out.
    products = without_effects(study.design, study.c.values, (b - b.mean()) * basis.on_rows)
    return measures.slopes_of(products, basis.at_places, basis.roughness)


def _intervals(copies: list[_Copy], question: Question, options: Options) -> dict[str, Interval]:
    """Pool the copies. A doubt counts if at least half of them raise it."""
    intervals = {}
    for name, estimate in copies[0].estimates.items():
        pooled = type(estimate).pooled([copy.estimates[name] for copy in copies])
        by_place = zip(*(copy.doubts[name] for copy in copies), strict=True)
        tallies = (Counter(text for doubts in each for text in doubts) for each in by_place)
        doubts = tuple(tuple(x for x, n in y.items() if 2 * n >= len(copies)) for y in tallies)
        interval = pooled.interval(question.level, options.settings().stream("pvalue"))
        intervals[name] = replace(interval, doubts=doubts)
    return intervals
