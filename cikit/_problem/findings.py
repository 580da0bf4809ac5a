"""The one path from a statistic's regressions to the checks and the result."""

from collections.abc import Callable
from dataclasses import dataclass, field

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


@dataclass(eq=False)
class Findings:
    """What one statistic's regressions found. The caller makes it, and each `Response` fills it.

    A statistic need not know of it, so it serves every plugin.
    """

    latest: dict[Side, Finding] = field(default_factory=dict)
    # Whether the features in use reached their tolerance.
    features_are_complete: dict[Side, bool] = field(default_factory=dict)

    def relevance(self, n_columns: int) -> Floats:
        """Weigh each coded column of C by how much the regressions made of it."""
        relevance = np.full(n_columns, LEAST_RELEVANCE)
        for _, finding in sorted(self.latest.items()):
            if finding.fit.relevance is not None:
                of_c = finding.fit.relevance[-n_columns:]
                relevance += of_c / (of_c.max() or 1.0)
        return relevance
