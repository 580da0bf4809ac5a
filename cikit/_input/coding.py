"""Turning columns into a matrix of floats, the same way for main and auxiliary rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cikit._base.errors import InputError, few
from cikit._base.sizes import FREQUENT_LABELS, MOST_CODED_LABELS, SPARSE_LABEL_ROWS
from cikit._base.types import Floats
from cikit._input.fields import Field
from cikit._input.limits import MAX_LABELS, check_size
from cikit._input.sample import Variable
from cikit._input.text import label_warnings
from cikit._input.values import Values

# A spread of a few units in the last place is rounding, as in shares that add up to one.
_ROUNDING = 4 * float(np.finfo(np.float64).eps)
_SURPRISINGLY_MANY_LABELS = 100
_ROWS_PER_COPY = 16_384


@dataclass(frozen=True, eq=False, slots=True)
class Coding:
    """How one column becomes numbers, as learnt from the main rows."""

    main: Values
    width: int  # 0 for a constant column
    levels: tuple[Any, ...] | None = None  # the labels that occur, in coding order
    warnings: tuple[str, ...] = ()

    @property
    def is_constant(self) -> bool:
        return not self.width and len(self.levels or ()) < 2

    def field(self, name: str) -> Field:
        """Return what it takes to undo the coding, without the rows."""
        main = self.main
        constant = float(main.array[0]) if self.levels is None else 0.0
        dtype = main.column.values.dtype
        return Field(name, self.width, main.kind, dtype, self.levels, main.origin, constant)

    def numbers(self, values: Values) -> np.ndarray:
        """Return the values on the main rows' scale, or their places in `levels`."""
        if values is not self.main and _family(values) != _family(self.main):
            raise InputError(
                f"There are {_family(values)} in {values.column.title}, but {_family(self.main)} "
                f"in {self.main.column.title}. Auxiliary rows need the same columns and types."
            )
        if self.levels is None or values.labels is None:
            shift = float(values.origin - self.main.origin) if values is not self.main else 0.0
            return values.array.astype(np.float64) + shift if shift else values.array
        place = {label: i for i, label in enumerate(self.levels)}
        places = np.array([place.get(label, -1) for label in values.labels])[values.array]
        if places.min() < 0:
            unknown = values.labels[values.array[places.argmin()]]
            raise InputError(
                f"The label {unknown!r} occurs in {values.column.title}, but not in "
                f"{self.main.column.title}. Spell the labels alike, or drop those auxiliary rows."
            )
        return places


def learn_coding(values: Values, is_absorbed: bool = False) -> Coding:
    """Choose a coding that does not depend on what the labels are called.

    Of fixed effects, only the frequent categories get columns, and the rest share one.
    """
    if values.labels is None:
        return Coding(values, 0 if _are_equal(*values.column.range_of(values.array)) else 1)
    present = pd.unique(values.array)
    if values.kind == "ordered":
        order = np.sort(present)
    else:
        order = present[np.argsort(-np.bincount(values.array)[present], kind="stable")]
    levels = tuple(values.labels[code] for code in order)
    warnings = label_warnings(values.column.title, levels)
    if is_absorbed:
        sizes = np.bincount(values.array)[order[:FREQUENT_LABELS]]
        frequent = int(
            (sizes > max(SPARSE_LABEL_ROWS, len(values.array) / MOST_CODED_LABELS)).sum()
        )
        return Coding(values, frequent and min(frequent + 1, len(levels)), levels, tuple(warnings))
    if values.kind != "ordered":
        _check_label_count(values, levels)
    width = len(levels) if len(levels) > 2 and values.kind != "ordered" else int(len(levels) > 1)
    return Coding(values, width, levels, tuple(warnings))


def is_constant(array: np.ndarray) -> bool:
    return _are_equal(array.min(), array.max())


def _are_equal(least: Any, greatest: Any) -> bool:
    low, high = float(least), float(greatest)
    return high - low <= _ROUNDING * max(-low, high)


def encode(codings: Sequence[Coding], columns: Sequence[Values], n_rows: int) -> Floats:
    """Return a new, read-only matrix of the columns that are not constant."""
    width = sum(coding.width for coding in codings)
    if columns:
        check_size(columns[0].column.argument, n_rows, width)
    matrix = np.zeros((n_rows, width))
    single, start = [], 0
    for coding, values in zip(codings, columns, strict=True):
        if coding.width == 1:
            single.append((start, coding.numbers(values)))
        elif coding.width > 1:
            matrix[
                np.arange(n_rows), start + np.minimum(coding.numbers(values), coding.width - 1)
            ] = 1.0
        start += coding.width
    # Column by column is several times faster on a band of rows that stays in the cache.
    for top in range(0, n_rows, _ROWS_PER_COPY):
        band = slice(top, top + _ROWS_PER_COPY)
        for j, numbers in single:
            matrix[band, j] = numbers[band]
    matrix.flags.writeable = False
    return matrix


def variable_of(codings: Sequence[Coding], names: Iterable[str], n_rows: int) -> Variable:
    values = encode(codings, [coding.main for coding in codings], n_rows)
    return Variable(values, tuple(map(Coding.field, codings, names, strict=True)))


def coding_warnings(role: str, codings: Sequence[Coding]) -> list[str]:
    warnings = [text for coding in codings for text in coding.warnings]
    constant = [coding.main.column.name for coding in codings if coding.is_constant]
    # A wholly constant A or B settles the test, and the core says so.
    if constant and (role == "c" or len(constant) < len(codings)):
        what = "the constant column" if len(constant) == 1 else f"{len(constant)} constant columns"
        rest = " None is left, so the test is unconditional." * (len(constant) == len(codings))
        warnings.append(f"Dropped {what} from {role}: {few(constant)}.{rest}")
    return warnings


def _family(values: Values) -> str:
    if values.labels is not None:
        return "labels"
    return "numbers" if values.kind == "booleans" else values.kind


def _check_label_count(values: Values, levels: tuple[Any, ...]) -> None:
    count, n_rows = len(levels), len(values.array)
    found = f"There are {count:,} different labels in {values.column.title}"
    remedy = (
        "Leave it out, merge rare labels, convert it if it holds numbers or dates, or pass it as "
        "groups= if it marks clusters."
    )
    if 2 * count > n_rows:
        raise InputError(
            f"{found}, such as {levels[-1]!r:.40}, in {n_rows:,} rows: it looks like an ID or "
            f"free text. {remedy}"
        )
    if count > MAX_LABELS:
        raise InputError(f"{found}, and the limit is {MAX_LABELS:,}. {remedy}")
    if count > _SURPRISINGLY_MANY_LABELS and values.kind == "text":
        raise InputError(
            f"{found}, such as {levels[-1]!r:.40}: it looks like an ID. {remedy} To use every "
            'label as a category, say so with .astype("category").'
        )
