"""SplitKCI on every row.

The rows are cut into four folds, with a fit to each. Any two folds serve as the halves of the
training rows, and the other two as the test rows. Those six splits give every pair of rows a ``K``
from two fits that saw neither row, and the statistic is the mean over all pairs.

What fits to a quarter of the rows all miss does not cancel between the halves. So the statistic is
capped at the number of standard errors that the residuals of the largest fits confirm.
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from cikit.plugin import (
    Factored,
    Moments,
    Outcome,
    Problem,
    QuadraticForm,
    Response,
    Split,
    Units,
)
from cikit_backends._sizes import partition_count
from cikit_backends._types import Floats, Rows
from cikit_backends.statistics._debiasing import debiased_form
from cikit_backends.statistics._default_kernels import with_other_tests
from cikit_backends.statistics._kernel_test import null_and_method
from cikit_backends.statistics._parts import Parts, adjustments

FOLDS = 4


@dataclass(frozen=True, eq=False)
class _Fits:
    """One side's residuals."""

    by_fold: list[Floats]  # for each part, from each fold's fit: by partition, fold, row, feature
    parts: Parts

    @classmethod
    def of(cls, problem: Problem, side: Response, folds: Rows) -> _Fits:
        parts = Parts.of(problem, side)
        by_fold = [part.cross_fitted("features", folds) for part in parts.responses]
        return cls(by_fold, replace(parts, responses=[]))  # their fits would add to the peak memory

    def matrix(self, partition: int, halves: tuple[int, int], rows: Rows) -> Factored:
        """Return SplitKCI's matrix on `rows`, with these two folds as the halves."""
        first, second = (
            np.hstack([x[partition, half].take(rows, axis=0) for x in self.by_fold])
            for half in halves
        )
        return Factored.cross(first, second)


def cross_fitted_outcome(problem: Problem) -> Outcome:
    """Return the test on every pair of rows or, if the caller counts the splits, on one split."""
    is_one_split = problem.n_splits is not None or not problem.wants(QuadraticForm)
    are_cheap = problem.a.is_smoother and problem.b.is_smoother and not is_one_split
    count = partition_count(problem.n_rows) if are_cheap else 1
    folds = np.array([problem.folds(FOLDS, repeat) for repeat in range(count)])
    a, b = problem.both(lambda side: _Fits.of(problem, side, folds))
    first, second, rest = (np.flatnonzero(np.minimum(folds[0], 2) == j) for j in range(3))
    rows = rest if is_one_split else np.arange(problem.n_rows)
    if is_one_split:
        k, l = (x.matrix(0, (0, 1), rows) for x in (a, b))
        null, method = null_and_method(problem, k, l, rows)
    else:
        null, method = _on_all_pairs(problem, folds, a, b), "wild"
    of_a, of_b = a.parts, b.parts
    del a, b  # on many rows, the folds' residuals would add to the peak memory
    general = Outcome(
        _capped(null, debiased_form(problem, of_a.general, of_b.general, rows)),
        method,
        Split(np.append(first, second), rows, len(first)),
        residuals=((of_a.general.on(rows), of_b.general.on(rows)),),
        allow_for_error=True,
        adjustments=(
            *["cross-fitting"] * (not is_one_split),
            *adjustments(problem),
            "a cap from larger fits",
        ),
        n_splits=1 if is_one_split else 6 * count,
    )
    return with_other_tests(problem, general, of_a, of_b)


def _on_all_pairs(problem: Problem, folds: Rows, a: _Fits, b: _Fits) -> QuadraticForm:
    units = problem.units(np.arange(problem.n_rows))
    counts = units.sums(problem.counted(np.ones(problem.n_rows)))
    sums, tested = np.zeros((len(units), len(units))), []
    for partition, fold in enumerate(folds):
        for halves in combinations(range(FOLDS), 2):
            is_tested = ~np.isin(fold[units.order[units.starts]], halves)
            rows, sizes = units.order[np.repeat(is_tested, units.sizes)], units.sizes[is_tested]
            own = Units(np.arange(len(rows)), np.cumsum(sizes) - sizes)
            k, l = (x.matrix(partition, halves, rows) for x in (a, b))
            form = problem.quadratic_form(k, l, rows, own, centre=False)
            del k, l  # on many rows, two splits' matrices at once would set the peak memory
            places = np.flatnonzero(is_tested)
            cells = (places[:, None] * len(units) + places).ravel()
            np.add.at(sums.ravel(), cells, form.matrix.ravel() * _n_pairs(counts[is_tested]))
            tested.append(is_tested)
    visits = np.array(tested, float).T @ np.array(tested, float)
    return QuadraticForm(sums / visits / _n_pairs(counts))


def _n_pairs(sizes: Floats) -> float:
    """Count the pairs of rows between units of these sizes. A quadratic form divides by that."""
    return float(sizes.sum() ** 2 - sizes @ sizes)


def _capped(null: QuadraticForm | Moments, full: QuadraticForm) -> QuadraticForm | Moments:
    """Lower the statistic to as many of its standard errors as `full` has of its own."""
    score = full.value / (2**0.5 * float(np.linalg.norm(full.matrix)) or np.inf)
    if isinstance(null, Moments):
        return replace(null, value=min(null.value, null.mean + score * null.variance**0.5))
    most = score * 2**0.5 * float(np.linalg.norm(null.matrix))
    return QuadraticForm(null.matrix, min(null.value, most))
