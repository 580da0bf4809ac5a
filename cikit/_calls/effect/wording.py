"""The names and units that a sentence about an effect needs."""

from cikit._base.types import Side
from cikit._calls.effect.along import Along
from cikit._calls.effect.contrasts import Contrasts, two_levels
from cikit._input.sample import Sample, Variable
from cikit._result.effect_record import NAMES_SHOWN, Wording

_UNITS = {"dates": "second", "durations": "second", "ordered": "level"}


def controls_of(sample: Sample) -> tuple[str, ...]:
    """Return the columns of C that vary, fixed effects included."""
    return tuple(dict.fromkeys(sample.c.names + sample.absorbed_names))


def wide_side(sample: Sample) -> Side | None:
    """Return the side with the more coded columns, of those that were given several columns."""
    sides: dict[Side, Variable] = {"a": sample.a, "b": sample.b}
    several = [letter for letter, x in sides.items() if len(x.names) > 1]
    return max(several, key=lambda letter: sides[letter].values.shape[1], default=None)


def wording_of(
    sample: Sample, contrasts: Contrasts, along: Along | None, is_hazard: bool
) -> Wording:
    a, b, c = map(_in_words, (sample.a.names, sample.b.names, controls_of(sample)))
    if not (contrasts.has_slope or contrasts.labels):
        a, b = (f"({x})" if len(v.names) > 1 else x for x, v in ((a, sample.a), (b, sample.b)))
        return Wording(a, b, c, wide=wide_side(sample) or "")
    outcome, kind = a, sample.a.varying[0].kind
    is_clustered = sample.described & {"groups", "time", "space", "counts"} == {"groups"}
    if is_hazard:
        outcome = "the hazard"
    elif levels := two_levels(sample.a):
        outcome = f"the share of rows where {a} is {levels[1]}"
    elif kind in _UNITS:
        outcome = f"{a}, in {_UNITS[kind]}s,"
    return Wording(
        a,
        b,
        c,
        outcome,
        step=_UNITS.get(sample.b.varying[0].kind, "unit"),
        levels=contrasts.levels,
        by=along.field.name if along else "",
        is_curve=along is not None and along.labels is None,
        is_risk=not is_hazard and bool(two_levels(sample.a)),
        is_hazard=is_hazard,
        units="clusters" if is_clustered else "rows",
    )


def _in_words(names: tuple[str, ...]) -> str:
    if 1 < len(names) <= NAMES_SHOWN:
        return f"{', '.join(names[:-1])} and {names[-1]}"
    return ", ".join(names[:3]) + f" and {len(names) - 3} more columns" * (len(names) > 1)
