"""Weak effects of single columns, which also carry a fit beyond the data."""

import math
from dataclasses import dataclass

import numpy as np

from cikit_backends._types import Floats, Rows

BUMP_CENTRES = np.linspace(-2.5, 2.5, 6, dtype=np.float32)
REACH = 10.0  # beyond it, every bump is next to 0, and would soon be subnormal


@dataclass(frozen=True, eq=False)
class Lines:
    """A linear trend in some coordinates."""

    columns: Rows

    def __call__(self, x: Floats) -> Floats:
        return x[:, self.columns] / np.sqrt(len(self.columns))


@dataclass(frozen=True, eq=False)
class Bumps:
    """A sum of one smooth curve for each of some coordinates."""

    columns: Rows

    def __call__(self, x: Floats) -> Floats:
        # Rows run along the last axis, where NumPy's loops are fast.
        columns = x.T[self.columns, None].clip(-REACH, REACH).astype(np.float32)
        bumps = np.square(columns - BUMP_CENTRES[:, None]).reshape(-1, len(x))
        bumps += math.log(max(1, len(self.columns)))
        bumps *= -0.5
        return np.exp(bumps, out=bumps).T
