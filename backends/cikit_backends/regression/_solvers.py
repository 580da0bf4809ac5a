"""Ridge regression solved in the rows (exact) or in finite features (linear time)."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from cikit.plugin import over_chunks
from cikit_backends._types import Floats, Kernel, Rows

Basis = Callable[[Floats], Floats]


def _inverse_root(matrix: Floats) -> Floats:
    """Return ``W`` with ``W @ W.T`` the inverse of a positive definite matrix."""
    from scipy.linalg import cholesky, lapack

    return lapack.dtrtri(cholesky(matrix, check_finite=False))[0]


def _by_chunks(predict: Basis, c: Floats, n_targets: int, threads: bool) -> Floats:
    predicted = np.empty((len(c), n_targets))

    def fill(rows: slice) -> None:
        predicted[rows] = predict(c[rows])

    list(over_chunks(fill, len(c), "predicting", size=512, threads=threads))
    return predicted


class DualRidge:
    """Predicts ``K(new, c) @ inv(K + penalty * I) @ targets``, plus an unpenalised intercept."""

    def __init__(
        self,
        kernel: Kernel,
        c: Floats,
        targets: Floats,
        penalty: float,
        intercept: bool,
        threads: bool = True,
    ) -> None:
        from scipy.linalg import cho_factor, cho_solve

        self._kernel, self._c, self._penalty, self._threads = kernel, c, penalty, threads
        matrix = kernel(c, c)
        matrix.flat[:: len(c) + 1] += penalty
        self._cholesky = cho_factor(matrix.T, overwrite_a=True, check_finite=False)
        solved = cho_solve(self._cholesky, np.column_stack([np.ones(len(c)), targets]))
        self._solved_ones = solved[:, 0] if intercept else None
        self._mean = solved[:, 1:].sum(axis=0) / solved[:, 0].sum() * intercept
        self._coefficients = solved[:, 1:] - solved[:, :1] * self._mean

    def predict(self, c: Floats) -> Floats:
        def predict(x: Floats) -> Floats:
            return self._kernel(x, self._c) @ self._coefficients + self._mean

        return _by_chunks(predict, c, len(self._mean), self._threads)

    def smoother(self, rows: Rows) -> Floats:
        return self._smoother_factor[rows]

    @cached_property
    def _smoother_factor(self) -> Floats:
        from scipy.linalg import lapack

        inverse = lapack.dpotri(self._cholesky[0])[0]  # only its upper triangle holds
        if self._solved_ones is not None:
            inverse -= np.outer(self._solved_ones, self._solved_ones / self._solved_ones.sum())
        smoother = np.eye(len(inverse)) - self._penalty * inverse
        root, pivots, rank, _ = lapack.dpstrf(smoother, tol=1e-9)
        return np.triu(root[:rank]).T[np.argsort(pivots)]


class PrimalRidge:
    """Equals `DualRidge` for the kernel ``basis(x) @ basis(y).T``, from summed Gram matrices.

    `fold`, if given, turns coefficients into a quicker function than ``basis(x) @ coefficients``.
    """

    def __init__(
        self,
        basis: Basis,
        c: Floats,
        targets: Floats,
        penalty: float,
        intercept: bool,
        threads: bool = True,
        fold: Callable[[Floats], Basis] | None = None,
    ) -> None:
        self._basis, self._c, self._intercept, self._threads = basis, c, intercept, threads

        def products(rows: slice) -> Floats:
            design = self._design(c[rows])
            return np.hstack([design.T @ design, design.T @ targets[rows]])

        totals = sum(over_chunks(products, len(c), "fitting", 2048, threads), np.zeros(()))
        gram, cross = np.hsplit(totals, [len(totals)])
        penalised = np.arange(int(intercept), len(gram))
        gram[penalised, penalised] += penalty
        self._root = _inverse_root(gram)
        coefficients = self._root @ (self._root.T @ cross)
        self._mean, slopes = coefficients[0] * intercept, coefficients[int(intercept) :]
        self._function = fold(slopes) if fold else lambda x: basis(x) @ slopes

    def _design(self, c: Floats) -> Floats:
        features = self._basis(c)
        return np.column_stack([np.ones(len(c)), features]) if self._intercept else features

    def predict(self, c: Floats) -> Floats:
        return _by_chunks(
            lambda x: self._function(x) + self._mean, c, len(self._mean), self._threads
        )

    def smoother(self, rows: Rows) -> Floats:
        return self._design(self._c[rows]) @ self._root
