"""Checks on whether a p-value can be believed.

A test on residuals rejects falsely when the regressions of A and B err together. Their errors are
smooth in C and their noise is not. So the statistic is computed again with each row's residual of
B replaced by the mean of its neighbours'. Any real dependence is gone from this placebo, and the
shared error remains.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cikit.plugin import Factored, Problem, QuadraticForm, Units
from cikit_backends._types import Floats, Rows

# A statistic this many times the placebo's is no artefact of it, however large the placebo.
DWARFING_RATIO = 10.0

POOR_REGRESSIONS = (
    "The regressions of A and B on C err together by enough to pass for dependence. Try another "
    "regression, fewer columns in C, or more rows"
)


@dataclass(frozen=True)
class Bias:
    """The placebo's value, its standard error and the statistic, in null standard deviations."""

    size: float
    error: float
    statistic: float

    @classmethod
    def mean_of(cls, repeats: Sequence["Bias"]) -> "Bias":
        size, error, statistic = np.mean([(b.size, b.error, b.statistic) for b in repeats], axis=0)
        # The repeats reuse the same rows, so their noise soon stops averaging out.
        return cls(size, error / min(2, np.sqrt(len(repeats))), statistic)

    def score(self, tolerated: float, errors: float) -> float:
        """Return the size over the most that is harmless or due to chance. Above 1 is bad."""
        return self.size / max(tolerated, errors * self.error, self.statistic / DWARFING_RATIO)


def _neighbours_means(values: Floats, cells: Units) -> Floats:
    """Return, in the cells' order, the mean of the other rows of each row's cell."""
    sizes = cells.sizes
    others = np.repeat(cells.sums(values), sizes, axis=0) - values[cells.order]
    return others / np.repeat(sizes - 1, sizes)[:, None]


def _null_deviation(form: QuadraticForm) -> float:
    return float(np.sqrt(2 * np.vdot(form.matrix, form.matrix))) or np.inf


def kernel_bias(
    problem: Problem, k: Factored, l: Factored, rows: Rows, form: QuadraticForm, offset: float = 0.0
) -> Bias:
    """Estimate how far shared error shifts `form`, the statistic of `k` and `l` less `offset`."""
    cells = problem.neighbours(rows)
    if len(cells) < 2:
        return Bias(0.0, 0.0, 0.0)
    placebo = problem.quadratic_form(
        k[cells.order],
        Factored(_neighbours_means(l.features, cells), l.signs),
        rows[cells.order],
        Units(np.arange(len(cells.order)), cells.starts),
        centre=False,
    )
    unit = _null_deviation(form)
    error = np.sqrt(2 * (placebo.matrix.size - len(placebo.matrix))) * _noise(placebo)
    error = min(error / unit, _most_error(cells, len(rows)))
    return Bias((placebo.value - offset) / unit, error, form.value / unit)


def _most_error(cells: Units, n_rows: int) -> float:
    """Bound the placebo's variance, relative to the statistic's, for residuals of pure noise.

    The observed spread overstates it when a few cells hold a large shared error.
    """
    return 1.5 * n_rows / len(cells.order) / (cells.sizes.mean() - 1)


def _noise(form: QuadraticForm) -> float:
    """Return the spread of the off-diagonal entries about their mean."""
    return float(form.matrix[~np.eye(len(form.matrix), dtype=bool)].std())


def kernel_doubts(bias: Bias, remedy: str) -> tuple[str, ...]:
    return (f"{POOR_REGRESSIONS}{remedy}.",) if bias.score(0.5, 5.0) > 1 else ()


def product_doubts(
    problem: Problem, x: Floats, y: Floats, rows: Rows, unit: float, statistic: float
) -> tuple[str, ...]:
    """Doubt the mean of the rows' inner products, whose null standard deviation is `unit`."""
    cells = problem.neighbours(rows)
    if len(cells) < 2 or not unit:
        return ()
    products = np.einsum("ij,ij->i", x[cells.order], _neighbours_means(y, cells))
    by_cell = np.add.reduceat(products, cells.starts) / len(products)
    error = np.sqrt(len(by_cell)) * by_cell.std(ddof=1)
    # Only a shift towards the observed value can cause a false rejection.
    size = by_cell.sum() * np.sign(statistic)
    error = min(error / unit, np.sqrt(_most_error(cells, len(rows))))
    bias = Bias(size / unit, error, abs(statistic) * np.sqrt(DWARFING_RATIO))
    return (f"{POOR_REGRESSIONS}.",) if bias.score(0.5, 3.0) > 1 else ()


def sparsity_doubts(x: Floats, y: Floats) -> tuple[str, ...]:
    """Doubt a null estimated from rows in which A's and B's rare values never meet.

    Its variance comes from rows where both residuals are large. This is the counterpart of the
    rule on small expected counts in a contingency table.
    """
    x, y = np.einsum("ij,ij->i", x, x), np.einsum("ij,ij->i", y, y)
    expected = x.mean() * y.mean()
    if not expected:
        return ()
    expected_count = len(x) * expected**2 / ((x**2).mean() * (y**2).mean())
    if expected_count >= 5 or (x * y).mean() >= 0.3 * expected:
        return ()
    return (
        "A and B both vary mostly through a few rare or extreme values, which too few rows share "
        "for the null to be estimated. Merge rare labels, transform extreme values, or use "
        "more rows.",
    )
