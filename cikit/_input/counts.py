"""Frequency weights: expanded where that is cheap, and otherwise dealt into blocks."""

from dataclasses import replace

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
from cikit._input.cases import Cases
from cikit._input.limits import require_enough
from cikit._input.values import Values
from cikit._numerics.order import fixed_stream
from cikit._numerics.rows import row_codes
from cikit._numerics.weights import Weights

LARGEST_TOTAL = 2.0**53  # beyond, floats cannot count


def counted(cases: Cases, column: Values, fewest: int, may_deal: bool) -> Cases:
    """Return the rows that the counts stand for or, if they are too many, sets of their copies.

    For those, each row of the expanded table gets a random block, and the copies in each block
    are counted. The blocks are independent samples, so they can be split and signed as clusters.
    """
    counts = _whole_numbers(column, fewest)
    if not (may_deal and _can_deal(counts, cases["c"])):
        return _expanded(cases, counts)
    shares = fixed_stream().multinomial(counts, np.full(COUNTED_BLOCKS, 1 / COUNTED_BLOCKS))
    is_held = shares > 0
    dealt = _expanded(cases, is_held.sum(axis=1))
    return replace(
        dealt, counts=Weights(shares[is_held].astype(float)), blocks=is_held.nonzero()[1]
    )


def _whole_numbers(counts: Values, fewest: int) -> Rows:
    column = counts.column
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


def _can_deal(counts: Rows, c: list[Values]) -> bool:
    """Tell whether the table is too large to expand, and has many rows at most values of C."""
    is_held = counts > 0
    if counts.sum() <= most_rows_expanded(int(is_held.sum())):
        return False
    if any(x.labels is not None and len(np.unique(x.array)) > MOST_CODED_LABELS for x in c):
        return False  # such categories become fixed effects, which need single rows
    cells = row_codes(np.zeros(len(counts)), *(x.array.astype(float) for x in c))
    sizes = np.bincount(cells, counts)
    return bool(np.median(sizes[sizes > 0]) >= FEWEST_COUNTED_PER_C)


def _expanded(cases: Cases, counts: Rows) -> Cases:
    columns = {**cases.columns, "counts": []}
    what = f"A test of the {counts.sum():,} rows that counts stands for"
    n_floats = float(counts.sum()) * (4 * sum(map(len, columns.values())) + 60)
    require_memory(n_floats, what, "Test a random sample of those rows.")
    return Cases(Cases(columns).take(np.repeat(cases.positions, counts)).columns)
