"""How far regression error may have moved an estimate: the rule of `shared_error`, and more."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cikit._base.sizes import FEWEST_UNITS_FOR_SLOPE
from cikit._base.types import Floats
from cikit._numerics.coefficients import sum_and_error
from cikit._numerics.units import Units
from cikit._problem.fit import Fit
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


def determined_doubts(name: str, error_share: Floats, fit: Fit) -> tuple[str, ...]:
    """Doubt a measure that divides by the variance of what is mostly regression error."""
    # Whatever a fit adds to the variable's own variance is error, though no neighbour shares it.
    is_worse_than_mean = (fit.report.error or 0.0) * (1 - MOST_ERROR) > 1
    is_error = (error_share > MOST_ERROR) | is_worse_than_mean | (fit.typical_error <= NOISE_FREE)
    if not is_error.any():
        return ()
    where = "" if is_error.all() else " in places"
    return (
        f"What the regression leaves of {name} is largely its own error{where}, not variation at "
        f"equal C. Try another regression, or fewer columns in C. If C all but determines {name}, "
        "keep to the rows where it does not.",
    )


def concentration_doubts(name: str, counts: Floats) -> tuple[str, ...]:
    """Doubt a measure whose standard error rests on next to no rows."""
    if counts.min() >= FEWEST_UNITS_FOR_SLOPE / 2:
        return ()
    where = " in places" * bool(counts.max() >= FEWEST_UNITS_FOR_SLOPE / 2)
    return (
        f"Two or three rows or clusters hold nearly all of {name}'s variation at equal C{where}, "
        "too few to tell the error from. Transform extreme values, or use more rows.",
    )
