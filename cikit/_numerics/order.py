"""Subsamples that depend on the data alone: not on the seed, the units, or any order."""

from functools import lru_cache

import numpy as np

from cikit._base.sizes import MOST_ROWS_SORTED
from cikit._base.types import Floats, Rows

MOST_SORT_KEYS = 6
COLUMNS_AT_ONCE = 256


def fixed_stream() -> np.random.Generator:
    """Return arbitrary numbers that are the same in every run."""
    return np.random.default_rng(0)


def _draw(n_rows: int, count: int) -> Rows:
    return fixed_stream().choice(n_rows, count, replace=False)


_remembered_draw = lru_cache(maxsize=16)(_draw)


def shuffled_rows(*tables: Floats, most: int | None = None) -> Rows:
    """Return up to `most` rows in a scrambled order that their content decides."""
    n_rows = len(tables[0])
    count = min(n_rows, most or n_rows)
    columns = [column for table in tables for column in table.T[:MOST_SORT_KEYS]]
    if n_rows > MOST_ROWS_SORTED or not columns:
        return _draw(n_rows, count)
    picks = _remembered_draw(n_rows, count)
    first = _without_round_off(sum(map(_remoteness, tables), np.zeros(n_rows)))
    order = np.argsort(first)
    if np.diff(first[order]).all():  # no tie is left for other columns to break
        return order[picks]
    # The most varied column leads, so that the coding of labels only ever breaks ties.
    keys = sorted(map(_ranks, columns[::-1]), key=np.max)
    return np.lexsort([*keys, _ranks(first)])[picks]


def _remoteness(table: Floats) -> Floats:
    """Return each row's squared distance from the mean, which no column's sign or place changes."""
    total = np.zeros(len(table))
    for start in range(0, table.shape[1], COLUMNS_AT_ONCE):
        x = np.array(table[:, start : start + COLUMNS_AT_ONCE].T, order="C")
        x -= x.mean(axis=1, keepdims=True)
        x /= np.maximum(np.abs(x).max(axis=1, keepdims=True), 1e-300)  # or squares may overflow
        x *= x
        total += (1 / np.maximum(x.mean(axis=1), 1e-300)) @ x
    return total


def _ranks(column: Floats) -> np.ndarray:
    """Return dense ranks in few bytes, which sort in linear time."""
    ranks = np.unique(_without_round_off(column), return_inverse=True)[1]
    return ranks.astype(np.min_scalar_type(len(ranks)))


def _without_round_off(column: Floats) -> Floats:
    """Make equal again the values that differ only in their last digits."""
    low, spread = column.min(), np.ptp(column)
    return np.round((column - low) / (spread or 1.0), 11)
