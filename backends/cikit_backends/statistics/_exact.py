"""The default tests where B was randomised.

A is regressed on C once, without B. Each arrangement of B then costs one matrix product, as in the
distilled conditional randomisation test (Liu, Katsevich, Janson and Ramdas, 2022).
"""

import numpy as np

from cikit.kernels import Gaussian
from cikit.plugin import Outcome, Problem, adapt, feature_map
from cikit_backends._sizes import exact_kernel_rank
from cikit_backends._types import Floats
from cikit_backends.statistics._column_cosines import column_cosines
from cikit_backends.statistics._default_kernels import (
    CHANGING_TAIL,
    GENERAL_TAIL,
    MOST_COSINES,
    critical_value,
    tails_by_columns,
)
from cikit_backends.statistics._parts import Parts

MOST_CHANGING = 2000  # products of a column of A and a cosine
MOST_SKEW = 8**0.5  # that of one square, which no sum of squares exceeds


def exact_outcome(problem: Problem) -> Outcome:
    """Return the largest of the default tests."""
    a, c = Parts.of(problem, problem.a), problem.c
    x, general = a.columns.residuals, a.general.residuals
    changing = x[:, :0]
    if c.shape[1]:
        rank = exact_kernel_rank(problem.n_rows)
        general = _products(general, feature_map(adapt(Gaussian(), c, 2.0), c, 1e-3, rank)(c))
        if cosines := column_cosines(c, min(MOST_COSINES, MOST_CHANGING // x.shape[1])):
            changing = _products(x, cosines(c))
    blocks = x, a.scores, a.spreads, changing, general

    def largest(levels: Floats, shapes: Floats) -> Floats:
        ends = np.cumsum([block.shape[1] for block in blocks])[:-1]
        of_x, of_scores, of_spreads, of_changing, of_general = np.split(levels, ends, axis=1)
        steady_tail, sparse_tail, quiet_tail = tails_by_columns(
            problem, x.shape[1] * levels.shape[2]
        )
        tests = [
            (_squares(of_general) + _squares(shapes[:, ends[-1] :]), GENERAL_TAIL),
            (_squares(of_x), steady_tail),
            (largest_square(of_scores), sparse_tail),
            (largest_square(np.hstack([of_x, of_spreads])), quiet_tail),
            (largest_square(of_changing), CHANGING_TAIL),
        ]
        if of_general.shape[1] * (levels.shape[2] + shapes.shape[2]) == 1:
            tests = tests[1:2]  # a two-by-two table has one question
        return np.max([_scaled(values, tail) for values, tail in tests if tail], axis=0)

    return Outcome(
        problem.randomised(np.hstack(blocks), largest),
        "randomisation",
        adjustments=(
            "normal scores and residual shapes of A and B",
            "the largest of several tests",
        ),
    )


def largest_square(sums: Floats) -> Floats:
    """Return each arrangement's largest squared sum, in units of that sum's variance."""
    variances = (sums**2).mean(axis=0)
    is_varied = variances > 1e-16 * max(variances.max(initial=0), 1e-4)
    return (sums**2 / np.where(is_varied, variances, np.inf)).max(axis=(1, 2), initial=0)


def _products(x: Floats, features: Floats) -> Floats:
    return (x[:, :, None] * features[:, None, :]).reshape(len(x), -1)


def _squares(sums: Floats) -> Floats:
    return np.einsum("rij,rij->r", sums, sums)


def _scaled(values: Floats, tail: float) -> Floats:
    """Centre the values, and divide them by about where this upper tail of theirs begins."""
    centred = values - values.mean()
    if not (spread := centred.std()) > 1e-12 * max(values.mean(), 1):
        return np.full(len(values), -1.0)
    skew = min(float(np.mean((centred / spread) ** 3)), MOST_SKEW)
    return centred / (spread * critical_value(skew, tail))
