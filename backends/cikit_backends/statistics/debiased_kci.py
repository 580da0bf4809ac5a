"""Debiased KCI: test on all rows, and subtract the bias that splitting avoids.

This statistic is cikit's own and has no published theory. docs/debiased-kci.md derives it.
"""

from dataclasses import replace

import numpy as np

from cikit.plugin import Factored, Outcome, Problem, QuadraticForm, Response, Units, shuffled_rows
from cikit_backends._sizes import rows_for_offset
from cikit_backends._types import Floats, Rows
from cikit_backends.statistics._aggregate import aggregated
from cikit_backends.statistics._default_kernels import (
    Smoother,
    in_sample_weights,
    rank_mixes,
    tries_ranks,
)
from cikit_backends.statistics._fitting_covariance import fitting_covariance
from cikit_backends.statistics._kernel_test import ALL_ARGUMENTS, unconditional_outcome
from cikit_backends.statistics._widening import widening


class DebiasedKCI:
    """``K = r r' - R diag(v) R'`` for in-sample residuals ``r = R F``, and ``L`` likewise."""

    nulls = (QuadraticForm,)
    uses = ALL_ARGUMENTS - {"split"}
    takes_counts = True

    def compute(self, problem: Problem) -> Outcome:
        if not problem.c.shape[1]:
            return unconditional_outcome(problem, None)
        if problem.counts is not None:
            return _on_large_counts(problem)
        sample = np.arange(problem.n_rows)
        if not problem.is_exact(problem.n_rows):
            n_features = min(side.features.shape[1] for side in (problem.a, problem.b))
            sample = shuffled_rows(problem.c, most=rows_for_offset(n_features))
        a, b = problem.both(lambda side: _matrices(problem, side, sample))
        outcome = _outcome(problem, *a[0], *b[0], sample)
        if tries_ranks(problem):
            outcome = aggregated(
                problem, outcome, lambda other: _outcome(other, *a[1], *b[1], sample)
            )
        return outcome


def _on_large_counts(problem: Problem) -> Outcome:
    """Return plain KCI on all rows: the correction falls with the rows at each value of C."""
    split = problem.random_split(None)
    x, y = problem.both(lambda side: side.residuals("features", split)[np.argsort(split.test)])

    def outcome(problem: Problem, x: Floats, y: Floats) -> Outcome:
        form = problem.quadratic_form(
            Factored.gram(x), Factored.gram(y), np.arange(len(x)), centre=False
        )
        return Outcome(form, "wild", residuals=((x, y),), allow_for_error=True)

    if not tries_ranks(problem):
        return outcome(problem, x, y)
    ranks = x @ rank_mixes(problem.a), y @ rank_mixes(problem.b)
    return aggregated(problem, outcome(problem, x, y), lambda other: outcome(other, *ranks))


def _outcome(
    problem: Problem, x: Floats, da: Floats, y: Floats, db: Floats, sample: Rows
) -> Outcome:
    """Estimate the mean of ``(x x' + da) * (y y' + db) * K_C``. `da` and `db` are on `sample`."""
    rows, k, l = np.arange(problem.n_rows), Factored.gram(x), Factored.gram(y)
    places = np.arange(len(sample))  # it is shuffled already, and sorting its matrices is slow
    units = Units(places, places) if problem.groups is None else None
    whole = Factored.whole(da), Factored.whole(db)
    bias = problem.quadratic_form(*whole, sample, units, centre=False).value
    if problem.is_exact(problem.n_rows):
        k, l, offset = replace(k, extra=da), replace(l, extra=db), 0.0
    else:  # only the correction's mean matters here, and a sample of the pairs gives it
        offset = bias
    form = problem.quadratic_form(k, l, rows, centre=False)
    form = QuadraticForm(widening(problem, x, y, rows, bias) * form.matrix, form.value - offset)
    return Outcome(form, "wild", residuals=((x, y),), allow_for_error=True)


def _matrices(problem: Problem, side: Response, sample: Rows) -> list[tuple[Floats, Floats]]:
    """Return ``r``, and ``-R diag(v) R'`` on `sample`: for the side's kernel, then for ranks."""

    def corrected(
        residuals: Floats, smoother: Smoother
    ) -> tuple[Floats, list[Floats], list[Floats]]:
        weights = np.ones(len(residuals))
        if problem.kernel_c is None:
            weights = in_sample_weights(residuals, smoother, problem.c.shape[1])
        mixes = [rank_mixes(side)] if tries_ranks(problem) else []
        # Only a mean over sampled pairs is needed otherwise, and its error dwarfs round-off.
        precision = float if problem.is_exact(problem.n_rows) else np.float32
        covariance = fitting_covariance(len(residuals), smoother, problem.groups, sample, precision)
        scales = -np.outer(weights[sample], weights[sample])
        return weights, mixes, [scales * covariance(x) for x in _and_mixed(residuals, mixes)]

    residuals, (weights, mixes, corrections) = side.smoothed("features", corrected, key=len(sample))
    if np.ptp(weights):  # very many rows have no weights, and no room for a copy
        residuals = residuals * weights[:, None]
    return [*zip(_and_mixed(residuals[: problem.n_rows], mixes), corrections, strict=True)]


def _and_mixed(residuals: Floats, mixes: list[Floats]) -> list[Floats]:
    return [residuals, *(residuals @ mix for mix in mixes)]
