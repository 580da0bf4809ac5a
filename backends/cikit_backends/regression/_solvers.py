"""Ridge regression solved in the rows (exact) or in finite features (linear time)."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from cikit.plugin import over_chunks
from cikit_backends._types import Floats, Kernel, Rows

Basis = Callable[[Floats], Sequence[Floats]]  # its functions, in parts that belong side by side

PANEL = 96
PIECE_ROWS = 1024  # few enough for the processor's cache
GRAM_ROWS = 2 * PIECE_ROWS  # many enough to hide the cost of adding up the pieces
MOST_FLOATS_KEPT = 12_000_000  # of a design, which saves computing it for each use


def times_upper(matrix: Floats, upper: Floats) -> Floats:
    """Return ``matrix @ upper`` for an upper triangular matrix, skipping its blocks of zeros."""
    product = np.empty((len(matrix), len(upper)))
    for start in range(0, len(upper), PANEL):
        end = start + PANEL
        used = slice(upper[:end, start:end].any(axis=1).argmax(), end)
        np.matmul(matrix[:, used], upper[used, start:end], out=product[:, start:end])
    return product


def _by_chunks(
    predict: Callable[[Floats], Floats], c: np.ndarray, n_targets: int, threads: bool
) -> Floats:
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

    `weights` is upper triangular, as those of a Cholesky factorisation are. Each row is there
    `counts` times.
    """

    def __init__(
        self,
        basis: Basis,
        weights: Floats,
        c: Floats,
        targets: Floats,
        penalty: float,
        intercept: bool,
        threads: bool,
        counts: Floats,
    ) -> None:
        self._basis, self._c, self._intercept, self._threads = basis, c, intercept, threads
        if intercept:
            weights = np.pad(weights, (1, 0))
            weights[0, 0] = 1
        self._weights, self._width = weights, len(weights)
        self._penalties = penalty * (np.arange(len(weights)) >= intercept)
        self._kept = None
        if len(c) * len(weights) <= MOST_FLOATS_KEPT:
            self._kept = self._design(c, threads)
        # Weighting the Gram matrix costs far less than weighting each row, but squares the
        # round-off. It is done only where that stays well below the penalty.
        round_off = np.finfo(float).eps * counts.sum() * (self.design(slice(256)) ** 2).max(axis=0)
        self._weighs_last = round_off @ (weights**2).sum(axis=1) < penalty / 20
        self._coefficients = weights @ self._fit(targets, counts)

    def _fit(self, targets: Floats, counts: Floats) -> Floats:
        """Keep the penalised Gram matrix's root, and return the coefficients of the features."""
        from scipy.linalg import cho_solve

        def products(rows: slice) -> Floats:
            design, y = self.design(rows), targets[rows]
            if not self._weighs_last:
                design = times_upper(design, self._weights)
            if (counts[rows] != 1).any():
                design, y = (np.sqrt(counts[rows, None]) * x for x in (design, y))
            return np.hstack([design.T @ design, design.T @ y])

        pieces = over_chunks(products, len(targets), "fitting", GRAM_ROWS, self._threads)
        gram, cross = np.hsplit(sum(pieces, np.zeros(())), [self._width])
        if self._weighs_last:
            gram = times_upper(times_upper(gram, self._weights).T, self._weights)
            cross = self._weights.T @ cross
        self._root = np.linalg.cholesky(gram + np.diag(self._penalties))
        return cho_solve((self._root.T, False), cross, check_finite=False)

    @cached_property
    def _to_smoother(self) -> Floats:
        from scipy.linalg.lapack import dtrtri

        return times_upper(self._weights, dtrtri(self._root.T)[0])

    def _design(self, c: Floats, threads: bool = False) -> Floats:
        design = np.empty((len(c), self._width))

        def fill(rows: slice) -> None:
            design[rows, : int(self._intercept)] = 1
            np.concatenate(self._basis(c[rows]), axis=1, out=design[rows, int(self._intercept) :])

        list(over_chunks(fill, len(c), "fitting", PIECE_ROWS, threads))
        return design

    def design(self, rows: Rows | slice) -> Floats:
        """Return the basis, after any constant, at these positions among the training rows."""
        return self._design(self._c[rows]) if self._kept is None else self._kept[rows]

    def predict(self, c: Floats) -> Floats:
        if self._kept is not None and np.array_equal(c, self._c):
            return self._kept @ self._coefficients
        mean = self._coefficients[0] * self._intercept
        slopes = self._coefficients[int(self._intercept) :]

        def predict(x: Floats) -> Floats:
            parts = self._basis(x)
            ends = np.cumsum([part.shape[1] for part in parts])
            pairs = zip(parts, np.split(slopes, ends[:-1]), strict=True)
            return sum((np.asarray(part, float) @ own for part, own in pairs), mean)

        return _by_chunks(predict, c, len(mean), self._threads)

    def smoother(self, rows: Rows) -> Floats:
        def factor(piece: np.ndarray) -> Floats:
            return times_upper(self.design(piece), self._to_smoother)

        return _by_chunks(factor, rows, len(self._to_smoother), self._threads)
