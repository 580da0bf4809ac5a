"""A table of counts that was read as one observation to a row."""

import math

import numpy as np

from cikit._numerics.rows import n_distinct, row_codes
from cikit._verdict.case import Case


def full_grid_doubts(case: Case) -> tuple[str, ...]:
    sample = case.sample
    variables = sample.a, sample.b, sample.c
    fewest_cells = math.prod(n_distinct(x.values[:, 0]) for x in variables if x.names)
    if sample.counted or fewest_cells > sample.n_rows:
        return ()
    parts = [row_codes(x.values) for x in variables]
    n_cells = np.prod([part.max() + 1.0 for part in parts])
    if sample.n_rows % n_cells or (np.bincount(row_codes(*parts)) != sample.n_rows / n_cells).any():
        return ()
    return (
        "Every combination of A, B and C occurs equally often, so there is nothing to test. If "
        "this is a table of counts, pass their column as counts=.",
    )
