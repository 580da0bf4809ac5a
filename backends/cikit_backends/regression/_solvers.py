"""Ridge regression solved in the rows (exact) or in finite features (linear time)."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from cikit.plugin import over_chunks
from cikit_backends._types import Floats, Kernel, Rows

Basis = Callable[[Floats], Floats]

PIECE_ROWS = 512  # few enough for the processor's cache
GRAM_ROWS = 4 * PIECE_ROWS  # many enough to hide the cost of adding up the pieces
MOST_FLOATS_KEPT = 16_000_000  # of a design, which saves computing it for each use


def _inverse_root(matrix: Floats) -> Floats:
    """Return ``W`` with ``W @ W.T`` the inverse of a positive definite matrix."""
    from scipy.linalg import cholesky, lapack

    return lapack.dtrtri(cholesky(matrix, check_finite=False))[0]


def _times(matrix: Floats, upper: Floats) -> Floats:
    """Return ``matrix @ upper`` for an upper triangular matrix, in half the time."""
    from scipy.linalg.blas import dtrmm

    return dtrmm(1.0, upper.T, matrix.T, lower=True).T


def _by_chunks(predict: Basis, c: np.ndarray, n_targets: int, threads: bool) -> Floats:
    predicted = np.empty((len(c), n_targets))

    def fill(rows: slice) -> None:
        predicted[rows] = predict(c[rows])

    list(over_chunks(fill, len(c), "predicting", size=PIECE_ROWS, threads=threads))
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
    """Equals `DualRidge` for the kernel of the features ``basis(x) @ weights``, in linear time.

    `weights` is upper triangular, as those of a Cholesky factorisation are.
    """

    def __init__(
        self,
        basis: Basis,
        weights: Floats,
        c: Floats,
        targets: Floats,
        penalty: float,
        intercept: bool,
        threads: bool = True,
    ) -> None:
        from scipy.linalg import block_diag

        self._basis, self._c, self._intercept, self._threads = basis, c, intercept, threads
        weights = block_diag(1.0, weights) if intercept else weights
        self._kept = None
        if len(c) * len(weights) <= MOST_FLOATS_KEPT:
            self._kept = _by_chunks(self._design, c, len(weights), threads)
        # Weighting the Gram matrix costs far less than weighting each row, but squares the
        # round-off. It is done only where that stays well below the penalty.
        round_off = np.finfo(float).eps * len(c) * (self.design(slice(PIECE_ROWS)) ** 2).max(axis=0)
        weigh_gram = round_off @ (weights**2).sum(axis=1) < penalty / 20

        def products(rows: slice) -> Floats:
            design = self.design(rows) if weigh_gram else _times(self.design(rows), weights)
            return np.hstack([design.T @ design, design.T @ targets[rows]])

        totals = sum(over_chunks(products, len(c), "fitting", GRAM_ROWS, threads), np.zeros(()))
        gram, cross = np.hsplit(totals, [len(totals)])
        if weigh_gram:
            gram, cross = _times(_times(gram, weights).T, weights), weights.T @ cross
        penalised = np.arange(int(intercept), len(gram))
        gram[penalised, penalised] += penalty
        root = _inverse_root(gram)
        self._to_smoother = _times(weights, root)
        self._coefficients = weights @ (root @ (root.T @ cross))

    def _design(self, c: Floats) -> Floats:
        functions = self._basis(c)
        return np.column_stack([np.ones(len(c)), functions]) if self._intercept else functions

    def design(self, rows: Rows | slice) -> Floats:
        """Return the basis, after any constant, at these positions among the training rows."""
        if self._kept is not None:
            return self._kept[rows]
        c = self._c[rows]
        pieces = range(0, len(c), PIECE_ROWS)
        return np.vstack([self._design(c[start : start + PIECE_ROWS]) for start in pieces])

    def whitened(self, design: Floats) -> Floats:
        """Turn rows of the design, or sums of them, into those of the smoother's factor."""
        return _times(design, self._to_smoother)

    def predict(self, c: Floats) -> Floats:
        if self._kept is not None and np.array_equal(c, self._c):
            return self._kept @ self._coefficients
        mean = self._coefficients[0] * self._intercept
        slopes = self._coefficients[int(self._intercept) :]
        return _by_chunks(lambda x: self._basis(x) @ slopes + mean, c, len(mean), self._threads)

    def smoother(self, rows: Rows) -> Floats:
        def factor(piece: np.ndarray) -> Floats:
            return self.whitened(self.design(piece))

        return _by_chunks(factor, rows, len(self._to_smoother), self._threads)
