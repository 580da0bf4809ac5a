"""Tests of single mean products of A's residual, B's residual and a function of C."""

from collections.abc import Sequence

import numpy as np

from cikit.plugin import Outcome, Problem, QuadraticForm, over_chunks
from cikit_backends._types import Floats
from cikit_backends.statistics._column_cosines import Features

MOST_PRODUCTS = 3_000_000  # of one set of columns with another. A larger set is not searched
FAR_SCORE = 3.3  # up to here, a sum of signs is matched to the normal law by its kurtosis


def constant(c: Floats) -> Floats:
    return np.ones((len(c), 1))


def largest_product(
    problem: Problem,
    pairs: Sequence[tuple[Floats, Floats]],
    functions: Sequence[Features],
    inflation: float,
) -> Outcome | None:
    """Test the largest standardised sum of ``x y f`` over all their columns, by Šidák's bound.

    Each variance is the sandwich, but at least half that for independent factors. The sandwich
    alone is too small for skewed products, such as those of rare labels that never meet.
    """
    rows, largest, best, n_products = np.arange(problem.n_rows), 0.0, None, 0
    n_rows = problem.counted(np.ones(problem.n_rows)).sum()
    for features in functions:
        on_rows = features(problem.c)
        for x, y in pairs:
            x, y = sorted((x, y), key=lambda z: -z.shape[1])
            n_pairs = x.shape[1] * y.shape[1]
            if not 0 < n_pairs * on_rows.shape[1] <= MOST_PRODUCTS:
                continue
            n_products += n_pairs * on_rows.shape[1]
            counted = problem.counted(x)
            of_x = _counted_squares(problem, x) / n_rows
            for column in np.hsplit(y, y.shape[1]) if on_rows.shape[1] > 1 else [y]:
                products = column * on_rows
                sums = counted.T @ products
                classical = np.outer(of_x, _counted_squares(problem, products))
                variances = np.maximum(problem.variances(x, products, rows), classical / 2)
                found = np.abs(sums) / np.sqrt(inflation * np.where(variances, variances, np.inf))
                i, j = np.unravel_index(found.argmax(), found.shape)
                del products  # on many rows, two at once would set the peak memory
                if found[i, j] > largest:
                    largest, best = found[i, j], (x[:, [i]], column, features, int(j))
    if best is None:
        return None
    x, y, features, place = best
    if y.shape[1] > 1:
        y, place = y[:, [place]], 0
    return scored_outcome(problem, x, y, lambda c: features(c)[:, [place]], largest, n_products)


def _counted_squares(problem: Problem, x: Floats) -> Floats:
    return np.einsum("ij,ij->j", problem.counted(x), x)


def scored_outcome(
    problem: Problem, x: Floats, y: Floats, feature: Features, score: float, n_products: int = 1
) -> Outcome | None:
    """Return a quadratic form whose tail under random signs is the p-value of a normal score.

    The form is that of Wilcoxon's signed ranks of the units' sums of ``x y f``. So it varies with
    the other tests under their shared signs, and no few rows set a floor to its p-value.
    """
    from scipy.special import log_ndtr, ndtri, ndtri_exp

    if not score > 0:
        return None
    of_c = over_chunks(lambda rows: feature(problem.c[rows]), len(x), "statistic", 8192)
    terms = (x * y * np.vstack([*of_c]))[:, 0]
    mean = np.average(terms, weights=problem.counts)
    units = problem.units(np.arange(problem.n_rows))
    sums = units.sums(problem.counted(terms))
    ranks = np.where(sums < 0, -1, 1) * (1.0 + np.abs(sums).argsort().argsort())
    ranks /= np.linalg.norm(ranks)
    log_tail = log_ndtr(-score)
    if (bound := np.log(2 * n_products) + log_tail) < -10:
        adjusted = -ndtri_exp(bound - np.log(2))
    else:
        adjusted = -ndtri(-np.expm1(n_products * np.log1p(-2 * np.exp(log_tail))) / 2)
    adjusted *= 1 - np.sum(ranks**4) * (min(adjusted, FAR_SCORE) ** 2 - 3) / 12  # Cornish-Fisher
    variance = (mean / score) ** 2
    matrix = variance * (np.outer(ranks, ranks) - np.diag(ranks**2))
    null = QuadraticForm(matrix, float(variance * (adjusted**2 - 1)))
    return Outcome(null, "wild", residuals=((x, y),), features_c=feature)
