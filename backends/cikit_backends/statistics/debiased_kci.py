"""Debiased KCI: test on all rows, and subtract the bias that splitting avoids.

This statistic is cikit's own and has no published theory. docs/debiased-kci.md derives it.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cikit.plugin import Factored, Outcome, Problem, QuadraticForm, shuffled_rows
from cikit_backends._sizes import ROWS_FOR_SUMS, rows_for_offset
from cikit_backends._types import Floats, Rows
from cikit_backends.statistics._kernel_test import ALL_ARGUMENTS, unconditional_outcome
from cikit_backends.statistics._widening import widening


class DebiasedKCI:
    """``K = r r' - R diag(v) R'`` for in-sample residuals ``r = R F``, and ``L`` likewise."""

    nulls = (QuadraticForm,)
    uses = ALL_ARGUMENTS - {"split"}

    def compute(self, problem: Problem) -> Outcome:
        if not problem.c.shape[1]:
            return unconditional_outcome(problem, None)
        rows = np.arange(problem.n_rows)
        is_exact = problem.is_exact(problem.n_rows)
        n_features = min(side.features.shape[1] for side in (problem.a, problem.b))
        sample = rows if is_exact else shuffled_rows(problem.c, most=rows_for_offset(n_features))

        def correction(residuals: Floats, smoother: Callable[[Rows], Floats]) -> Floats:
            return -fitting_covariance(residuals, smoother, problem.groups, sample)

        ra, da = problem.a.smoothed("features", correction, key=len(sample))
        rb, db = problem.b.smoothed("features", correction, key=len(sample))
        k, l = Factored.gram(ra[: len(rows)]), Factored.gram(rb[: len(rows)])
        bias = problem.quadratic_form(Factored.whole(da), Factored.whole(db), sample, centre=False)
        spread = widening(problem, k.features, l.features, rows, bias.value)
        if is_exact:
            k, offset = replace(k, extra=da), 0.0
            form = problem.quadratic_form(k, replace(l, extra=db), rows, centre=False)
        else:  # only the correction's mean matters here, and a sample of the pairs gives it
            form, offset = problem.quadratic_form(k, l, rows, centre=False), bias.value
        form = QuadraticForm(spread * form.matrix, corrected=form.value - offset)
        return Outcome(form, "wild", residuals=(k.features, l.features))


def fitting_covariance(
    residuals: Floats, smoother: Callable[[Rows], Floats], groups: Rows | None, rows: Rows
) -> Floats:
    """Return ``R V R'`` on `rows`, between distinct clusters: what fitting adds to ``E[r r']``.

    With ``S = U U'`` and ``R = I - S``, those entries are ``U G U' - W U' - U W'``, where
    ``W = V U`` and ``G = U' W``. ``V`` is the noise covariance: ``r_i . r_j`` within a cluster,
    enlarged by the share of the noise that the fit absorbed there, and zero elsewhere.
    """
    n = len(residuals)
    labels = np.arange(n)
    if groups is not None:
        labels = np.concatenate([groups, groups.max() + 1 + labels[: n - len(groups)]])
    is_used = np.random.default_rng(0).random(labels.max() + 1) < ROWS_FOR_SUMS / n
    is_used[labels[rows]] = True
    used = np.flatnonzero(is_used[labels])
    used = used[np.argsort(labels[used], kind="stable")]
    starts = np.flatnonzero(np.diff(labels[used], prepend=-1))
    sizes = np.diff(starts, append=len(used))

    u, r, scale_up = smoother(used), residuals[used], n / len(used)
    totals = u if groups is None else np.add.reduceat(u, starts)
    # |R 1|^2 / |1|^2 for each cluster's indicator; for one row, sum_j R_ij^2.
    kept = 1 + ((totals @ (scale_up * u.T @ u) - 2 * totals) * totals).sum(axis=1) / sizes
    r = r / np.sqrt(np.repeat(np.maximum(kept, 1e-12), sizes))[:, None]
    w = np.einsum("ij,ij->i", r, r)[:, None] * u
    for start, size in zip(starts[sizes > 1], sizes[sizes > 1], strict=True):
        members = slice(start, start + size)
        w[members] = r[members] @ (r[members].T @ u[members])
    g = scale_up * u.T @ w

    places = np.empty(n, dtype=np.intp)
    places[used] = np.arange(len(used))
    u, w = u[places[rows]], w[places[rows]]
    half = (u @ g / 2 - w) @ u.T
    return half + half.T
