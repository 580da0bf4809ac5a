"""What a statistic's regressions found, for the bias correction, the checks and the result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from cikit._base.types import Floats, Rows, Side
from cikit._problem.fit import Fit

LEAST_RELEVANCE = 0.02


@dataclass(frozen=True, eq=False)
class Finding:
    """A fit that a statistic asked for."""

    fit: Fit
    rows: Rows  # those of its residuals
    # The typical error of a fit to all rows, on those rows: next to 0 without noise.
    unexplained: Callable[[], float] | None
    saw_both: bool = False  # it learned from A and B together, on these very rows


Findings = Mapping[Side, Finding]


def relevance(findings: Findings, n_columns: int) -> Floats:
    """Weigh each coded column of C by how much the regressions made of it."""
    weights = np.full(n_columns, LEAST_RELEVANCE)
    for finding in findings.values():
        if finding.fit.relevance is not None:
            of_c = finding.fit.relevance[-n_columns:]
            weights += of_c / (of_c.max() or 1.0)
    return weights
