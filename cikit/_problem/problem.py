"""Everything that a statistic may ask for."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from cikit._base.cache import Cache
from cikit._base.errors import InputError
from cikit._base.sizes import (
    BLOCKS,
    EXACT_ROWS,
    MOST_ROWS_IN_CELLS,
    PAIRWISE_ROWS,
    ROWS_SIDE_BY_SIDE,
    cell_size,
    exact_rows_by_default,
)
from cikit._base.threads import side_by_side
from cikit._base.types import Floats, Rows, Side
from cikit._design.split import Split, requested_split, split_of
from cikit._design.study import Study
from cikit._numerics.forms import (
    Estimator,
    Factored,
    as_moments,
    as_quadratic_form,
    pairwise_sums,
    tensor_sums,
)
from cikit._numerics.lowrank import Features
from cikit._numerics.nulls import Moments, QuadraticForm
from cikit._numerics.order import fixed_stream
from cikit._numerics.units import Units, labels_of, merged, neighbour_cells, units_of
from cikit._problem.conditioning import Conditioning
from cikit._problem.fit import Findings, relevance
from cikit._problem.randomisation import randomised
from cikit._problem.response import Requests, Response
from cikit._problem.settings import Settings
from cikit._problem.side import SideData


class Problem:
    """One data set with the caller's choices, as handed to a statistic's ``compute``.

    Attributes
    ----------
    a, b : Response
        The two variables and their regressions on C.
    c : ndarray of shape (rows, columns)
        C as numbers. It has no columns in an unconditional test.
    groups : ndarray of int, optional
        The cluster of each row: the caller's, or a block of time, a label or a set of copies.
    counts : ndarray, optional
        For a statistic with ``takes_counts``: how many rows each row stands for, where a large
        table was not expanded. `groups` then holds random blocks. The regressions,
        `quadratic_form` and `moments` heed the counts by themselves.
    weights : ndarray, optional
        For a statistic that ``uses`` them: sampling weights, with a mean of 1. The regressions heed
        them, and residuals and smoothers come multiplied by their roots.
    is_randomised : bool
        For a statistic with ``takes_assignment``: B's law is known, so it must use `randomised`.
    n_rows : int
        The number of rows.
    n_splits : int, optional
        How many splits the caller asked for, each of which gets its own call of ``compute``. None
        leaves their number to the statistic.
    alpha : float
        The caller's level.
    kernel_a, kernel_b, kernel_c : callable, optional
        The caller's kernels. None leaves the choice open.
    rng : numpy.random.Generator
        The only source of randomness that a statistic should use.
    """

    def __init__(
        self, study: Study, options: Settings, cache: Cache, wanted: tuple[type, ...]
    ) -> None:
        self._study, self._design, self._options = study, study.design, options
        self._wanted = wanted
        self._requests: dict[Side, Requests] = {"a": Requests(), "b": Requests()}
        self.a, self.b = (
            Response(SideData(letter, study, options, cache), requests)
            for letter, requests in self._requests.items()
        )
        self.c, self.groups, self.n_rows = study.c.values, study.design.clusters, study.n_rows
        self.counts, self.weights = study.design.counts.values, study.design.sampling.values
        self.alpha, self.is_randomised = options.alpha, study.design.assignment is not None
        self.kernel_a, self.kernel_b, self.kernel_c = (options.kernels[x] for x in "abc")
        self._conditioning = Conditioning(study.c, self.kernel_c, cache)
        self.n_splits = options.n_splits
        self.rng = options.stream("statistic")
        self._latest_units: list[tuple[Rows, Units]] = []  # each kernel asks for the same rows

    def wants(self, null: type) -> bool:
        """Tell whether the p-value method takes this description of the null."""
        return null in self._wanted

    def both[Value](self, work: Callable[[Response], Value]) -> tuple[Value, Value]:
        """Return ``work(a), work(b)``, from two threads where that is safe and saves time."""
        is_safe = self.kernel_a is None and self.kernel_b is None
        is_safe &= all(self._options.new_model(side).is_thread_safe for side in "ab")
        if is_safe and self.n_rows in ROWS_SIDE_BY_SIDE and self._options.approximation != "exact":
            return side_by_side(work, self.a, self.b)
        return work(self.a), work(self.b)

    def with_features_c(self, features: Features) -> Problem:
        """Return this problem with ``features(c) @ features(c).T`` as its ``K_C``.

        `features` may be called on any rows of `c`, and from any thread. Give it to the `Outcome`
        too, so that the bias correction follows it.
        """
        other = copy(self)
        other._conditioning = replace(self._conditioning, features=features)  # noqa: SLF001
        return other

    def split(self) -> Split | None:
        """Return the split that the caller chose, or None if it is left to the statistic."""
        if isinstance(self._options.split, str):
            return None
        return requested_split(self._options.split, self._study, self._options.stream("split", 0))

    def random_split(self, n_test: int | None, repeat: int = 0) -> Split:
        """Hold out about `n_test` rows, or none. Each `repeat` is another seeded draw."""
        return split_of(self._design, n_test, self._options.stream("split", repeat))

    def folds(self, count: int, repeat: int = 0) -> Rows:
        """Deal the `units` of all rows into folds at random, and return the fold of each row."""
        units = self._unit_of_row
        return (self._options.stream("split", repeat).permutation(units.max() + 1) % count)[units]

    def units(self, rows: Rows) -> Units:
        """Partition positions in `rows` into rows, clusters or, for large data, blocks of them.

        With ``n_splits``, they are those of all rows, so that the splits can share their signs.
        """
        if (self.n_splits or 1) > 1 and len(rows) < self.n_rows:
            return units_of(self._unit_of_row[rows])
        if not (self._latest_units and np.array_equal(rows, self._latest_units[0][0])):
            self._latest_units[:] = [(np.array(rows), self._own_units(rows))]
        return self._latest_units[0][1]

    @cached_property
    def _unit_of_row(self) -> Rows:
        return labels_of(self.units(np.arange(self.n_rows)))

    def _own_units(self, rows: Rows) -> Units:
        if self.is_exact(len(rows)) or self._design.n_units(rows) <= BLOCKS:
            return self._design.units(rows)
        return merged(self._study.scrambled_units(rows), BLOCKS)

    def weighted(self, values: Floats, rows: Rows | None = None, power: float = 0.5) -> Floats:
        """Put values of these rows, or all, on the scale of residuals.

        That multiplies them by the roots of any `weights`, which a `power` of -0.5 undoes.
        """
        return self._design.weighted(values, slice(None) if rows is None else rows, power)

    def counted(self, values: Floats, rows: Rows | None = None) -> Floats:
        """Multiply values of these rows, or all, by any `counts`, as a sum over the rows needs."""
        return self._design.counts[slice(None) if rows is None else rows].times(values)

    def variances(self, x: Floats, y: Floats, rows: Rows) -> Floats:
        """Estimate the variance of each entry of ``x.T @ y`` under the null, where its mean is 0.

        The arrays hold these rows. The estimate is cluster-robust, and heeds any `counts`.
        """
        return self._design.product_variances(x, y, rows)

    def quadratic_form(
        self,
        k: Factored,
        l: Factored,
        rows: Rows,
        units: Units | None = None,
        centre: bool = True,
    ) -> QuadraticForm:
        """Estimate the mean of ``K * L * K_C`` over pairs of rows in distinct units.

        Parameters
        ----------
        k, l : Factored
            The matrices of A and B on `rows`.
        rows : ndarray of int
            The rows of C that they belong to.
        units : Units, optional
            In place of ``units(rows)``.
        centre : bool, default True
            Take the row and column means out of ``L * K_C``, as the unbiased HSIC does.

        Returns
        -------
        QuadraticForm
        """
        units = self.units(rows) if units is None else units
        if not self.is_exact(len(rows)):
            units = merged(units, BLOCKS)
        # Weighted residuals are centred in the population, and not among these rows.
        estimator: Estimator = "unbiased" if centre and self.weights is None else "plain"
        sums = self._sums(k, l, rows, units, estimator)
        return as_quadratic_form(sums, units, estimator, self._design.counts[rows])

    def randomised(
        self, x: Floats, statistic: Callable[[Floats, Floats], Floats], as_scores: bool = True
    ) -> object:
        """Return the exact null of a function of ``x.T @ B``, for the `Outcome`.

        Parameters
        ----------
        x : ndarray of shape (rows, columns)
            Anything that was computed without B, on the scale of residuals.
        statistic : callable
            Takes those sums, centred, by arrangement of B, column of `x` and column of B; and the
            like for bounded curves in each column of B. Returns a value for each arrangement,
            and must treat them all alike.
        as_scores : bool, default True
            Use the normal scores of B's numbers. False leaves them as they are, with no curves.
        """
        count, rng = self._options.n_resamples, self._options.stream("pvalue")
        return randomised(self._design, x, statistic, as_scores, count, rng)

    def moments(self, k: Factored, l: Factored, rows: Rows) -> Moments:
        """Return ``mean(HKH * H(L * K_C)H)`` with its null moments. See `quadratic_form`."""
        if self.weights is not None:
            raise InputError(
                "weights cannot be combined with this pvalue, whose null moments hold only for "
                "rows of equal weight. Leave pvalue out."
            )
        units = self.units(rows)
        return as_moments(self._sums(k, l, rows, units, "biased"), units, self._design.counts[rows])

    def kernel_diagonal(self, rows: Rows) -> Floats:
        """Return the diagonal of ``K_C`` on these rows."""
        return self._conditioning.diagonal(rows)

    def neighbours(self, rows: Rows) -> Units:
        """Partition some positions in `rows` into small cells of independent rows near in C.

        Nearness weighs most the columns that the latest regressions found relevant.
        """
        kept = fixed_stream().permutation(len(rows))
        first = np.unique(self._design.unit_of_row[rows[kept]], return_index=True)[1]
        kept = kept[np.sort(first)[:MOST_ROWS_IN_CELLS]]
        scales = np.sqrt(relevance(findings_of(self)[0], self.c.shape[1]))
        cells = neighbour_cells(self._conditioning.tamed[rows[kept]] * scales, cell_size(len(kept)))
        return Units(kept[cells.order], cells.starts)

    def is_exact(self, n_rows: int) -> bool:
        """Tell whether a statistic on this many rows is to be computed without approximation."""
        options = self._options
        is_chosen = options.has_kernels or not isinstance(options.split, str)
        most = EXACT_ROWS if is_chosen else exact_rows_by_default(self.n_rows)
        is_small = options.approximation == "auto" and n_rows <= most
        return self._design.has_single_rows and (options.approximation == "exact" or is_small)

    def _sums(
        self,
        k: Factored,
        l: Factored,
        rows: Rows,
        units: Units,
        estimator: Estimator,
    ) -> Floats:
        n, p, q = len(rows), len(k.signs), len(l.signs)
        pairwise_cost = n**2 * (p + q + 400)
        tensor_cost = (n + BLOCKS**2) * p * q * self._conditioning.most_features
        is_cheaper = n <= PAIRWISE_ROWS and pairwise_cost < tensor_cost
        is_whole = k.extra is not None or l.extra is not None
        if self._design.has_single_rows and (is_whole or self.is_exact(n) or is_cheaper):
            space = self._conditioning.space_on(rows, recur=is_whole) if self.c.shape[1] else None
            return pairwise_sums(k, l, space, units, estimator)
        features, counts = self._conditioning.on_rows, self._design.counts[rows]
        return tensor_sums(k, l, lambda x: features.take(rows[x], axis=0), units, estimator, counts)


def findings_of(problem: Problem) -> tuple[Findings, bool]:
    """Return each side's last fit so far, and whether any kernel features were cut short."""
    requests = problem._requests  # noqa: SLF001
    findings = {side: x.finding for side, x in requests.items() if x.finding is not None}
    return findings, any(x.is_low_rank for x in requests.values())
