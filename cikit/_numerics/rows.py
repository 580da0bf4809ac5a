"""Rows that are equal, or share a label."""

import numpy as np
import pandas as pd

from cikit._base.types import Floats, Rows
from cikit._numerics.weights import EQUAL, Weights


def row_codes(*tables: np.ndarray) -> Rows:
    """Number the distinct rows of some tables side by side, from 0 by first appearance."""
    hashes = np.zeros(len(tables[0]), dtype=np.uint64)
    for table in tables:
        for column in table.T if table.ndim == 2 else [table]:
            hashes = pd.util.hash_array(hashes) ^ (column + 0.0).view(np.uint64)
    return pd.factorize(hashes)[0]


def n_distinct(column: Floats) -> int:
    return 1 + int(np.count_nonzero(np.diff(np.sort(column))))


def take_rows(table: Floats, rows: Rows) -> Floats:
    """Return ``table[rows]``. ``take`` is faster, but first copies all of a table with gaps."""
    return table.take(rows, axis=0) if table.flags.c_contiguous else table[rows]


def sums_by(labels: Rows, values: Floats) -> Floats:
    """Add up the rows of `values` under each label."""
    from scipy.sparse import csc_array

    ones, columns = np.ones(len(labels), values.dtype), np.arange(len(labels) + 1)
    return csc_array((ones, labels, columns)) @ values


def means_by(labels: Rows, values: Floats, weights: Weights = EQUAL) -> Floats:
    """Return for each row the mean, weighted or not, of the rows with its label."""
    sums = sums_by(labels, weights.times(values))
    return sums[labels] / np.bincount(labels, weights.values)[labels, None]


def pair_sums(labels: Rows, values: Floats) -> Floats:
    """Add up each column's products over the pairs of rows that share a label, as ``i, i`` do."""
    return (sums_by(labels, values) ** 2).sum(axis=0)
