"""Which way a slope points, and the words for its units."""

import numpy as np

from cikit._calls.effect.along import Along, label_order
from cikit._input.fields import Field
from cikit._input.sample import Sample, Variable
from cikit._result.effect_record import Wording

NAMES_SHOWN = 10
_UNITS = {"dates": "second", "durations": "second", "ordered": "level"}


def direction(variable: Variable) -> int:
    """Return -1 if two labels were coded against their order: the coding goes by frequency."""
    field = _varying(variable)
    return -1 if field.levels and label_order(field)[0] else 1


def wording_of(sample: Sample, along: Along | None) -> Wording:
    absorbed = (sample.sparse.name,) if sample.sparse else ()
    a, b, c = map(_in_words, (sample.a.names, sample.b.names, sample.c.names + absorbed))
    if sample.a.values.shape[1] > 1 or sample.b.values.shape[1] > 1:
        a, b = (f"({x})" if len(v.names) > 1 else x for x, v in ((a, sample.a), (b, sample.b)))
        return Wording(a, b, c)
    outcome, kind = a, _varying(sample.a).kind
    if levels := _two_levels(sample.a):
        outcome = f"the share of rows where {a} is {levels[1]}"
    elif kind in _UNITS:
        outcome = f"{a}, in {_UNITS[kind]}s,"
    return Wording(
        a,
        b,
        c,
        outcome,
        step=_UNITS.get(_varying(sample.b).kind, "unit"),
        levels=_two_levels(sample.b),
        by=along.field.name if along else "",
        is_curve=along is not None and along.labels is None,
    )


def _in_words(names: tuple[str, ...]) -> str:
    if 1 < len(names) <= NAMES_SHOWN:
        return f"{', '.join(names[:-1])} and {names[-1]}"
    return ", ".join(names[:3]) + f" and {len(names) - 3} more columns" * (len(names) > 1)


def _varying(variable: Variable) -> Field:
    return next(field for field in variable.fields if field.width)


def _two_levels(variable: Variable) -> tuple[str, ...]:
    """Return the earlier and the later label of a yes/no column, and nothing for any other."""
    field = _varying(variable)
    if not np.isin(variable.values, (0, 1)).all() or field.kind in {"dates", "durations"}:
        return ()
    labels = field.decoded(np.array([[0.0], [1.0]]))[:: direction(variable)]
    return tuple(str(label).removesuffix(".0" * (field.kind == "numbers")) for label in labels)
