"""A predictor's importance: the kernel correlation given the rest, whatever the statistic."""

from collections.abc import Iterable, Sequence

import numpy as np

from cikit._base.types import Floats
from cikit._design.study import Study
from cikit._inference.effect.bias import Bias
from cikit._inference.effect.estimates import Kernel
from cikit._numerics.forms import Factored
from cikit._numerics.kernel_correlation import KernelCorrelation
from cikit._problem.problem import Problem
from cikit._result.record import Record

LEFT_OUT = 0.02  # of the residuals' variance. The cost is that of the product of their columns


def own_size(problem: Problem, study: Study) -> KernelCorrelation | None:
    """Return the size from the regressions of one query."""
    a, b = (side.all_residuals("features")[: problem.n_rows] for side in (problem.a, problem.b))
    return kernel_size(problem, (a, b), study.design.inflation)


def kernel_size(
    problem: Problem, pair: tuple[Floats, Floats], inflation: float
) -> KernelCorrelation | None:
    """Return `kernel_correlation` on the leading components, which costs less."""
    return kernel_correlation(problem, map(_leading, pair), inflation)


def kernel_correlation(
    problem: Problem, pair: Iterable[Floats], inflation: float
) -> KernelCorrelation | None:
    """Return that of the residuals of A's and B's kernel features, if both vary."""
    rows, (k, l) = np.arange(problem.n_rows), map(Factored.gram, pair)
    ab, aa, bb = (
        problem.quadratic_form(*sides, rows, centre=False).matrix
        for sides in ((k, l), (k, k), (l, l))
    )
    return KernelCorrelation.of(ab, aa, bb, inflation) if min(aa.sum(), bb.sum()) > 0 else None


def _leading(residuals: Floats) -> Floats:
    energies, axes = np.linalg.eigh(residuals.T @ residuals)
    return residuals @ axes[:, np.cumsum(energies) >= LEFT_OUT * energies.sum()]


def size_interval(record: Record, level: float) -> tuple[float, float, float]:
    """Return the size and its interval. It loses the share that the statistic lost to bias."""
    sizes: Sequence[KernelCorrelation] = [x for x in record.sizes if x is not None]
    if not sizes:  # with no variation left, the data say nothing of it
        return 0.0, 0.0, 1.0
    share = min(record.allowance / record.statistic, 1.0) if record.statistic > 0 else 0.0
    none = Bias.none(1)
    pooled = Kernel.pooled(
        [Kernel(x, none.plus(np.array([share * max(x.value, 0)]))) for x in sizes]
    )
    found = pooled.interval(level)
    # The test makes corrections that the size does not, so it has the last word on 0.
    return found.estimate.item(), found.low.item() * (record.pvalue <= 1 - level), found.high.item()
