"""How far regression error may have moved an estimate: the rule of `shared_error`, and more."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cikit._base.sizes import FEWEST_UNITS_FOR_SLOPE
from cikit._base.types import Floats
from cikit._numerics.coefficients import sum_and_error
from cikit._numerics.units import Units
from cikit._verdict.noise_free import NOISE_FREE
from cikit._verdict.shared_error import put_down_to_error

SPARSE_PENALTY = 8.0  # that of the statistics which test on all rows
MOST_ERROR = 0.5  # of a residual's variance. With more, there is no telling what the noise is


@dataclass(frozen=True, eq=False)
class Shift:
    """By how much an estimate may be too high, and too low."""

    up: Floats
    down: Floats
    is_clearly_up: bool = False
    is_clearly_down: bool = False

    def plus(self, excess: Floats) -> "Shift":
        """Add an error whose sign is known."""
        return replace(self, up=self.up + excess.clip(min=0), down=self.down - excess.clip(max=0))


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The mean residuals of similar rows, for each notion of similarity. Without C, none."""

    stand_ins: Sequence[Floats]
    units: Units

    def shift(self, explained: Callable[[Floats], tuple]) -> Shift:
        """`explained` gives what one set of stand-ins reproduces, and its standard error."""
        if not self.stand_ins:
            return Shift(np.zeros(1), np.zeros(1))
        seen = np.reshape([explained(x) for x in self.stand_ins], (len(self.stand_ins), 2, -1))
        up, down = (
            [put_down_to_error(sign * sizes, errors, len(self.units)) for sizes, errors in seen.T]
            for sign in (1, -1)
        )
        return Shift(
            up=np.array([amount for amount, _ in up]),
            down=np.array([amount for amount, _ in down]),
            is_clearly_up=any(is_clear for _, is_clear in up),
            is_clearly_down=any(is_clear for _, is_clear in down),
        )

    def error_share(self, residuals: Floats, columns: slice, weights: Floats) -> Floats:
        """Return the share of the residuals' variance that is error, by each column of weights."""
        weights = weights / ((residuals**2).sum(axis=1) @ weights)

        def explained(near: Floats) -> tuple[Floats, Floats]:
            products = np.einsum("ij,ij->i", residuals, near[:, columns])
            return sum_and_error(weights * products[:, None], self.units)

        return self.shift(explained).up


def discount_sparse_rows(values: Floats, leverages: Floats) -> Floats:
    """Weigh down the residuals of rows that are alone in C, whose error no neighbour shares.

    What an estimate loses by this is put down to error. Leverages fall as rows are added, so a
    slope that truly differs there counts in the end.
    """
    return values / (1 + SPARSE_PENALTY * leverages)[:, None]


def noise_share(error_share: Floats) -> Floats:
    """Return what is left of a variance, by which an estimate's denominator is too large."""
    return 1 - np.minimum(error_share, MOST_ERROR)


def determined_doubts(name: str, error_share: Floats, typical_error: float) -> tuple[str, ...]:
    """Doubt a measure that divides by the variance of what is mostly regression error."""
    if error_share.max() <= MOST_ERROR and typical_error > NOISE_FREE:
        return ()
    where = " in places" * bool(error_share.min() <= MOST_ERROR and typical_error > NOISE_FREE)
    return (
        f"What the regression leaves of {name} is largely its own error{where}, not variation at "
        f"equal C. Try another regression. If C all but determines {name}, keep to the rows "
        "where it does not.",
    )


def concentration_doubts(counts: Floats) -> tuple[str, ...]:
    """Doubt a slope whose standard error rests on next to no rows."""
    if counts.min() >= FEWEST_UNITS_FOR_SLOPE / 2:
        return ()
    where = " in places" * bool(counts.max() >= FEWEST_UNITS_FOR_SLOPE / 2)
    return (
        f"Two or three rows or clusters hold nearly all of B's variation at equal C{where}, too "
        "few to tell the error from. Transform extreme values, or use more rows.",
    )
