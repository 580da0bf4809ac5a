"""Quadratic forms in the product of a kernel on A, a kernel on B and a kernel on C.

There are two routes to the same matrix over units. One visits every pair of rows. The other sums
each unit's tensor features, in time linear in the rows.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cikit._base.progress import report_stage
from cikit._base.threads import over_chunks
from cikit._base.types import Floats, Rows
from cikit._numerics.features import Space
from cikit._numerics.nulls import Moments, QuadraticForm
from cikit._numerics.rows import sums_by, take_rows
from cikit._numerics.units import Units
from cikit._numerics.weights import EQUAL, Weights

Estimator = Literal["plain", "unbiased", "biased"]

STRIP_FLOATS = 60_000  # few enough for the processor's cache
TENSOR_FLOATS = 400_000  # in one temporary array


@dataclass(frozen=True, eq=False)
class Factored:
    """The symmetric matrix ``features @ diag(signs) @ features.T + extra``.

    Attributes
    ----------
    features : ndarray of shape (rows, rank)
        One row for each row of the matrix.
    signs : ndarray of shape (rank,)
        1 or -1 for each feature.
    extra : ndarray of shape (rows, rows), optional
        A part that has no few features. With it, a statistic costs time quadratic in the rows.

    Examples
    --------
    >>> import numpy as np
    >>> from cikit.plugin import Factored
    >>> Factored.cross(np.array([[1.0], [2.0]]), np.array([[3.0], [0.0]])).dense()
    array([[3., 3.],
           [3., 0.]])
    """

    features: Floats
    signs: Floats
    extra: Floats | None = None

    @classmethod
    def gram(cls, x: Floats) -> Factored:
        """Return ``x @ x.T``."""
        return cls(x, np.ones(x.shape[1]))

    @classmethod
    def cross(cls, x: Floats, y: Floats) -> Factored:
        """Return ``(x @ y.T + y @ x.T) / 2``."""
        rank = x.shape[1]
        features = np.empty((len(x), 2 * rank), np.result_type(x, y, np.float32))
        np.add(x, y, out=features[:, :rank])
        np.subtract(x, y, out=features[:, rank:])
        features /= 2
        return cls(features, np.repeat([1.0, -1.0], rank))

    @classmethod
    def whole(cls, matrix: Floats) -> Factored:
        """Return a matrix that has no features."""
        return cls(np.empty((len(matrix), 0)), np.empty(0), matrix)

    def __getitem__(self, rows: Rows) -> Factored:
        extra = None if self.extra is None else submatrix(self.extra, rows, rows)
        return Factored(self.features[rows], self.signs, extra)

    def dense(self, rows: slice = slice(None)) -> Floats:
        """Return the matrix, or some of its rows."""
        if self.extra is not None and not len(self.signs):
            return self.extra[rows].astype(float)
        matrix = (self.features[rows] * self.signs) @ self.features.T
        if self.extra is not None:
            matrix += self.extra[rows]
        return matrix


def submatrix(matrix: Floats, rows: Rows, columns: Rows) -> Floats:
    """Return ``matrix[ix_(rows, columns)]``, without a copy where the positions run in order."""
    for axis, positions in enumerate((rows, columns)):
        if (np.diff(positions) == 1).all():
            matrix = matrix[(slice(None),) * axis + (slice(positions[0], positions[-1] + 1),)]
        else:
            matrix = matrix.take(positions, axis=axis)
    return matrix


def _centred(k: Factored, counts: Weights = EQUAL) -> Factored:
    extra = k.extra
    if extra is not None:
        extra = extra - extra.mean(axis=0) - extra.mean(axis=1, keepdims=True) + extra.mean()
    return Factored(k.features - counts.mean(k.features), k.signs, extra)


def pairwise_sums(
    k: Factored, l: Factored, space: Space | None, units: Units, estimator: Estimator
) -> Floats:
    """Sum the estimator's terms over each pair of units, from the whole matrix ``L * K_C``.

    The terms are ``K * L`` ("plain"), ``HKH * HLH`` ("biased"), or ``K`` times ``L`` less its
    off-diagonal row and column means ("unbiased"), with ``L`` standing for ``L * K_C``.
    """
    n = len(units.order)
    k, l = (_centred(k) if estimator == "biased" else k)[units.order], l[units.order]
    height = max(32, STRIP_FLOATS // n)
    strips = [slice(start, start + height) for start in range(0, n, height)]
    terms = np.empty((n, n))
    points = None if space is None else space.points[units.order]
    for done, strip in enumerate(strips):
        report_stage("statistic", done, 2 * len(strips))
        terms[strip] = l.dense(strip)
        if space is not None and points is not None:
            terms[strip] *= space.kernel(points[strip], points)
    if estimator != "biased":
        np.fill_diagonal(terms, 0)
    totals = terms.sum(axis=1)
    if estimator == "unbiased":
        means = (totals - totals.sum() / (2 * (n - 1))) / (n - 2)
    else:
        means = (totals - totals.sum() / (2 * n)) / n
    for done, strip in enumerate(strips, len(strips)):
        report_stage("statistic", done, 2 * len(strips))
        if estimator != "plain":
            terms[strip] -= means[strip, None] + means
        terms[strip] *= k.dense(strip)
    if units.are_rows:
        return terms
    labels = np.repeat(np.arange(len(units)), units.sizes)
    return sums_by(labels, sums_by(labels, terms).T)


def tensor_sums(
    k: Factored,
    l: Factored,
    features_c: Callable[[Rows], Floats],
    units: Units,
    estimator: Estimator,
    counts: Weights = EQUAL,
) -> Floats:
    """Equal `pairwise_sums` between distinct units, where ``K_C`` has these features.

    `features_c` takes an array of rows. With `counts`, each row is there so many times.
    """
    n = counts.total(len(units.order))
    k = _centred(k, counts) if estimator == "biased" else k
    p, q, r = len(k.signs), len(l.signs), features_c(units.order[:1]).shape[1]
    abc, bc = np.zeros((len(units), p, q * r)), np.zeros((len(units), q, r))
    (a, a_diagonal), diagonal = np.zeros((2, len(units), p)), np.zeros(len(units))
    precision = np.result_type(k.features, l.features, np.float32)  # of one piece's sums
    piece = max(16, TENSOR_FLOATS // max(p * q, 2 * r))

    def add_units(batch: slice) -> None:
        starts, sizes = units.starts[batch, None], units.sizes[batch, None]
        totals, longest = abc[batch].reshape(len(sizes), p * q, r), int(sizes.max())
        for first in range(0, longest, piece):
            # Arrays are by unit, then by row. A short unit repeats its last row, with no weight.
            places = np.arange(first, min(first + piece, longest))
            rows = units.order[starts + np.minimum(places, sizes - 1)]
            times = counts[rows].times((places < sizes).astype(precision))[..., None]
            fa, fb = take_rows(k.features, rows) * times, take_rows(l.features, rows)
            ab, fc = np.einsum("unp,unq->unpq", fa, fb).reshape(*rows.shape, -1), features_c(rows)
            totals += ab.mT @ fc.astype(ab.dtype, copy=False)
            if estimator != "plain":
                own = (fb**2 @ l.signs * np.einsum("unr,unr->un", fc, fc))[:, None]
                bc[batch] += (fb * times).mT @ fc
                a[batch] += np.einsum("unp->up", fa)
                a_diagonal[batch] += (own @ fa)[:, 0]
                diagonal[batch] += (own @ times)[:, 0, 0]

    together = max(1, piece // int(units.sizes.max()))
    list(over_chunks(add_units, len(units), "statistic", together))

    bc_total, bc_signs = bc.sum(axis=0).ravel(), np.repeat(l.signs, r)
    if estimator == "biased":
        abc -= a[:, :, None] * (bc_total / n)
    sums = np.zeros((len(units), len(units)))
    flat, signs = abc.reshape(len(units), -1), np.outer(k.signs, bc_signs).ravel()
    ends = np.flatnonzero(np.diff(signs)) + 1
    # A part of one sign times its own transpose costs half of another product.
    for part, sign in zip(np.hsplit(flat, ends), signs[np.append(0, ends)], strict=True):
        sums += sign * (part @ part.T)
    if estimator == "unbiased":
        a_totals = abc @ (bc_signs * bc_total) - a_diagonal  # sum of a_i * (L 1)_i in each unit
        total = bc_total @ (bc_signs * bc_total) - diagonal.sum()
        means = (a_totals - a * total / (2 * (n - 1))) / (n - 2)
        correction = (means * k.signs) @ a.T
        sums -= correction + correction.T
    return sums


def _share_between_units(sizes: Floats) -> float:
    n = sizes.sum()
    return float((n**2 - (sizes**2).sum()) / (n * (n - 1)))


def as_quadratic_form(
    sums: Floats, units: Units, estimator: Estimator, counts: Weights = EQUAL
) -> QuadraticForm:
    """Drop the pairs within a unit, and scale the rest to estimate the same mean."""
    n = (sizes := counts.by_unit(units)).sum()
    np.fill_diagonal(sums, 0)
    sums /= n * (n - (3 if estimator == "unbiased" else 1)) * _share_between_units(sizes)
    return QuadraticForm(sums)


def as_moments(sums: Floats, units: Units, counts: Weights = EQUAL) -> Moments:
    """Return the biased statistic with its null mean and variance."""
    sizes = counts.by_unit(units)
    sums /= sizes.sum() ** 2
    squares = float(np.vdot(sums, sums))
    if sizes.max() > 1:
        # A block's own square is the square of a mean, and would swamp the variance.
        squares = (squares - (np.diag(sums) ** 2).sum()) / _share_between_units(sizes)
    return Moments(float(sums.sum()), float(np.trace(sums)), 2 * squares)
