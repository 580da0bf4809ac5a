"""What the three kinds of backend must provide, and what they hand back."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from cikit._record import SplitSearch
from cikit._types import Floats, Rows

if TYPE_CHECKING:
    from cikit._problem import Problem
    from cikit._split import Split


@dataclass(frozen=True, eq=False)
class QuadraticForm:
    """A statistic that is distributed under the null like ``q @ matrix @ q``.

    Attributes
    ----------
    matrix : ndarray of shape (units, units)
        Symmetric, with a zero diagonal. ``q`` holds one random sign for each independent unit:
        a row, a block of rows or a cluster.
    corrected : float, optional
        The statistic, where it is not ``sum(matrix)``.
    """

    matrix: Floats
    corrected: float | None = None

    @property
    def value(self) -> float:
        """The statistic."""
        return float(self.matrix.sum()) if self.corrected is None else self.corrected


@dataclass(frozen=True)
class Moments:
    """A statistic whose null is a weighted sum of chi-squares with known moments.

    Attributes
    ----------
    value : float
        The statistic.
    mean, variance : float
        Its moments under the null.
    """

    value: float
    mean: float
    variance: float


@dataclass(frozen=True)
class StandardNormal:
    """A statistic that is standard normal under the null.

    Attributes
    ----------
    value : float
        The statistic.
    two_sided : bool
        Whether large negative values count against the null too.
    """

    value: float
    two_sided: bool = False


@dataclass(frozen=True, eq=False)
class GaussianMaximum:
    """A statistic distributed under the null like ``max(abs(z @ scores))``, ``z`` standard normal.

    Attributes
    ----------
    value : float
        The statistic.
    scores : ndarray of shape (units, components)
        Centred contributions of independent units. A column's length is the standard deviation of
        its component.
    """

    value: float
    scores: Floats


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a statistic hands back.

    Attributes
    ----------
    null : object
        The value with a description of its null, such as a `QuadraticForm`. A plugin may bring
        its own class, which needs a ``value`` attribute.
    pvalue : str
        The p-value backend to use when the caller names none.
    split : Split, optional
        The rows used. None means all rows, for training and testing alike.
    doubts : tuple of str
        Reasons not to believe the p-value, each with what to try. Any makes it unreliable.
    search : SplitSearch, optional
        The trace of the search for a split.
    """

    null: Any
    pvalue: str
    split: "Split | None" = None
    doubts: tuple[str, ...] = ()
    search: SplitSearch | None = None


@dataclass(frozen=True, eq=False)
class Tuning:
    """What a regression's optional ``tune`` method is told beside the data.

    Attributes
    ----------
    source : ndarray of int
        For each column of ``c``, the column of the user's table that it codes.
    groups : ndarray of int, optional
        The cluster of each row.
    approximation : {"auto", "exact", "low_rank"}
        The caller's argument of that name.
    """

    source: Rows
    groups: Rows | None = None
    approximation: str = "auto"


class Statistic(Protocol):
    """A test statistic.

    Attributes
    ----------
    nulls : tuple of type
        The null descriptions that it can give.
    uses : set of str
        Which of ``kernel_a``, ``kernel_b``, ``kernel_c``, ``regression_a``, ``regression_b``,
        ``aux_ac``, ``aux_bc``, ``split`` and ``groups`` it honours. The others are refused.
    """

    @property
    def nulls(self) -> tuple[type, ...]: ...

    @property
    def uses(self) -> frozenset[str]: ...

    def compute(self, problem: "Problem") -> Outcome:
        """Return the statistic and its null for one data set."""


class Regression(Protocol):
    """A regression of many targets on C. Every fit is made on a fresh copy.

    Four members are optional.

    ``standardize``
        False to be given the data in their own units. Otherwise they are standardised.
    ``tune(c, targets, tuning)``
        Choose hyperparameters, once, before the copies are made. See `Tuning`.
    ``smoother(rows)``
        For a fitted linear smoother, whose fitted values are ``U @ U.T @ targets``: the rows of
        ``U`` at these positions among its training rows.
    ``parameters()``
        For the result: a mapping with any of ``widths`` (one for each column of ``c``),
        ``ridge`` and ``rank``.
    """

    def fit(self, c: Floats, targets: Floats) -> object:
        """Learn from ``c`` of shape (rows, columns) and ``targets`` of shape (rows, targets)."""

    def predict(self, c: Floats) -> Floats:
        """Return the targets' conditional means, of shape (rows, targets)."""


class PValue(Protocol):
    """A way to turn a statistic and its null into a p-value.

    Attributes
    ----------
    accepts : tuple of type
        The null descriptions that it takes.
    """

    @property
    def accepts(self) -> tuple[type, ...]: ...

    def compute(
        self, null: Any, n_resamples: int, rng: np.random.Generator
    ) -> tuple[float, Floats | None]:
        """Return the p-value, and the replicates if any were drawn."""
