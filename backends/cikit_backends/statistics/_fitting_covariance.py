"""The covariance that fitting a linear smoother gives to its own residuals."""

from collections.abc import Callable

import numpy as np

from cikit_backends._sizes import ROWS_FOR_SUMS
from cikit_backends._types import Floats, Rows

Smoother = Callable[[Rows], Floats]


def fitting_covariance(
    residuals: Floats, smoother: Smoother, groups: Rows, rows: Rows, precision: type = float
) -> Floats:
    """Return what fitting adds to the residuals' ``E[r r']`` on `rows`.

    That is ``R V R'``, between distinct clusters.
    With ``S = U U'`` and ``R = I - S``, those entries are ``U G U' - W U' - U W'``, where
    ``W = V U`` and ``G = U' W``. ``V`` is the noise covariance: ``r_i . r_j`` within a cluster,
    enlarged by the share of the noise that the fit absorbed there, and zero elsewhere.
    """
    n = len(residuals)
    labels = np.append(groups, groups.max() + 1 + np.arange(n - len(groups)))  # auxiliary rows
    is_used = (
        np.random.default_rng(0).random(labels.max() + 1) < max(ROWS_FOR_SUMS, 2 * len(rows)) / n
    )
    is_used[labels[rows]] = True
    used = np.flatnonzero(is_used[labels])
    used = used[np.argsort(labels[used], kind="stable")]
    starts = np.flatnonzero(np.diff(labels[used], prepend=-1))
    sizes = np.diff(starts, append=len(used))

    u, scale_up = smoother(used), n / len(used)
    totals = u if len(starts) == len(u) else np.add.reduceat(u, starts)
    gram = scale_up * (u.T @ u) - 2 * np.eye(u.shape[1])
    # |R 1|^2 / |1|^2 for each cluster's indicator; for one row, sum_j R_ij^2.
    kept = 1 + np.einsum("ij,ij->i", totals @ gram, totals) / sizes
    enlarged = np.repeat(np.maximum(kept, 1e-12), sizes)[:, None] ** -0.5
    places = np.empty(n, dtype=np.intp)
    places[used] = np.arange(len(used))
    wanted = places[rows]
    u = u.astype(precision, copy=False)
    u_wanted = u[wanted]

    r = residuals[used] * enlarged
    largest = np.abs(r).max(initial=0) or 1.0
    r = (r / largest).astype(precision, copy=False)
    w = np.einsum("ij,ij->i", r, r)[:, None] * u
    for start, size in zip(starts[sizes > 1], sizes[sizes > 1], strict=True):
        members = slice(start, start + size)
        w[members] = r[members] @ (r[members].T @ u[members])
    half = (u_wanted @ (u.T @ w) * (scale_up / 2) - w[wanted]) @ u_wanted.T
    return np.multiply(half + half.T, largest**2, dtype=float)
