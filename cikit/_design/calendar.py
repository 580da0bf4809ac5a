"""A date in C brings its calendar, since no smooth function of the date can follow every cycle."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cikit._base.types import Floats
from cikit._input.fields import Field
from cikit._input.sample import Variable

DAY = 86_400.0
WEEK, YEAR = 7 * DAY, 365.2425 * DAY
FEWEST_CYCLES = 1.9  # two, less the step from the last time to the end of its cycle
MOST_PHASES = 12  # that become categories. More become harmonics
FEWEST_PHASE_ROWS = 8
HARMONICS = 2


def with_calendar(c: Variable) -> Variable:
    """Add the time of day, the weekday and the season, where the dates span and resolve them.

    They are functions of C, so the null stays as it is.
    """
    for field in (field for field in c.varying if field.kind == "dates"):
        for name, phase in _phases(field, c.block(field)):
            for added, values in _coded(f"{field.name} ({name})", phase):
                c = c.beside(values, added)
    return c


def _phases(field: Field, seconds: Floats) -> Iterator[tuple[str, Floats]]:
    """Yield each cycle's name, and how far through it each row is, in local time."""
    distinct = np.unique(seconds)
    span, step = np.ptp(distinct), np.median(np.diff(distinct))
    if span > 1e12:  # beyond the calendar's range
        return
    dates = pd.DatetimeIndex(field.decoded(seconds)).tz_localize(None)
    is_monthly = step >= 28 * DAY
    for name, period, phase in (
        ("time of day", DAY, lambda: (dates.hour + dates.minute / 60) / 24),
        ("weekday", WEEK, lambda: dates.day_of_week / 7),
        ("season", YEAR, lambda: dates.month / 12 if is_monthly else dates.day_of_year / 366),
    ):
        if span >= FEWEST_CYCLES * period and step <= 0.51 * period:
            yield name, np.asarray(phase(), dtype=float)


def _coded(name: str, phase: Floats) -> Iterator[tuple[Field, Floats]]:
    levels, codes = np.unique(phase, return_inverse=True)
    if len(levels) == 2 or 2 < len(levels) <= min(MOST_PHASES, len(phase) / FEWEST_PHASE_ROWS):
        indicators = np.eye(len(levels))[codes, int(len(levels) == 2) :]
        yield Field(name, indicators.shape[1], "calendar", levels=tuple(levels)), indicators
    elif len(levels) > 2:
        for order in range(1, min(HARMONICS, (len(levels) - 1) // 2) + 1):
            for wave in np.sin, np.cos:
                values = wave(2 * np.pi * order * phase)[:, None]
                yield Field(f"{name} {wave.__name__} {order}"), values
