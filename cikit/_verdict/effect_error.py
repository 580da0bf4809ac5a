"""Reasons to doubt an effect's interval."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np

from cikit._base.sizes import FEWEST_UNITS_FOR_SLOPE
from cikit._inference.bias_correction import Correction
from cikit._inference.effect.bias import MOST_ERROR
from cikit._inference.effect.measures import Measured, Measures
from cikit._inference.outcomes import Residuals
from cikit._numerics.nulls import StandardNormal
from cikit._problem.contracts import Outcome
from cikit._result.effect_record import Interval
from cikit._verdict.case import Case
from cikit._verdict.judge import CHECKS
from cikit._verdict.noise_free import NOISE_FREE
from cikit._verdict.shared_error import shared_error_doubts

Doubts = tuple[str, ...]


def interval_doubts(
    measures: Measures, measured: Measured, interval: Interval, level: float
) -> list[Doubts]:
    """Return those of each estimate. A test's checks apply to the test of 0 that it implies."""
    interval = interval.through(np.log) if interval.null else interval
    normal, size = NormalDist(), np.abs(interval.estimate)
    is_up = interval.estimate >= 0
    inner_nominal = np.where(is_up, interval.nominal[0], -interval.nominal[1])
    inner = np.where(is_up, interval.low, -interval.high)
    half = size - inner_nominal
    scores = -normal.inv_cdf((1 - level) / 2) * size / np.where(half > 0, half, np.inf)
    # A wider interval is still an answer, until the bias correction is the larger part of it.
    is_lost = (inner <= 0) & (inner_nominal - inner > half)
    is_clear = np.where(is_up, *measured.estimate.bias.is_clear)

    # The checks heed any counts by themselves.
    unweighted = (measures.sampling.design.weighted(x, power=-0.5) for x in measured.pair)
    x, y = map(measures.study.design.weighted, unweighted)

    def case(score: float) -> Case:
        null = StandardNormal(score, two_sided=True)
        outcome = Outcome(null, "normal", residuals=((x, y),))
        residuals = Residuals(((x, y),), np.arange(measures.study.n_rows))
        pvalue = 2 * normal.cdf(-score)
        return Case(measures.study, outcome, residuals, measures.findings, 1 - level, pvalue)

    strongest = case(float(scores.max()))
    of_all = tuple(doubt for check in CHECKS for doubt in check(strongest))
    found = []
    for place, own in enumerate(_own_doubts(measures, measured, len(size))):
        if is_lost[place]:
            correction = Correction(1.0, is_clear=bool(is_clear[place]))
            own += shared_error_doubts(case(float(scores[place])), correction)
        found.append(own + of_all)
    return found


def band_doubts(
    measures: Measures, measured: Measured, interval: Interval, level: float
) -> list[Doubts]:
    """Return the same at each place. A band tests nothing, so it has no rejection to lose."""
    low, high = interval.nominal
    nominal = replace(interval, estimate=np.zeros_like(low), low=low, high=high)
    by_place = interval_doubts(measures, measured, nominal, level)
    found = tuple(
        text if all(text in x for x in by_place) else f"At some values of by: {text}"
        for text in dict.fromkeys(text for doubts in by_place for text in doubts)
    )
    return [found] * len(by_place)


def readings_disagree(one: Interval, other: Interval) -> np.ndarray:
    """Tell where either estimate lies outside the other's interval, or only one holds the null."""

    def holds(interval: Interval, value: np.ndarray | float) -> np.ndarray:
        return (interval.low <= value) & (value <= interval.high)

    are_near = holds(one, other.estimate) & holds(other, one.estimate)
    return ~are_near | (holds(one, one.null) != holds(other, one.null))


def _own_doubts(measures: Measures, measured: Measured, size: int) -> list[Doubts]:
    found: list[Doubts] = [()] * size
    for text, applies in measured.doubts.items():
        for place in np.flatnonzero(applies):
            found[place] += (text,)
    for side, counts in measured.counts.items():
        for place in np.flatnonzero(counts < FEWEST_UNITS_FOR_SLOPE / 2):
            found[place] += (
                f"Two or three rows or clusters hold nearly all of {side.upper()}'s variation at "
                "equal C, too few to tell the error from. Merge rare labels, transform extreme "
                "values, or use more rows.",
            )
    for side, shares in measured.error_shares.items() if measures.study.c.names else ():
        fit, name = measures.findings[side], side.upper()
        # What a fit adds to the variable's own variance is error, though no neighbour shares it.
        is_worse_than_mean = (fit.report.error or 0.0) * (1 - MOST_ERROR) > 1
        is_error = (shares > MOST_ERROR) | is_worse_than_mean | (fit.typical_error <= NOISE_FREE)
        for place in np.flatnonzero(is_error):
            found[place] += (
                f"What the regression leaves of {name} is largely its own error, not variation at "
                "equal C. Try another regression, or fewer columns in C. If C all but determines "
                f"{name}, keep to the rows where it does not.",
            )
    return found
