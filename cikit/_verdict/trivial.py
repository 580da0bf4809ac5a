"""Data whose answer needs no test."""

from functools import partial

import numpy as np

from cikit._base.cache import Cache
from cikit._base.errors import FEW_NAMES
from cikit._base.sizes import SCREENING_ROWS, SPARE_ROWS
from cikit._base.types import Floats
from cikit._design.study import Study
from cikit._input.sample import Variable
from cikit._numerics.scaling import Scaler, robustly_scaled
from cikit._result.text import listed

LINEAR_TOLERANCE = 1e-5  # of a typical deviation: above the round-off of float32


def why_trivially_independent(study: Study, cache: Cache) -> str | None:
    """Say why A and B cannot be dependent given C, if one of them has no variation left."""
    if not (lack := lack_of_variation(study, cache)):
        return None
    return (
        f"{lack}, so it has no variation left that could depend on the other variable, and the "
        "p-value is 1. Check that this column is meant."
    )


def determined_doubt(sides: str) -> str:
    return (
        f"C determines {sides}, or nearly, so the data cannot show a dependence at equal C, and a "
        "large p-value means nothing. Remove from C any copy of that variable, and the columns "
        "that it was computed from. To test an interaction, use cikit.effect with by=."
    )


def lack_of_variation(study: Study, cache: Cache) -> str | None:
    """Say which of A and B does not vary at equal C, if one does not."""
    for letter, variable, labels in zip("AB", (study.a, study.b), study.given.labels, strict=False):
        if not variable.names:
            cause = "constant"
        elif not variable.values.any():
            cause = "constant within each label of C"
        elif cache.get(
            ("is linear", variable.key, study.c.key), partial(_is_linear_in, variable, study.c)
        ):
            cause = "an exact linear function of C"
        else:
            continue
        return f"{letter} ({listed(labels, FEW_NAMES)}) is {cause}"
    return None


def _is_linear_in(variable: Variable, c: Variable) -> bool:
    n_rows, n_columns = c.values.shape
    if not n_columns:
        return False
    step = max(1, n_rows // (SCREENING_ROWS + 2 * n_columns))
    parts = (slice(None, None, step), slice(1)), (slice(None), slice(None))  # the cheap one first
    return all(_fits_exactly(variable.values[part], c.values[part[0]]) for part in parts)


def _fits_exactly(y: Floats, c: Floats) -> bool:
    y = robustly_scaled(y)
    design = np.column_stack([np.ones(len(c)), Scaler.of(c)(c)])
    coefficients, _, rank, _ = np.linalg.lstsq(design, y, rcond=1e-12)
    allowed = LINEAR_TOLERANCE + 1e-13 * np.abs(design) @ np.abs(coefficients)
    is_exact = (np.abs(y - design @ coefficients) <= allowed).all()
    return bool(is_exact and len(y) >= rank + SPARE_ROWS)
