"""The bias by which SplitKCI's search judges a test size.

The regressions' errors are smooth in C and their noise is not. So the statistic is computed again
with each row's residual of B replaced by the mean of its neighbours'. Any real dependence is gone
from this placebo, and the error that A and B share remains.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cikit.plugin import Factored, Problem, QuadraticForm, Units
from cikit_backends._types import Floats, Rows

# A statistic this many times the placebo's is no artefact of it, however large the placebo.
DWARFING_RATIO = 10.0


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
    problem: Problem, k: Factored, l: Factored, rows: Rows, form: QuadraticForm
) -> Bias:
    """Estimate how far shared error shifts `form`, the statistic of `k` and `l`."""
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
    return Bias(placebo.value / unit, error, form.value / unit)


def _most_error(cells: Units, n_rows: int) -> float:
    """Bound the placebo's variance, relative to the statistic's, for residuals of pure noise.

    The observed spread overstates it when a few cells hold a large shared error.
    """
    return 1.5 * n_rows / len(cells.order) / (cells.sizes.mean() - 1)


def _noise(form: QuadraticForm) -> float:
    """Return the spread of the off-diagonal entries about their mean."""
    return float(form.matrix[~np.eye(len(form.matrix), dtype=bool)].std())
