"""Hazard ratios in the partly linear Cox model, ``hazard(t) = h(t) exp(slope * B + g(C))``.

Cox's model is fitted to B's residual on C, beside linear terms in C. With least squares that gives
the coefficient of B in the usual model. Any other regression also learns the rest of ``g``, as an
offset, by cross-fitted local scoring.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from cikit._base.types import Floats
from cikit._inference.effect.estimates import LogRatio
from cikit._inference.effect.measures import Measured, Measures
from cikit._input.sample import FollowUp, Sample, Variable
from cikit._numerics.cox import Cox
from cikit._numerics.scaling import Scaler
from cikit._numerics.weights import Weights

SCORING_STEPS = 3
EVENTS_PER_TERM = 5  # with fewer, Cox's coefficients are biased away from 0
LEAST_ROBUST = 0.1  # of the model's variance. Without a maximum, the sandwich collapses


def with_times_in_a(sample: Sample) -> Sample:
    """Code the times by how many distinct times of events they have reached.

    The first column is the exit, negated where it is censored. A second holds any late entry.
    """
    follow_up = cast(FollowUp, sample.follow_up)
    times = np.unique(follow_up.exit[follow_up.observed])
    first, last = (np.searchsorted(times, x, "right") for x in (follow_up.entry, follow_up.exit))
    columns = [np.where(follow_up.observed, last, -last), *[first] * bool(first.any())]
    a = Variable.of_numbers(sample.labels[0][-1], np.column_stack(columns))
    return replace(sample, a=a, follow_up=None)


def log_rank_scores(times: Variable, weights: Weights) -> Variable:
    """Return each row's events less those expected under one hazard for all."""
    expected = _model(times.values, weights).fit(times.values[:, :0]).expected
    scores = (times.values[:, :1] > 0) - expected[:, None].round(12)
    return Variable.of_numbers(times.names[0], scores)


def _model(times: Floats, weights: Weights) -> Cox:
    first, last = times[:, 1:].sum(axis=1).astype(np.intp), times[:, 0].astype(np.intp)
    return Cox(first, abs(last), last > 0, weights.times(np.ones(len(times))))


def hazard_ratios(measures: Measures, times: Floats, columns: Floats, sign: int) -> Measured:
    """Return the ratio for a unit of each of B's `columns`. See `with_times_in_a` for `times`."""
    fitting, sampling, design = measures.fitting, measures.sampling, measures.sampling.design
    cox, events, c = _model(times, design.weights), times[:, 0] > 0, measures.study.c.values
    on_b, own = fitting.fit("b", columns), slice(columns.shape[1])
    free, spreads = design.weighted(on_b.values, power=-0.5), columns.std(axis=0)
    is_learned = not fitting.is_least_squares
    has_room = events.sum() >= EVENTS_PER_TERM * (c.shape[1] + len(spreads))
    c = c if has_room or not is_learned else c[:, :0]
    x = np.hstack([free / spreads, Scaler.of(c)(c)])

    fit, curve = cox.fit(x), np.zeros(len(x))
    on_a, fitted_b = measures.fit_of_a, (columns - free) / spreads
    for _ in range(SCORING_STEPS * is_learned):
        # Newton's step divides by the chance of an event at each C. That lies between its mean
        # and 1 where it matters, and their geometric mean is a step that does not overshoot.
        working = curve + (events - fit.expected) / np.sqrt(events.mean())
        on_a = fitting.fit("a", working[:, None])
        curve = working - design.weighted(on_a.values, power=-0.5)[:, 0]
        fit = cox.fit(x, curve + fitted_b @ fit.coefficients[own])

    # The score is the sum of the martingale residuals times B's, as for a slope.
    on_a = replace(on_a, values=design.weighted((events - fit.expected)[:, None]))
    as_slopes = measures.slopes_between(on_a, on_b, columns)
    inverse = np.linalg.inv(fit.information)[own]
    squares = design.weighted(x @ inverse.T) ** 2 * fit.expected[:, None]
    root = sampling.sandwich(fit.scores @ inverse.T, sampling.leverages(squares))
    variances, counts = np.diag(inverse), sampling.counts(squares)
    to_log_ratio = variances / spreads**2 / np.diag(np.linalg.pinv(on_b.values.T @ on_b.values))
    estimate = LogRatio(
        sign * fit.coefficients[own] / spreads,
        root / spreads[:, None],
        sampling.freedom(np.minimum(counts, events.sum())),
        as_slopes.estimate.bias.times(to_log_ratio),
    )
    is_unbounded = (root**2).sum(axis=1) < LEAST_ROBUST * variances
    doubts = {
        "The likelihood has no maximum, as when a label of B has no events, so the hazard ratio "
        "is 0 or infinite. Merge such labels, or use a test.": is_unbounded,
        f"There are fewer than {EVENTS_PER_TERM} events for each term of Cox's model, which biases "
        "the hazard ratio away from 1. Use fewer columns in C, or fewer labels of B.": np.full(
            len(spreads), events.sum() < EVENTS_PER_TERM * x.shape[1]
        ),
    }
    return replace(as_slopes, estimate=estimate, counts={"b": counts}, doubts=doubts)
