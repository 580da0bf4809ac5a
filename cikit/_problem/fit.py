"""What is kept of a fitted regression."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cikit._base.types import Floats, Rows, Side
from cikit._result.record import RegressionReport

Targets = Literal["features", "values"]

LEAST_RELEVANCE = 0.02


@dataclass(frozen=True, eq=False)
class Fit:
    residuals: Floats
    rows: Rows  # those of the residuals
    report: RegressionReport
    relevance: Floats | None  # inverse squared widths of the standardised columns
    typical_error: float  # the median row's squared residual, as a share of the variance
    of: Targets | None  # None where the targets were not the variable's own
    leverage: float = 0.0  # the mean, where the residuals are a linear smoother's in sample
    optimism: float = 1.0  # the backend's error on held-out rows, over that of these residuals
    saw_both: bool = False  # it learned from A and B together, on these very rows
    is_derived: bool = False  # a statistic made the targets, so they say nothing of the variable
    on_all_rows: Callable[[], Fit] | None = None  # the same regression, fitted to them

    def unexplained(self) -> float:
        """Return the typical error of a fit to all rows, on those rows: near 0 without noise."""
        return (self.on_all_rows() if self.on_all_rows else self).typical_error


Findings = Mapping[Side, Fit]  # the last fit that a statistic asked for, on each side


def relevance(findings: Findings, n_columns: int) -> Floats:
    """Weigh each coded column of C by how much the regressions made of it."""
    weights = np.full(n_columns, LEAST_RELEVANCE)
    for fit in findings.values():
        if fit.relevance is not None:
            of_c = fit.relevance[-n_columns:]
            weights += of_c / (of_c.max() or 1.0)
    return weights
