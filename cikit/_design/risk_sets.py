"""Turn a censored time into a yes-or-no outcome, by case-base sampling of the risk sets.

Each event gives a row with A = 1. Rows with A = 0 are spread over everyone's time at risk, at a
rate that depends on the time alone. The odds of A = 1 are then the hazard times a function of
time, so A is independent of B given C and the time exactly if the hazard is. A person's rows form
one cluster.
"""

from dataclasses import replace

import numpy as np

from cikit._base.sizes import base_rows_per_event
from cikit._base.types import Floats, Rows
from cikit._input.fields import Field
from cikit._input.sample import FollowUp, Sample, Variable
from cikit._numerics.order import fixed_stream, shuffled_rows


def in_risk_sets(sample: Sample, follow_up: FollowUp) -> tuple[Sample, Rows]:
    """Return the rows that were drawn, and the person of each."""
    times, n_events = np.unique(follow_up.exit[follow_up.observed], return_counts=True)
    # A person is at risk at times[first:last].
    first, last = (np.searchsorted(times, x, "right") for x in (follow_up.entry, follow_up.exit))
    changes = np.bincount(first, minlength=len(times) + 1)
    changes -= np.bincount(last, minlength=len(times) + 1)
    nelson_aalen = np.append(0, np.cumsum(n_events / np.cumsum(changes)[:-1]))

    # Persons are numbered by their content, so that the order of the rows changes nothing.
    number = np.argsort(
        shuffled_rows(last[:, None].astype(float), sample.b.values, sample.c.values)
    )
    starts = fixed_stream().random(sample.n_rows)[number]
    scale = base_rows_per_event(int(n_events.sum())) * nelson_aalen
    base, base_time = _systematic_sample(scale, first, last, starts)

    cases = np.flatnonzero(follow_up.observed)
    order = np.argsort(persons := np.append(base, cases), kind="stable")
    persons, time = persons[order], np.append(base_time, last[cases] - 1)[order]
    name, is_case = sample.labels[0][-1], order[:, None] >= len(base)
    c = sample.c.holding(sample.c.values[persons])
    if len(times) > 1:  # as the share of the events so far, so that only the order of times counts
        elapsed = (np.cumsum(n_events) - n_events / 2) / n_events.sum()
        c = c.beside(elapsed[time, None], Field(name))
    clusters = (number if sample.groups is None else sample.groups)[persons]
    weights = None if sample.weights is None else sample.weights[persons]
    return replace(
        sample,
        a=Variable(is_case.astype(float), (Field(name, kind="booleans"),)),
        b=sample.b.holding(sample.b.values[persons]),
        c=c,
        groups=np.unique(clusters, return_inverse=True)[1],
        weights=None if weights is None else weights / weights.mean(),
        strata=None if sample.strata is None else sample.strata[persons],
    ), persons


def _systematic_sample(scale: Floats, first: Rows, last: Rows, starts: Floats) -> tuple[Rows, Rows]:
    """Take points one apart along each person's stretch of `scale`. Return persons and steps.

    With a random start, each person has the expected number of points to within one, so the
    sampling adds next to no noise.
    """
    counts = np.ceil(scale[last] - scale[first] - starts).astype(np.intp)
    persons = np.repeat(np.arange(len(counts)), counts)
    within = np.arange(len(persons)) - np.repeat(np.cumsum(counts) - counts, counts)
    steps = np.searchsorted(scale, (scale[first] + starts)[persons] + within, "right") - 1
    return persons, np.minimum(steps, last[persons] - 1)
