"""The bias correction of an interval: how far regression error may have moved an estimate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cikit._base.types import Floats
from cikit._design.sandwich import Sampling
from cikit._inference.bias_correction import put_down_to_error

SPARSE_PENALTY = 8.0
MOST_ERROR = 0.5  # of a residual's variance. With more, there is no telling what the noise is


@dataclass(frozen=True, eq=False)
class Bias:
    """By how much each estimate may be too high, and too low."""

    up: Floats
    down: Floats
    is_clear: np.ndarray  # more was seen than chance would show: upwards, then downwards

    def plus(self, excess: Floats) -> Bias:
        """Add an error whose sign is known."""
        return replace(self, up=self.up + excess.clip(min=0), down=self.down - excess.clip(max=0))

    def times(self, factor: Floats | float) -> Bias:
        return replace(self, up=self.up * factor, down=self.down * factor)

    @classmethod
    def none(cls, size: int) -> Bias:
        return cls(np.zeros(size), np.zeros(size), np.zeros((2, size), dtype=bool))

    @classmethod
    def mean(cls, copies: Sequence[Bias]) -> Bias:
        up, down = np.mean([(x.up, x.down) for x in copies], axis=0)
        return cls(up, down, np.mean([x.is_clear for x in copies], axis=0) >= 0.5)


@dataclass(frozen=True, eq=False)
class LocalMeans:
    """The mean residuals of similar rows, for each notion of similarity. Without C, none."""

    means: Sequence[Floats]
    sampling: Sampling

    def bias(self, explained: Callable[[Floats], tuple], size: int = 1) -> Bias:
        """`explained` gives what one set of local means reproduces, and its standard error."""
        if not self.means:
            return Bias.none(size)
        seen = np.reshape([explained(x) for x in self.means], (len(self.means), 2, size))
        sizes, errors = seen.transpose(1, 2, 0)
        n_units = self.sampling.design.n_units()
        (up, down), is_clear = put_down_to_error(np.array([sizes, -sizes]), errors, n_units)
        return Bias(up, down, is_clear)

    def error_share(self, residuals: Floats, columns: slice) -> Floats:
        """Return the share of these residuals' variance that is regression error."""
        scaled = residuals / np.vdot(residuals, residuals)

        def explained(near: Floats) -> tuple[Floats, Floats]:
            products = np.einsum("ij,ij->i", scaled, near[:, columns])
            return self.sampling.sum_and_error(products[:, None])

        return self.bias(explained).up


def discount_sparse_rows(values: Floats, leverages: Floats) -> Floats:
    """Weigh down the residuals of rows that are alone in C, whose error no neighbour shares.

    What an estimate loses by this is put down to error. Leverages fall as rows are added, so a
    slope that truly differs there counts in the end.
    """
    return values / (1 + SPARSE_PENALTY * leverages)[:, None]


def noise_share(error_share: Floats) -> Floats:
    """Return what is left of a variance, by which an estimate's denominator is too large."""
    return 1 - np.minimum(error_share, MOST_ERROR)
