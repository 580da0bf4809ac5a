"""Debiased KCI: test on all rows, and subtract the bias that splitting avoids.

This statistic is cikit's own and has no published theory. docs/debiased-kci.md derives it.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cikit.plugin import Factored, Outcome, Problem, QuadraticForm, Response, shuffled_rows
from cikit_backends._sizes import ROWS_FOR_SUMS, rows_for_offset
from cikit_backends._types import Floats, Rows
from cikit_backends.statistics._default_kernels import (
    Smoother,
    in_sample_weights,
    rank_mixes,
    tries_ranks,
    with_alternative,
)
from cikit_backends.statistics._kernel_test import ALL_ARGUMENTS, unconditional_outcome
from cikit_backends.statistics._widening import widening


class DebiasedKCI:
    """``K = r r' - R diag(v) R'`` for in-sample residuals ``r = R F``, and ``L`` likewise."""

    nulls = (QuadraticForm,)
    uses = ALL_ARGUMENTS - {"split"}

    def compute(self, problem: Problem) -> Outcome:
        if not problem.c.shape[1]:
            return unconditional_outcome(problem, None)
        sample = np.arange(problem.n_rows)
        if not problem.is_exact(problem.n_rows):
            n_features = min(side.features.shape[1] for side in (problem.a, problem.b))
            sample = shuffled_rows(problem.c, most=rows_for_offset(n_features))
        a, b = (_matrices(problem, side, sample) for side in (problem.a, problem.b))
        outcome = _outcome(problem, *a[0], *b[0], sample)
        if tries_ranks(problem):
            outcome = with_alternative(outcome, _outcome(problem, *a[1], *b[1], sample))
        return outcome


def _outcome(
    problem: Problem, x: Floats, da: Floats, y: Floats, db: Floats, sample: Rows
) -> Outcome:
    """Estimate the mean of ``(x x' + da) * (y y' + db) * K_C``. `da` and `db` are on `sample`."""
    rows, k, l = np.arange(problem.n_rows), Factored.gram(x), Factored.gram(y)
    bias = problem.quadratic_form(
        Factored.whole(da), Factored.whole(db), sample, centre=False
    ).value
    if problem.is_exact(problem.n_rows):
        k, l, offset = replace(k, extra=da), replace(l, extra=db), 0.0
    else:  # only the correction's mean matters here, and a sample of the pairs gives it
        offset = bias
    form = problem.quadratic_form(k, l, rows, centre=False)
    form = QuadraticForm(widening(problem, x, y, rows, bias) * form.matrix, form.value - offset)
    return Outcome(form, "wild", residuals=((x, y),), allow_for_error=True)


def _matrices(problem: Problem, side: Response, sample: Rows) -> list[tuple[Floats, Floats]]:
    """Return ``r``, and ``-R diag(v) R'`` on `sample`: for the side's kernel, then for ranks."""

    def corrected(residuals: Floats, smoother: Smoother) -> tuple[Floats, list[Any]]:
        weights = np.ones(len(residuals))
        if problem.kernel_c is None:
            weights = in_sample_weights(residuals, smoother, problem.c.shape[1])
        mixes = [np.eye(residuals.shape[1]), *([rank_mixes(side)] if tries_ranks(problem) else [])]
        covariance = fitting_covariance(len(residuals), smoother, problem.groups, sample)
        scales = -np.outer(weights[sample], weights[sample])
        return weights, [(mix, scales * covariance(residuals @ mix)) for mix in mixes]

    residuals, (weights, parts) = side.smoothed("features", corrected, key=len(sample))
    weighted = (residuals * weights[:, None])[: problem.n_rows]
    return [(weighted @ mix, correction) for mix, correction in parts]


def fitting_covariance(
    n: int, smoother: Smoother, groups: Rows | None, rows: Rows
) -> Callable[[Floats], Floats]:
    """Return the map from `n` residuals to what fitting adds to their ``E[r r']`` on `rows`.

    That is ``R V R'``, between distinct clusters.
    With ``S = U U'`` and ``R = I - S``, those entries are ``U G U' - W U' - U W'``, where
    ``W = V U`` and ``G = U' W``. ``V`` is the noise covariance: ``r_i . r_j`` within a cluster,
    enlarged by the share of the noise that the fit absorbed there, and zero elsewhere.
    """
    labels = np.arange(n)
    if groups is not None:
        labels = np.concatenate([groups, groups.max() + 1 + labels[: n - len(groups)]])
    is_used = (
        np.random.default_rng(0).random(labels.max() + 1) < max(ROWS_FOR_SUMS, 2 * len(rows)) / n
    )
    is_used[labels[rows]] = True
    used = np.flatnonzero(is_used[labels])
    used = used[np.argsort(labels[used], kind="stable")]
    starts = np.flatnonzero(np.diff(labels[used], prepend=-1))
    sizes = np.diff(starts, append=len(used))

    u, scale_up = smoother(used), n / len(used)
    totals = u if groups is None else np.add.reduceat(u, starts)
    # |R 1|^2 / |1|^2 for each cluster's indicator; for one row, sum_j R_ij^2.
    kept = 1 + ((totals @ (scale_up * (u.T @ u)) - 2 * totals) * totals).sum(axis=1) / sizes
    enlarged = np.repeat(np.maximum(kept, 1e-12), sizes)[:, None] ** -0.5
    places = np.empty(n, dtype=np.intp)
    places[used] = np.arange(len(used))
    wanted = places[rows]

    def covariance(residuals: Floats) -> Floats:
        r = residuals[used] * enlarged
        w = np.einsum("ij,ij->i", r, r)[:, None] * u
        for start, size in zip(starts[sizes > 1], sizes[sizes > 1], strict=True):
            members = slice(start, start + size)
            w[members] = r[members] @ (r[members].T @ u[members])
        half = (u[wanted] @ (u.T @ w) * (scale_up / 2) - w[wanted]) @ u[wanted].T
        return half + half.T

    return covariance
