"""Weak effects of single columns, which also carry a fit beyond the data."""

from dataclasses import dataclass

import numpy as np

from cikit_backends._types import Floats, Rows

BUMP_CENTRES = np.linspace(-2.5, 2.5, 6)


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
        bumps = np.square(x.T[self.columns, None] - BUMP_CENTRES[:, None]).reshape(-1, len(x))
        np.minimum(bumps, 80, out=bumps)
        bumps += np.log(max(1, len(self.columns)))
        bumps /= -2
        return np.exp(bumps, out=bumps).T
