"""What the checks are told about one answer."""

from dataclasses import dataclass

import numpy as np

from cikit._base.types import Rows
from cikit._design.study import Study
from cikit._inference.outcomes import Residuals
from cikit._problem.contracts import Outcome
from cikit._problem.fit import Findings


@dataclass(frozen=True, eq=False)
class Case:
    study: Study
    outcome: Outcome
    residuals: Residuals | None  # of the kernel that gave the statistic
    findings: Findings
    alpha: float
    nominal: float  # the p-value before the bias correction

    @property
    def test_rows(self) -> Rows:
        split = self.outcome.split
        return split.test if split else np.arange(self.study.n_rows)
