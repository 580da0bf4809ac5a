"""Checked, numeric data: what input handling hands to the rest of the package."""

import hashlib
from collections.abc import Container, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cikit._base.types import Floats, Rows
from cikit._input.assignment import Assignment
from cikit._input.fields import Field


@dataclass(frozen=True, eq=False)
class Variable:
    """One of A, B and C, without its constant columns.

    `values` is finite, read-only and C-contiguous, and may have no columns. Numbers stand as
    given, dates and durations as seconds, ordered categories as ranks. Two labels make one 0/1
    column. More make one 0/1 column each, the commonest first, ties by first appearance.
    """

    values: Floats
    fields: tuple[Field, ...]  # every column given, constant ones too

    @classmethod
    def of_numbers(cls, name: str, values: Floats) -> Variable:
        return cls(_frozen(values), (Field(name, values.shape[1]),))

    @cached_property
    def varying(self) -> tuple[Field, ...]:
        return tuple(field for field in self.fields if field.width)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(field.name for field in self.varying)

    @cached_property
    def categorical(self) -> tuple[bool, ...]:
        return tuple(field.is_categorical for field in self.varying)

    @cached_property
    def source(self) -> Rows:
        """For each column of `values`, its place in `names`."""
        widths = np.array([field.width for field in self.varying], dtype=np.intp)
        return np.repeat(np.arange(len(widths)), widths)

    @property
    def direction(self) -> int:
        """-1 if the first column's labels were coded against their order, by their frequency."""
        return -1 if any(self.varying[0].label_order[:1]) else 1

    @cached_property
    def key(self) -> bytes:
        """A digest of the content, under which work on this variable is cached."""
        digest = hashlib.sha256(repr((self.values.shape, self.categorical)).encode())
        digest.update(np.ascontiguousarray(self.source).data)
        digest.update(self.values.ravel().data)
        return digest.digest()

    def block(self, field: Field) -> Floats:
        """Return the columns of `values` that code one of the fields."""
        start = np.searchsorted(self.source, self.varying.index(field))
        return self.values[:, start : start + field.width]

    def column(self, field: Field) -> np.ndarray:
        """Return a field's numbers, or the codes of its labels."""
        return self.block(field).argmax(axis=1) if field.width > 1 else self.block(field)[:, 0]

    def only(self, names: Container[str]) -> Variable:
        is_kept = np.array([name in names for name in self.names], dtype=bool)
        fields = tuple(field for field in self.varying if field.name in names)
        return Variable(_frozen(self.values[:, is_kept[self.source]]), fields)

    def holding(self, values: Floats) -> Variable:
        return replace(self, values=_frozen(values))

    def beside(self, values: Floats, *fields: Field) -> Variable:
        """Return the variable with more columns, which `values` codes."""
        return Variable(_frozen(np.hstack([self.values, values])), (*self.fields, *fields))


def _frozen(values: Floats) -> Floats:
    values = np.ascontiguousarray(values, dtype=float)
    values.flags.writeable = False
    return values


@dataclass(frozen=True, eq=False)
class Auxiliary:
    """Extra rows for one regression, in the columns and coding of the main rows."""

    target: Floats
    c: Floats


@dataclass(frozen=True, eq=False)
class SparseLabels:
    """A column of C whose categories become fixed effects, since no regression can learn them."""

    name: str
    codes: Rows


@dataclass(frozen=True, eq=False)
class FollowUp:
    """A time to an event. Each row is at risk after `entry`, up to and at `exit`."""

    entry: Floats  # minus infinity without left truncation
    exit: Floats
    observed: NDArray[np.bool_]  # False where the time is censored


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows of one question, as the caller gave and described them."""

    a: Variable
    b: Variable
    c: Variable
    labels: tuple[tuple[str, ...], ...]  # the columns given for A, B and C, constant ones too
    groups: Rows | None = None  # cluster codes from 0, by first appearance
    crossed: Rows | None = None  # a second set of clusters, which may cut across `groups`
    strata: Rows | None = None  # of a survey
    time: Rows | None = None  # each row's place among the distinct times
    space: Floats | None = None  # each row's coordinates
    weights: Floats | None = None  # sampling weights: positive, unequal, and 1 on average
    follow_up: FollowUp | None = None  # with `event`, what A holds
    assignment: Assignment | None = None  # from `blocks` or `assignment`
    other_copies: tuple[Sample, ...] = ()  # with `imputation`. This is then the first copy
    is_imputed: bool = False  # it is one of such copies
    counted: bool = False  # the rows come from frequency weights, so repeats are no accident
    counts: Floats | None = None  # of rows that were not expanded. `groups` then holds their blocks
    fixed_effects: tuple[SparseLabels, ...] = ()  # those with the most categories first
    aux_ac: Auxiliary | None = None
    aux_bc: Auxiliary | None = None
    kept: Rows | None = None  # positions in the input or its copy, when rows were dropped
    n_dropped: int = 0
    warnings: tuple[str, ...] = ()  # for the caller to give, as CikitWarning

    @property
    def n_rows(self) -> int:
        return len(self.a.values)

    @property
    def described(self) -> set[str]:
        """The arguments beside A, B and C that say something about these rows."""
        parts = {
            "groups": self.groups,
            "crossed groups": self.crossed,
            "strata": self.strata,
            "time": self.time,
            "space": self.space,
            "weights": self.weights,
            "event": self.follow_up,
            "aux_ac": self.aux_ac,
            "aux_bc": self.aux_bc,
            "imputation": self.is_imputed or None,
            "counts": self.counted or None,
        }
        return {name for name, part in parts.items() if part is not None}

    @property
    def a_varies(self) -> bool:
        """With `event`, it is the outcome that varies, even if the time does not."""
        return bool(self.a.names or self.follow_up)

    @property
    def n_events(self) -> int | None:
        return int(self.follow_up.observed.sum()) if self.follow_up else None

    @property
    def completed_copies(self) -> tuple[Sample, ...]:
        """Each imputed copy as a sample of its own, or this one alone."""
        return (replace(self, other_copies=()), *self.other_copies)

    @classmethod
    def of_copies(cls, copies: Iterable[Sample]) -> Sample:
        first, *others = copies
        return replace(first, other_copies=tuple(others))

    @property
    def absorbed_names(self) -> tuple[str, ...]:
        """The columns of C that were set aside as fixed effects."""
        return tuple(column.name for column in self.fixed_effects)

    @property
    def effective_rows(self) -> float | None:
        """Kish's effective sample size, if there are sampling weights."""
        weights = self.weights
        return None if weights is None else float(weights.sum() ** 2 / (weights @ weights))
