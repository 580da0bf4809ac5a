"""The projected covariance measure (Lundborg, Kim, Shah and Samworth, 2024)."""

import numpy as np

from cikit.plugin import Outcome, Problem, Split, StandardNormal
from cikit_backends._types import Floats
from cikit_backends.statistics._directed import (
    ARGUMENTS,
    held_out_split,
    one_sided,
    predict_derived,
    within,
)

TEST_SHARE = 0.5
ROUND_OFF = 1e-7  # of A's standard deviation
JOB = 'In pcm, regression["b"] fits functions of B and C, never B itself'


class PCM:
    """GCM between A and ``f(B, C)``, the training rows' estimate of what B adds to A's mean.

    The regression of A fits A, and that of B all else. Several columns of A are added up.

    With ``t`` the product of A's and f's residuals, the statistic is ``sum(t) / sqrt(sum(t^2))``.

    References
    ----------
    Lundborg, Kim, Shah and Samworth (2024). doi:10.1214/24-AOS2447.
    """

    nulls = (StandardNormal,)
    uses = ARGUMENTS
    thread_safe = True

    def compute(self, problem: Problem) -> Outcome:
        split = held_out_split(problem, "pcm", TEST_SHARE)
        f, tested = projection(problem, split), within(split.test)
        if f.any():
            f = f - predict_derived(problem.b, f, tested, JOB)
        f = problem.weighted(f[split.test], split.test)
        return one_sided(problem, problem.a.residuals("values", tested), f, split)


def projection(problem: Problem, split: Split) -> Floats:
    """Return ``f = h / (max(v, 0) + k)`` on every row, learned from the training rows."""
    a, train = problem.a.values, split.train
    g = problem.a.predictions(a, split, beside=problem.b)
    m = predict_derived(problem.b, g, split, JOB)
    h = (g - m) * np.sign(((a - m) * (g - m))[train].sum(axis=0))
    scale = a.std(axis=0)
    if (np.abs(h) <= ROUND_OFF * scale).all():  # g ignores B
        return np.zeros_like(h)
    squares = ((a - g) / scale) ** 2
    v = np.maximum(predict_derived(problem.b, squares, split, JOB, beside=problem.b), 0)
    k = [variance_floor(*pair) for pair in zip(squares[train].T, v[train].T, strict=True)]
    return h / scale**2 / (v + k)


def variance_floor(squares: Floats, v: Floats) -> float:
    """Return the least ``k``, but for round-off, at which ``mean(squares / (v + k)) <= 1``."""
    from scipy.optimize import brentq

    def excess(k: float) -> float:
        return float(np.mean(squares / (v + k))) - 1

    least = ROUND_OFF**2 + 1e-3 * squares.mean()
    return (
        least if excess(least) <= 0 else brentq(excess, least, 2 * squares.mean(), xtol=least / 1e9)
    )
