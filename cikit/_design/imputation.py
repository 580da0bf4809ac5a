"""Pool the answers from several completed copies of a table."""

from dataclasses import dataclass

import numpy as np

from cikit._base.types import Floats


@dataclass(frozen=True, eq=False)
class Pooled:
    estimate: Floats
    error: Floats
    freedom: Floats  # of Student's t
    missing_information: Floats  # the share of the variance that is due to the missing values


def rubin(estimates: Floats, errors: Floats, freedom: Floats | float = np.inf) -> Pooled:
    """Apply Rubin's rules along the first axis, which runs over the copies.

    `freedom` is that of one complete table. The pooled one is Barnard and Rubin's.
    """
    n_copies = len(estimates)
    between = (1 + 1 / n_copies) * np.var(estimates, axis=0, ddof=1)
    total = np.mean(np.square(errors), axis=0) + between
    share = between / np.where(total > 0, total, 1)
    observed = (1 - 2 / (freedom + 3)) * freedom * np.maximum(1 - share, 1e-12)
    pooled_freedom = 1 / np.maximum(share**2 / (n_copies - 1) + 1 / observed, 1e-12)
    return Pooled(np.mean(estimates, axis=0), np.sqrt(total), pooled_freedom, share)


@dataclass(frozen=True)
class PooledTest:
    statistic: float
    pvalue: float
    missing_information: float


def pooled_test(pvalues: Floats, freedom: float) -> PooledTest:
    """Pool the copies' p-values, as chi-squares of so many degrees of `freedom`, by the D2 rule."""
    from scipy.special import chdtri, fdtrc

    n_copies, squares = len(pvalues), chdtri(freedom, np.maximum(pvalues, 1e-300))
    increase = (1 + 1 / n_copies) * float(np.var(np.sqrt(squares), ddof=1))  # of the variance
    statistic = squares.mean() / freedom - (n_copies + 1) / (n_copies - 1) * increase
    statistic = max(float(statistic) / (1 + increase), 0.0)
    share = increase / (1 + increase)
    denominator = freedom ** (-3 / n_copies) * (n_copies - 1) / max(share**2, 1e-9)
    return PooledTest(statistic, float(fdtrc(freedom, denominator, statistic)), share)
