"""The generalised covariance measure (Shah and Peters, 2020)."""

from functools import partial
from statistics import NormalDist

import numpy as np

from cikit import InputError
from cikit.plugin import (
    GaussianMaximum,
    Outcome,
    Problem,
    StandardNormal,
    Units,
    require_memory,
)
from cikit_backends._sizes import ROWS_FOR_DIAGONAL
from cikit_backends._types import Floats
from cikit_backends.statistics._exact import largest_square
from cikit_backends.statistics._fitting_covariance import Smoother
from cikit_backends.statistics._robust_t import robust_score

LEAST_FREEDOM = 0.01  # as a share of the rows
FEW_FREEDOM = 50  # with fewer residual degrees of freedom, the normal tail is too light


class GCM:
    """``sqrt(n) mean(x y) / std(x y)``, at its largest over the residual columns of A and of B.

    For in-sample residuals of linear smoothers, ``n`` is less the degrees of freedom that both fits
    spend. Where few are left, one pair of columns gets the t test of `robust_score`.

    References
    ----------
    Shah and Peters (2020). The hardness of conditional independence testing and the generalised
    covariance measure. arXiv:1804.07203.
    """

    nulls = (StandardNormal, GaussianMaximum)
    uses = frozenset(
        {"regression_a", "regression_b", "aux_ac", "aux_bc", "split", "groups", "weights"}
    )
    takes_assignment = takes_counts = thread_safe = True

    def compute(self, problem: Problem) -> Outcome:
        if problem.is_randomised:
            return _exact(problem)
        n_pairs = problem.a.values.shape[1] * problem.b.values.shape[1]
        if n_pairs > 1 and not problem.wants(GaussianMaximum):
            raise InputError(
                f"gcm has {n_pairs} pairs of columns here, and their maximum is not normal. "
                'Use pvalue="gaussian_max", or None.'
            )
        chosen = problem.split()
        split = chosen or problem.random_split(None)
        units = problem.units(split.test)
        what = f"gcm on {n_pairs:,} pairs of columns"
        require_memory(3 * len(units) * n_pairs, what, 'Use fewer, or statistic="splitkci".')
        in_sample = not (chosen or problem.a.has_auxiliary or problem.b.has_auxiliary)
        if is_smoothed := in_sample and problem.a.is_smoother and problem.b.is_smoother:

            def leverage(residuals: Floats, smoother: Smoother) -> float:
                return _mean_leverage(residuals, smoother, problem.counted(np.ones(len(residuals))))

            (ra, ha), (rb, hb) = problem.both(lambda side: side.smoothed("values", leverage))
            ra, rb = ra[split.test], rb[split.test]
        else:
            (ra, rb), ha, hb = problem.both(lambda side: side.residuals("values", split)), 0.0, 0.0

        counts = problem.counted(np.ones(len(split.test)), split.test)
        counted, n = ra * counts[:, None], counts.sum()
        means = (counted.T @ rb).ravel() / n
        scores = _products_by_unit(counted, rb, units) - np.outer(units.sums(counts), means)
        lengths = np.linalg.norm(scores, axis=0)
        # With clusters the variance is not centred, which is the safer estimate when they are few.
        are_rows = problem.groups is None or problem.counts is not None
        variances = problem.variances(ra, rb, split.test).ravel() / n - are_rows * means**2
        freedom = max(1 - min(ha, hb), LEAST_FREEDOM)
        errors = np.sqrt(np.maximum(variances, (1e-8 * means) ** 2) / (n * freedom))
        standardised = means / np.where(errors > 0, errors, np.inf)
        top = int(np.abs(standardised).argmax())
        value = float(abs(standardised[top]))

        if is_t_test := n_pairs == 1 and are_rows and is_smoothed and n * freedom < FEW_FREEDOM:
            value = robust_score(ra[:, 0], rb[:, 0], 1 / max(freedom - 1 / n, LEAST_FREEDOM))

        column_a, column_b = divmod(top, rb.shape[1])
        pair = ra[:, [column_a]], rb[:, [column_b]]
        outcome = partial(
            Outcome,
            split=split,
            residuals=(pair,),
            allow_for_error=not chosen,
            adjustments=("residual degrees of freedom",) * (min(ha, hb) > 0)
            + ("a robust t test",) * bool(is_t_test),
        )
        if n_pairs == 1 and problem.wants(StandardNormal):
            return outcome(StandardNormal(value, two_sided=True), "normal")
        scores /= np.where(lengths > 0, lengths, np.inf)
        if n_pairs > 1 and are_rows:
            scores *= _tail_inflation(n, n_pairs)
        return outcome(GaussianMaximum(value, scores), "gaussian_max")


def _exact(problem: Problem) -> Outcome:
    """Standardise each sum of A's residual times B by its variance over the arrangements of B."""
    residuals = problem.a.all_residuals("values")
    null = problem.randomised(residuals, lambda sums, _: largest_square(sums) ** 0.5, False)
    return Outcome(null, "randomisation", adjustments=())


def _mean_leverage(residuals: Floats, smoother: Smoother, counts: Floats) -> float:
    """Return the fit's degrees of freedom over the rows, beyond those of the mean."""
    rows = np.arange(0, len(residuals), 1 + len(residuals) // ROWS_FOR_DIAGONAL)
    leverages = (smoother(rows) ** 2).sum(axis=1)
    mean, n_rows = np.average(leverages, weights=counts[rows]), counts.sum()
    return float(round(max(mean * n_rows - 1, 0.0), 6) / n_rows)


def _tail_inflation(n_rows: float, n_pairs: int) -> float:
    """Allow for the t-like tails that a maximum over many pairs reaches on few rows.

    Centring the variance turns a self-normalised sum ``z`` into ``z / sqrt(1 - z^2 / n)``. This
    is that factor, at the 5% point of the maximum.
    """
    critical = NormalDist().inv_cdf(0.025 / n_pairs)
    return (1 - min(0.75, critical**2 / n_rows)) ** -0.5


def _products_by_unit(ra: Floats, rb: Floats, units: Units) -> Floats:
    if units.are_rows:
        return (ra[units.order, :, None] * rb[units.order, None, :]).reshape(len(ra), -1)
    return np.stack([(ra[rows].T @ rb[rows]).ravel() for rows in units.members()])
