"""Reading a time to an event, which may be right-censored and left-truncated."""

import re
from collections.abc import Mapping
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cikit._base.errors import InputError
from cikit._base.sizes import MIN_EVENTS
from cikit._input.limits import require_enough
from cikit._input.sample import FollowUp
from cikit._input.values import Values, numbers_of

_ANSWERS = {"yes": 1.0, "true": 1.0, "1": 1.0, "no": 0.0, "false": 0.0, "0": 0.0}
_EVENT_NAME = re.compile(r"event|^f?stat(us)?$|cens(or|$)|^(dead|death|died)$", re.IGNORECASE)


def unpacked_survival(a: Any, event: Any) -> tuple[Any, Any]:
    """Return the time and the event of a scikit-survival array, and anything else as it is."""
    names = a.dtype.names if isinstance(a, np.ndarray) and event is None else None
    if not names or "".join(a.dtype[name].kind for name in names) not in {"bf", "bi", "bu", "bm"}:
        return a, event
    return {names[1]: a[names[1]]}, {names[0]: a[names[0]]}


def censoring_warnings(columns: list[Values]) -> list[str]:
    """Warn if a variable seems to be a time beside its event indicator, which is no outcome."""
    for flag, time in permutations(columns) if len(columns) == 2 else ():
        is_event = _EVENT_NAME.search(flag.column.name) and len(pd.unique(flag.array)) == 2
        if is_event and time.kind in {"numbers", "durations"} and numbers_of(time).min() >= 0:
            return [
                f"The {flag.column.title} may mark where {time.column.name!r} is "
                "censored. The two were tested as ordinary variables, so censoring alone can "
                "show as a dependence. For a time to an event, give the time as a, and pass the "
                "indicator as event=."
            ]
    return []


def read_follow_up(a: list[Values], event: Values) -> FollowUp:
    kinds = {values.kind for values in a}
    allowed = [{"numbers"}, {"durations"}] + [{"dates"}] * (len(a) == 2)
    if len(a) > 2 or kinds not in allowed:
        raise InputError(
            "With event, a must be one column of times, as numbers or durations, or two columns "
            f"of one type for entry and exit. It has {len(a)}, of {' and '.join(sorted(kinds))}."
        )
    exit, observed = numbers_of(a[-1]), _observed(event)
    entry = numbers_of(a[0]) if len(a) == 2 else np.full(len(exit), -np.inf)
    if n_wrong := np.count_nonzero(entry >= exit):
        raise InputError(
            f"With event, two columns in a are the times of entry and exit, but in {n_wrong} rows "
            f"{a[0].column.title} is not below {a[1].column.title}. Put the entry first, drop rows "
            "that were never at risk, and give the event only in event=."
        )
    found = f"events: {observed.sum()} in {event.column.title}"
    remedy = "Check that it is true where the time was observed."
    require_enough(int(observed.sum()), MIN_EVENTS, found, remedy)
    return FollowUp(entry, exit, observed)


def _observed(event: Values) -> NDArray[np.bool_]:
    if event.labels is None:
        numbers = numbers_of(event)
        found = pd.unique(numbers)[:5].tolist()
    else:
        answers = [_ANSWERS.get(str(label).casefold(), np.nan) for label in event.labels]
        numbers = np.array(answers)[event.array]
        found = [event.labels[code] for code in pd.unique(event.array)[:5]]
    if not np.isin(numbers, (0, 1)).all():
        raise InputError(
            f"An event must be yes or no, and {event.column.title} holds {found}. Give true or 1 "
            "where the time was observed, and false or 0 where it was censored. Count a competing "
            "event as censored."
        )
    return numbers == 1


def refuse_event(options: Mapping[str, Any]) -> None:
    if options.get("event") is not None:
        raise InputError(
            "event marks the censored times in A, and a graph puts many columns there. Leave "
            "event out, and test a censored time with cikit.test or cikit.test_many."
        )
