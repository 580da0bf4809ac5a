"""The residuals that a statistic multiplied."""

from dataclasses import dataclass

import numpy as np

from cikit._base.types import Floats, Rows
from cikit._problem.contracts import Outcome
from cikit._problem.findings import Findings


@dataclass(frozen=True, eq=False)
class Residuals:
    """Those of A and of B, on some rows."""

    pairs: tuple[tuple[Floats, Floats], ...]  # several come from independent fits
    rows: Rows


def residuals_of(
    outcome: Outcome, test_rows: Rows, findings: Findings, n_rows: int
) -> Residuals | None:
    """Return what the statistic says that it multiplied, or else the last that it was given."""
    if outcome.residuals:
        return Residuals(outcome.residuals, test_rows)
    a, b = (findings.get(side) for side in ("a", "b"))
    if a is None or b is None or None in (a.fit.of, b.fit.of):
        return None
    main = slice(n_rows)  # auxiliary rows come last
    if not np.array_equal(a.rows[main], b.rows[main]):
        return None
    return Residuals(((a.fit.residuals[main], b.fit.residuals[main]),), a.rows[main])
