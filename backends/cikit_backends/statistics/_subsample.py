"""Rows for a summary that their order does not change."""

import numpy as np

from cikit.plugin import shuffled_rows
from cikit_backends._types import Floats, Rows


def subsample(table: Floats, most: int) -> Rows:
    """Return all rows, or `most` that their content decides."""
    return np.arange(len(table)) if len(table) <= most else shuffled_rows(table, most=most)
