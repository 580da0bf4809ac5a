"""Checked, numeric data: what input handling hands to the rest of the package."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cikit._base.types import Floats, Rows
from cikit._input.fields import Field


@dataclass(frozen=True, eq=False)
class Variable:
    """One of A, B and C, without its constant columns.

    `values` is finite, read-only and C-contiguous, and may have no columns. Numbers stand as
    given, dates and durations as seconds, ordered categories as ranks. Two labels make one 0/1
    column. More make one 0/1 column each, the commonest first, ties by first appearance.
    """

    values: Floats
    names: tuple[str, ...]
    source: Rows  # for each column of `values`, its place in `names`
    categorical: tuple[bool, ...]  # for each name: booleans or unordered labels
    fields: tuple[Field, ...] = ()  # every column given, constant ones too

    @cached_property
    def key(self) -> bytes:
        """A digest of the content, under which work on this variable is cached."""
        digest = hashlib.sha256(repr((self.values.shape, self.categorical)).encode())
        digest.update(np.ascontiguousarray(self.source).data)
        digest.update(self.values.ravel().data)
        return digest.digest()


@dataclass(frozen=True, eq=False)
class Auxiliary:
    """Extra rows for one regression, in the columns and coding of the main rows."""

    target: Floats
    c: Floats


@dataclass(frozen=True, eq=False)
class SparseLabels:
    """A column of C whose labels are to be absorbed, since a regression cannot learn them."""

    name: str
    codes: Rows
    clusters: Rows | None  # those of `groups`, joined where they share a label


@dataclass(frozen=True, eq=False)
class Design:
    """What was done about rows and labels that the statistics cannot take as they are."""

    strata: Rows | None = None  # residuals are contrasts within these
    cut_labels: Rows | None = None  # the absorbed labels, where large ones hold several strata
    block_length: int | None = None  # `groups` then holds blocks of so many successive times
    sequence: Rows | None = None  # with blocks: the rows in time order
    needed_length: float = 0.0  # what the memory of the series asks of a block
    inflation: float = 1.0  # the true variance over that of independent blocks
    wanders: bool = False  # A and B look like random walks


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows of one test."""

    a: Variable
    b: Variable
    c: Variable
    labels: tuple[tuple[str, ...], ...]  # the columns given for A, B and C, constant ones too
    groups: Rows | None = None  # cluster codes from 0, by first appearance
    time: Rows | None = None  # each row's place among the distinct times
    counted: bool = False  # the rows come from counts, so repeats are no accident
    counts: Floats | None = None  # of rows that were not expanded. `groups` then holds their blocks
    sparse: SparseLabels | None = None
    design: Design = field(default_factory=Design)
    aux_ac: Auxiliary | None = None
    aux_bc: Auxiliary | None = None
    kept: Rows | None = None  # positions in the input, when incomplete rows were dropped
    n_dropped: int = 0
    warnings: tuple[str, ...] = ()  # for the caller to give, as CikitWarning

    @property
    def n_rows(self) -> int:
        return len(self.a.values)

    def counts_of(self, rows: Rows) -> Floats | None:
        return None if self.counts is None else self.counts[rows]

    def size_of(self, rows: Rows | None = None) -> int:
        """Return how many of the user's rows these, or all, stand for."""
        if self.counts is None:
            return self.n_rows if rows is None else len(rows)
        return int((self.counts if rows is None else self.counts[rows]).sum())
