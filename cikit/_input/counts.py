"""Frequency weights: expanded where that is cheap, and otherwise dealt into blocks."""

from collections.abc import Mapping

import numpy as np

from cikit._base.errors import InputError
from cikit._base.memory import require_memory
from cikit._base.sizes import (
    COUNTED_BLOCKS,
    FEWEST_COUNTED_PER_C,
    MOST_CODED_LABELS,
    most_rows_expanded,
)
from cikit._base.types import Rows
from cikit._input.containers import Column
from cikit._input.limits import require_enough
from cikit._input.missing import taken
from cikit._input.values import Values, read_values
from cikit._numerics.order import fixed_stream
from cikit._numerics.rows import row_codes

Columns = Mapping[str, list[Values]]

LARGEST_TOTAL = 2.0**53  # beyond, floats cannot count


def read_counts(column: Column, fewest: int) -> Rows:
    """Return how many identical rows each row stands for."""
    counts = read_values(column)
    is_numeric = counts.kind == "numbers" and counts.missing is None
    if not is_numeric or (counts.array < 0).any() or (counts.array % 1).any():
        raise InputError(
            f"There are missing, negative or fractional values, or no numbers, in {column.title}. "
            "A count is how many identical rows a row stands for, so it must be a whole number "
            "from 0. Survey weights are something else: pass them as weights=."
        )
    total = counts.array.sum(dtype=float) + float(counts.origin) * len(counts.array)
    require_enough(total, fewest, f"rows: {column.title} adds up to {total:.0f}", "Use more rows.")
    if total >= LARGEST_TOTAL:
        raise InputError(
            f"{column.title} adds up to {total:.3g}, more than can be counted exactly. Check that "
            "it holds numbers of rows."
        )
    return counts.array.astype(np.intp)


def can_deal(counts: Rows, c: list[Values]) -> bool:
    """Tell whether the table is too large to expand, and has many rows at most values of C."""
    is_held = counts > 0
    if counts.sum() <= most_rows_expanded(int(is_held.sum())):
        return False
    if any(x.labels is not None and len(np.unique(x.array)) > MOST_CODED_LABELS for x in c):
        return False  # such categories become fixed effects, which need single rows
    cells = row_codes(np.zeros(len(counts)), *(x.array.astype(float) for x in c))
    sizes = np.bincount(cells, counts)
    return bool(np.median(sizes[sizes > 0]) >= FEWEST_COUNTED_PER_C)


def expanded(columns: Columns, counts: Rows) -> dict[str, list[Values]]:
    what = f"A test of the {counts.sum():,} rows that counts stands for"
    n_floats = float(counts.sum()) * (4 * sum(map(len, columns.values())) + 60)
    require_memory(n_floats, what, "Test a random sample of those rows.")
    return taken(columns, np.repeat(np.arange(len(counts)), counts))


def dealt(columns: Columns, counts: Rows) -> tuple[dict[str, list[Values]], Rows, Rows]:
    """Give each row of the expanded table a random block, and count the copies in each.

    Return a row for each such set of copies, with its count and its block. The blocks are
    independent samples, so they can be split and signed as clusters are.
    """
    shares = fixed_stream().multinomial(counts, np.full(COUNTED_BLOCKS, 1 / COUNTED_BLOCKS))
    is_held = shares > 0
    return expanded(columns, is_held.sum(axis=1)), shares[is_held], is_held.nonzero()[1]
