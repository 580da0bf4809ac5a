"""Which rows train the regressions, and which rows are tested."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from cikit._base.errors import InputError
from cikit._base.sizes import FEWEST_CLUSTERS, FEWEST_ROWS
from cikit._base.types import Rows
from cikit._design.design import Design
from cikit._design.study import Study
from cikit._input.sample import Sample


@dataclass(frozen=True, eq=False)
class Split:
    """Training and test rows. They are the same rows when there is no split.

    Attributes
    ----------
    train, test : ndarray of int
        Row positions.
    middle : int
        ``train[:middle]`` and ``train[middle:]`` are its halves, which share no cluster.
    """

    train: Rows
    test: Rows
    middle: int

    @property
    def holds_out(self) -> bool:
        """Whether the test rows are apart from the training rows."""
        return self.train is not self.test


def split_key(split: Split) -> tuple[bytes, int, int]:
    """Return a digest of the rows, under which work on this split is cached."""
    digest = hashlib.sha1(np.concatenate([split.train, split.test]).data, usedforsecurity=False)
    return digest.digest(), len(split.train), split.middle


def _nearest_cut(groups: Rows | None, rows: Rows, wanted: int, spare: int) -> int:
    """Return the cluster boundary nearest `wanted` that leaves `spare` clusters on each side."""
    if groups is None:
        return wanted
    cuts = np.flatnonzero(np.diff(groups[rows])) + 1
    cuts = cuts[spare - 1 : len(cuts) - spare + 1]
    return int(cuts[np.abs(cuts - wanted).argmin()])


def _with_halves(train: Rows, test: Rows, groups: Rows | None) -> Split:
    return Split(train, test, _nearest_cut(groups, train, len(train) // 2, spare=1))


def random_split(
    n_rows: int, n_test: int | None, groups: Rows | None, rng: np.random.Generator
) -> Split:
    """Hold out about `n_test` rows, in whole clusters, or none."""
    if groups is None:
        rows = rng.permutation(n_rows)
    else:
        rows = np.argsort(rng.permutation(groups.max() + 1)[groups], kind="stable")
    if n_test is None:
        return _with_halves(rows, rows, groups)
    cut = _nearest_cut(groups, rows, n_rows - n_test, spare=FEWEST_CLUSTERS)
    return _with_halves(rows[:cut], rows[cut:], groups)


def contiguous_split(sequence: Rows, n_test: int, blocks: Rows, rng: np.random.Generator) -> Split:
    """Hold out one stretch of a series, taken as a circle, with half a block unused at each end."""
    starts = np.flatnonzero(np.diff(blocks[sequence], prepend=-1))
    rows = np.roll(sequence, -rng.choice(starts))
    cut = _nearest_cut(blocks, rows, len(rows) - n_test, spare=FEWEST_CLUSTERS)
    gap = min(len(rows) // (2 * len(starts)), cut // 8)
    return _with_halves(rows[gap : cut - gap], rows[cut:], blocks)


def split_of(design: Design, n_test: int | None, rng: np.random.Generator) -> Split:
    """Hold out about `n_test` rows, or none, as the design allows."""
    if design.sequence is None or n_test is None:
        return random_split(design.n_rows, n_test, design.clusters, rng)
    return contiguous_split(design.sequence, n_test, design.unit_of_row, rng)


def requested_split(split: Any, study: Study, rng: np.random.Generator) -> Split:
    """Turn a checked argument other than "auto" into rows."""
    if isinstance(split, tuple):
        return _explicit_split(split, study)
    if split is None:
        return split_of(study.design, None, rng)
    n_test = split if isinstance(split, int) else round(split * study.n_rows)
    _require_rows(study.n_rows - n_test, n_test)
    return split_of(study.design, n_test, rng)


def _require_rows(n_train: int, n_test: int) -> None:
    if min(n_train, n_test) < FEWEST_ROWS:
        raise InputError(
            f"split leaves too few rows: {max(n_train, 0)} for training and {n_test} for testing, "
            f'and each needs at least {FEWEST_ROWS}. Choose another size, or split="auto".'
        )


def _explicit_split(pair: tuple[np.ndarray, ...], study: Study) -> Split:
    sample = study.given
    is_formed = sample.described & {"counts", "event", "space", "crossed groups"}
    if is_formed or study.design.sequence is not None:
        raise InputError(
            "split cannot name rows together with counts, event, time, space or crossed groups, "
            "for which cikit forms the rows or clusters. Give the split as a size."
        )
    train, test = (_positions(rows, sample) for rows in pair)
    if shared := len(np.intersect1d(train, test)):
        raise InputError(
            f"split's training and test rows overlap in {shared} rows. Make them disjoint, or "
            "use split=None to train and test on all rows."
        )
    _require_rows(len(train), len(test))
    groups = sample.groups
    if groups is not None:
        if shared := len(np.intersect1d(groups[train], groups[test])):
            raise InputError(
                f"split puts {shared} clusters of groups on both sides. Keep each cluster whole, "
                "or give the split as a size."
            )
        if min(len(np.unique(groups[rows])) for rows in (train, test)) < FEWEST_CLUSTERS:
            raise InputError(f"split must leave at least {FEWEST_CLUSTERS} clusters on each side.")
        _, first, cluster = np.unique(groups[train], return_index=True, return_inverse=True)
        train = train[np.argsort(first[cluster], kind="stable")]
    return _with_halves(train, test, groups)


def _positions(rows: np.ndarray, sample: Sample) -> Rows:
    """Return positions among the complete rows, for positions or a mask in the user's table."""
    n_given = sample.n_rows + sample.n_dropped
    if rows.dtype.kind == "b":
        if len(rows) != n_given:
            raise InputError(
                f"A mask in split has {len(rows)} entries; give one for each of the {n_given} rows."
            )
        rows = np.flatnonzero(rows)
    if ((rows < 0) | (rows >= n_given)).any():
        raise InputError(
            f"split names rows outside the data. Use positions from 0 to {n_given - 1}."
        )
    if len(np.unique(rows)) < len(rows):
        raise InputError("split names a row twice. Give each row at most once.")
    if sample.kept is not None:
        rows = np.searchsorted(sample.kept, rows[np.isin(rows, sample.kept)])
    return rows.astype(np.intp)
