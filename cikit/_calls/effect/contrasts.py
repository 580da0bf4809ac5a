"""Which way a slope points, and which labels of B are compared with which."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cikit._base.errors import FEW_NAMES, InputError, nearest_column
from cikit._base.sizes import MOST_CODED_LABELS
from cikit._base.types import Floats
from cikit._input.fields import Field
from cikit._input.sample import Sample, Variable
from cikit._result.text import listed


@dataclass(frozen=True, eq=False)
class Contrasts:
    has_slope: bool = False
    sign: int = 1  # applied after the regressions, so that a reference changes nothing else
    levels: tuple[str, ...] = ()  # of a B of two labels: the slope is the second less the first
    reference: str = ""
    labels: tuple[str, ...] = ()  # each has a gap to the reference
    codes: tuple[int, ...] = ()  # of those labels
    notes: tuple[str, ...] = ()

    def indicators(self, b: Variable) -> Floats:
        """Return a column for each of `labels`. An ordered B must be as it was read."""
        if b.values.shape[1] > 1:
            return b.values[:, self.codes]
        return (b.values == np.array(self.codes)).astype(float)

    def regressors(self, b: Variable) -> Floats:
        """Return B itself if it has a slope, and else the indicators of its gaps, if any."""
        if self.has_slope:
            return b.values
        return self.indicators(b) if self.labels else b.values[:, :0]


def read_contrasts(sample: Sample, reference: Any) -> Contrasts:
    """Take the sample as it was read."""
    a, b = sample.a, sample.b
    if a.values.shape[1] > 1 or len(b.names) > 1:
        if reference is not None:
            raise InputError(
                f"reference chooses among gaps, and there are none: {why_none(sample)}"
            )
        return Contrasts()
    field, sign_a = b.varying[0], a.direction
    if levels := two_levels(b):
        values = field.decoded(np.array([[0.0], [1.0]])).tolist()[:: b.direction]
        turn = -1 if reference is not None and _place(reference, values, levels, field) else 1
        levels = levels[::turn]
        return Contrasts(True, sign_a * turn * b.direction, levels, levels[0])
    if field.levels is None and reference is not None:
        raise InputError(
            f"reference names a label of b, and {field.name!r} holds {field.kind}. Convert it to "
            "categories, or leave reference out."
        )
    if field.levels is None or (field.kind == "ordered" and reference is None):
        return Contrasts(True, sign_a, notes=_skipped_levels(a.varying[0]) + _skipped_levels(field))
    if len(field.levels) > MOST_CODED_LABELS:
        cause = (
            f"Gaps are given for up to {MOST_CODED_LABELS} labels, and {field.name!r} has "
            f"{len(field.levels):,}. Merge rare labels to get them."
        )
        if reference is not None:
            raise InputError(cause)
        return Contrasts(notes=(cause,))
    order, names = field.label_order, _names(field)
    # Unordered labels are coded by frequency, so 0 is the commonest.
    has_order = field.kind == "ordered" or isinstance(field.dtype, pd.CategoricalDtype)
    base = order[0] if has_order else 0
    if reference is not None:
        base = _place(reference, list(field.levels), names, field)
    codes = tuple(code for code in order if code != base)
    labels = tuple(names[code] for code in codes)
    return Contrasts(field.width == 1, sign_a, reference=names[base], labels=labels, codes=codes)


def _skipped_levels(field: Field) -> tuple[str, ...]:
    """Warn if ordered categories lack a level between two that occur."""
    if field.kind != "ordered" or not isinstance(field.dtype, pd.CategoricalDtype):
        return ()
    categories, levels = field.dtype.categories, field.levels or ()
    between = categories[categories.get_loc(levels[0]) : categories.get_loc(levels[-1])]
    if not (absent := [repr(x) for x in between if x not in levels]):
        return ()
    return (
        f"No row of {field.name!r} has the level {', '.join(absent)}, so the levels on either side "
        "count as one step apart. For other distances, give the column as numbers.",
    )


def outcome_of(a: Variable) -> Floats:
    """Return A's one column in the caller's units, or as 1 for the later of two labels."""
    column = a.values[:, 0]
    if two_levels(a):
        return column if a.direction > 0 else 1 - column
    return column + float(a.varying[0].origin)


def why_none(sample: Sample) -> str:
    """Say why there is neither a slope nor a gap."""
    a, b = (listed(x.names, FEW_NAMES) for x in (sample.a, sample.b))
    if sample.a.values.shape[1] > 1:
        return (
            f"A ({a}) has several columns or more than two labels. Give one column of numbers or "
            "of two labels."
        )
    return (
        f"B ({b}) has several columns or over {MOST_CODED_LABELS} labels. Give one column, and put "
        "the others in c."
    )


def _names(field: Field) -> tuple[str, ...]:
    """Return the labels as text that tells them apart, as for 1 and "1"."""
    names = tuple(map(str, field.levels or ()))
    return names if len(set(names)) == len(names) else tuple(map(repr, field.levels or ()))


def _place(reference: Any, values: list[Any], names: tuple[str, ...], field: Field) -> int:
    if pd.api.types.is_scalar(reference) and not pd.isna(reference) and reference in values:
        return values.index(reference)
    if str(reference) in names:
        return names.index(str(reference))
    raise InputError(
        f"reference must be a label that occurs in {field.name!r}, and {reference!r} is not. "
        + nearest_column(reference, names)
    )


def two_levels(variable: Variable) -> tuple[str, ...]:
    """Return the earlier and the later label of a yes/no column, and nothing for any other."""
    field = variable.varying[0]
    is_binary = field.width == 1 and np.isin(variable.values, (0, 1)).all()
    if not is_binary or field.kind in {"dates", "durations"}:
        return ()
    labels = field.decoded(np.array([[0.0], [1.0]]))[:: variable.direction]
    return tuple(str(label).removesuffix(".0" * (field.kind == "numbers")) for label in labels)
