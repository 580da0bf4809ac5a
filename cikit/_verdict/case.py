"""What the checks are told about one answer."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cikit._base.types import Floats, Rows
from cikit._input.sample import Sample
from cikit._problem.conditioning import Conditioning
from cikit._problem.contracts import Outcome
from cikit._problem.findings import Findings


@dataclass(frozen=True, eq=False)
class Residuals:
    """Those of A and of B, on some rows."""

    pairs: tuple[tuple[Floats, Floats], ...]  # several come from independent fits
    rows: Rows


@dataclass(frozen=True, eq=False)
class Case:
    sample: Sample
    conditioning: Conditioning
    outcome: Outcome
    largest: Outcome  # it, or the one of its alternatives that gave the statistic
    findings: Findings
    alpha: float
    nominal: float  # the p-value before any allowance
    pvalue_of: Callable[[float], float] | None  # of any other value, by the same draws

    @property
    def test_rows(self) -> Rows:
        split = self.outcome.split
        return split.test if split else np.arange(self.sample.n_rows)

    @cached_property
    def residuals(self) -> Residuals | None:
        """What the statistic says that it multiplied, or else the last that it was given."""
        if self.largest.residuals:
            return Residuals(self.largest.residuals, self.test_rows)
        a, b = (self.findings.latest.get(side) for side in ("a", "b"))
        if a is None or b is None or None in (a.fit.of, b.fit.of):
            return None
        main = slice(self.sample.n_rows)  # auxiliary rows come last
        if not np.array_equal(a.rows[main], b.rows[main]):
            return None
        return Residuals(((a.fit.residuals[main], b.fit.residuals[main]),), a.rows[main])
