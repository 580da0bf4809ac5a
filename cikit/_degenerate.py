"""Data whose answer needs no test, or on which no test can be believed."""

import numpy as np

from cikit._response import Response
from cikit._sample import Sample, Variable
from cikit._scaling import Scaler, robustly_scaled
from cikit._types import Floats

SCREENING_ROWS = 500
SPARE_ROWS = 10  # with fewer rows than this beyond the rank of C, anything looks linear
LINEAR_TOLERANCE = 1e-5  # of a typical deviation: above the round-off of float32
# Typical squared errors, as shares of the variance.
SMALL, NOISE_FREE = 3e-2, 1e-4


def why_trivially_independent(sample: Sample) -> str | None:
    """Say why A and B cannot be dependent given C, if one of them has no variation left."""
    for letter, variable, labels in zip("AB", (sample.a, sample.b), sample.labels, strict=False):
        if not variable.names:
            cause = "constant"
        elif _is_linear_in(variable, sample.c):
            cause = "an exact linear function of C"
        else:
            continue
        return (
            f"{letter} ({', '.join(labels)}) is {cause}, so it has no variation left that could "
            "depend on the other variable, and the p-value is 1. Check that this column is meant."
        )
    return None


def _is_linear_in(variable: Variable, c: Variable) -> bool:
    n_rows, n_columns = c.values.shape
    if not n_columns:
        return False
    step = max(1, n_rows // (SCREENING_ROWS + 2 * n_columns))
    # Nearly all data fail on a few rows, which spares the full fit.
    return all(
        _fits_exactly(variable.values[::by], c.values[::by]) for by in sorted({step, 1})[::-1]
    )


def _fits_exactly(y: Floats, c: Floats) -> bool:
    y = robustly_scaled(y)
    design = np.column_stack([np.ones(len(c)), Scaler.of(c)(c)])
    coefficients, _, rank, _ = np.linalg.lstsq(design, y, rcond=1e-12)
    allowed = LINEAR_TOLERANCE + 1e-13 * np.abs(design) @ np.abs(coefficients)
    return len(y) >= rank + SPARE_ROWS and bool(
        (np.abs(y - design @ coefficients) <= allowed).all()
    )


def noise_free_doubts(a: Response, b: Response) -> tuple[str, ...]:
    """Doubt a rejection whose residuals hold next to nothing but the regressions' own errors."""
    errors = {}
    for letter, side in (("A", a), ("B", b)):
        if (error := side._unexplained()) is not None:
            errors[letter] = error
    if not errors or min(errors.values()) > NOISE_FREE or max(errors.values()) > SMALL:
        return ()
    return (
        f"C seems to determine {' and '.join(errors)} without noise, so the residuals are mostly "
        "regression error, which can pass for dependence. A noise-free function of C is "
        "independent of everything given C, and needs no test. Otherwise, subtract the part "
        "that is known and test the rest.",
    )
