"""SplitKCI on every row.

The rows are cut into four folds, with a fit to each. Any two folds serve as the halves of the
training rows, and the other two as the test rows. Those six splits give every pair of rows a ``K``
from two fits that saw neither row, and the statistic is the mean over all pairs.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from cikit.plugin import (
    Factored,
    Outcome,
    Problem,
    QuadraticForm,
    Response,
    Split,
    SplitSearch,
    Units,
)
from cikit_backends._sizes import partition_count
from cikit_backends._types import Floats, Rows
from cikit_backends.statistics._default_kernels import over_kernels
from cikit_backends.statistics._inflation import inflated, variance_inflation
from cikit_backends.statistics._kernel_test import null_and_method
from cikit_backends.statistics._parts import adjustments, parts

FOLDS = 4
# The result keeps the variables of a search, as NaN.
NO_SEARCH = SplitSearch("", np.nan, *[(np.nan,)] * 3)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class _Fits:
    """One side's residuals from each fold's fit, by partition, fold, row and feature."""

    residuals: Floats
    ends: Rows  # of each part's features

    @classmethod
    def of(cls, problem: Problem, side: Response, folds: Rows) -> "_Fits":
        each = [part.cross_fitted("features", folds) for part in parts(problem, side)]
        return cls(np.concatenate(each, axis=-1), np.cumsum([x.shape[-1] for x in each]))

    def first(self, n_parts: int) -> Floats:
        return self.residuals[..., : self.ends[:n_parts][-1]]


def cross_fitted_outcome(problem: Problem) -> Outcome:
    """Return the test on every pair of rows or, if the caller counts the splits, on one split."""
    is_one_split = problem.n_splits is not None or not problem.wants(QuadraticForm)
    count = 1 if is_one_split else partition_count(problem.n_rows)
    folds = np.array([problem.folds(FOLDS, repeat) for repeat in range(count)])
    a, b = problem.both(lambda side: _Fits.of(problem, side, folds))
    test = _on_one_split if is_one_split else _on_all_pairs
    return over_kernels(problem, lambda other, n: test(other, folds, a.first(n), b.first(n)))


def _on_one_split(problem: Problem, folds: Rows, a: Floats, b: Floats) -> Outcome:
    first, second, test = (np.flatnonzero(np.minimum(folds[0], 2) == j) for j in range(3))
    k, l = (Factored.cross(*x[0, :2, test].swapaxes(0, 1)) for x in (a, b))
    null, method = null_and_method(problem, k, l, test)
    return Outcome(
        inflated(null, _inflation(problem, k, l, test)),
        method,
        Split(np.append(first, second), test, len(first)),
        residuals=((a[0, :2, test].mean(axis=1), b[0, :2, test].mean(axis=1)),),
        search=NO_SEARCH,
        allow_for_error=True,
        adjustments=(*adjustments(problem), "variance inflation"),
    )


def _on_all_pairs(problem: Problem, folds: Rows, a: Floats, b: Floats) -> Outcome:
    units = problem.units(np.arange(problem.n_rows))
    sums, visits = np.zeros((2, len(units), len(units)))
    factors = []
    for fold, x, y in zip(folds, a, b, strict=True):
        for halves in combinations(range(FOLDS), 2):
            is_tested = ~np.isin(fold[units.order[units.starts]], halves)
            rows, sizes = units.order[np.repeat(is_tested, units.sizes)], units.sizes[is_tested]
            k, l = (Factored.cross(z[halves[0], rows], z[halves[1], rows]) for z in (x, y))
            own = Units(np.arange(len(rows)), np.cumsum(sizes) - sizes)
            form = problem.quadratic_form(k, l, rows, own, centre=False)
            places = np.ix_(is_tested, is_tested)
            sums[places] += form.matrix * _n_pairs(problem, rows, own)
            visits[places] += 1
            if halves[0] == 0 and len(factors) < 2:
                factors.append(_inflation(problem, k, l, rows))
    matrix = sums / visits / _n_pairs(problem, np.arange(problem.n_rows), units)
    first, second = (np.flatnonzero(folds[0] == j) for j in range(2))  # a typical split's halves
    is_out = (folds[:, None] != np.arange(FOLDS)[:, None]) / (len(folds) * (FOLDS - 1))
    x, y = (np.einsum("pfr,pfrj->rj", is_out, z) for z in (a, b))
    return Outcome(
        inflated(QuadraticForm(matrix), float(np.mean(factors))),
        "wild",
        Split(np.append(first, second), np.arange(problem.n_rows), len(first)),
        residuals=((x, y),),
        search=NO_SEARCH,
        allow_for_error=True,
        adjustments=("cross-fitting", *adjustments(problem), "variance inflation"),
        n_splits=6 * len(folds),
    )


def _n_pairs(problem: Problem, rows: Rows, units: Units) -> float:
    """Count the pairs of rows in distinct units, by which a quadratic form divides its sums."""
    sizes = units.sizes if problem.counts is None else units.sums(problem.counts[rows])
    return float(sizes.sum()) ** 2 - float(np.square(sizes, dtype=float).sum())


def _inflation(problem: Problem, k: Factored, l: Factored, rows: Rows) -> float:
    """Return the factor by which the halves' random errors widen the null.

    The features of a split's matrix are ``(r1 + r2) / 2``, then ``(r1 - r2) / 2``. The second holds
    no noise of the test rows, and has the covariance of the random error in the first.
    """
    if problem.counts is not None:  # large counts leave next to no random error
        return 1.0
    (x, x_error), (y, y_error) = (np.hsplit(matrix.features, 2) for matrix in (k, l))
    errors = problem.quadratic_form(*map(Factored.gram, (x_error, y_error)), rows, centre=False)
    return variance_inflation(problem, x, y, rows, errors.value)
