"""What the three kinds of backend must provide, and what they hand back."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from cikit._base.types import Floats
from cikit._design.split import Split
from cikit._numerics.lowrank import Features
from cikit._problem.problem import Problem
from cikit._result.record import SplitSearch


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
        Reasons not to believe the p-value beyond cikit's own, each with what to try. Any makes
        it unreliable.
    search : SplitSearch, optional
        The trace of the search for a split. If no size passed, the result is unreliable.
    residuals : tuple of pairs of ndarray of shape (test rows, columns), optional
        For cikit's checks, the residuals ``(x, y)`` of A and B that the statistic multiplied:
        one pair, or two from independent fits. With a `QuadraticForm` or `Moments`, the value
        must estimate the mean of ``x x' * y y' * K_C``; otherwise it must be proportional to
        their mean product. By default the checks take the last that the statistic asked for.
    allow_for_error : bool, default False
        Whether the p-value is to get the bias correction for shared regression error. If not,
        a rejection that such error could explain is only flagged.
    alternatives : tuple of Outcome, optional
        The same statistic under other kernels, of which `null`, `residuals` and `features_c`
        count. All nulls must be of type `QuadraticForm`, on the same units and scale. The test is
        of the largest. Put first the one that looks in the fewest directions.
    features_c : callable, optional
        What was given to `Problem.with_features_c`, if the value was computed there.
    adjustments : tuple of str, optional
        How the procedure departs from the published one, for the result. Empty if it does not.
    n_splits : int, default 1
        How many splits the statistic itself has combined.
    """

    null: Any
    pvalue: str
    split: Split | None = None
    doubts: tuple[str, ...] = ()
    search: SplitSearch | None = None
    residuals: tuple[tuple[Floats, Floats], ...] = ()
    allow_for_error: bool = False
    alternatives: tuple[Outcome, ...] = ()
    features_c: Features | None = None
    adjustments: tuple[str, ...] | None = None
    n_splits: int = 1


class Statistic(Protocol):
    """A test statistic.

    Attributes
    ----------
    nulls : tuple of type
        The null descriptions that it can give.
    uses : set of str
        Which of ``kernel_a``, ``kernel_b``, ``kernel_c``, ``regression_a``, ``regression_b``,
        ``aux_ac``, ``aux_bc``, ``split``, ``groups`` and ``weights`` it honours. The others are
        refused.
    takes_counts : bool, optional
        True if it heeds `Problem.counts`. Otherwise a table of counts is expanded for it.
    takes_assignment : bool, optional
        True if it heeds `Problem.is_randomised`. Otherwise ``blocks`` and ``assignment`` are
        refused.
    thread_safe : bool, optional
        True if copies may work on any thread, so that `test_many` runs two small queries at once.
    """

    @property
    def nulls(self) -> tuple[type, ...]: ...

    @property
    def uses(self) -> frozenset[str]: ...

    def compute(self, problem: Problem) -> Outcome:
        """Return the statistic and its null for one data set."""


class Regression(Protocol):
    """A regression of many targets on C. Every fit is made on a fresh copy.

    Six members are optional.

    ``standardize``
        False to be given the data in their own units. Otherwise they are standardised.
    ``thread_safe``
        True if copies may work on any thread, and at once. A and B are then fitted side by side,
        and `test_many` runs small queries two at a time.
    ``tune(c, targets, tuning)``
        Choose hyperparameters, once, before the copies are made. See `Tuning`.
    ``fit_counted(c, targets, counts)``
        Fit as if each row were there so many times. Without it, a table of counts is expanded.
    ``smoother(rows)``
        For a fitted linear smoother, whose fitted values are ``U @ U.T @ targets``: the rows of
        ``U`` at these positions among its training rows.
    ``parameters()``
        For the result: a mapping with any of ``widths`` (one for each column of ``c``),
        ``ridge``, ``rank`` and ``error``: the share of the targets' variance that it leaves on rows
        which tuning did not see.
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
        The null descriptions that it takes. The statistic is the description's ``value``.
    thread_safe : bool, optional
        As for a `Statistic`.
    """

    @property
    def accepts(self) -> tuple[type, ...]: ...

    def compute(
        self, null: Any, n_resamples: int, rng: np.random.Generator
    ) -> tuple[float, Floats | None]:
        """Return the p-value, and the replicates if any were drawn."""
