"""Ridge regression on very many rows, whose Gram matrix comes from a sample of them."""

import numpy as np

from cikit_backends._sizes import FEWEST_ROWS_SAMPLED, rows_for_first_guess
from cikit_backends._types import Floats
from cikit_backends.regression._solvers import PrimalRidge

PROBES = 8  # random directions that estimate a row's leverage
SECOND_SAMPLE = 3  # over the first
MOST_SAMPLED = 0.6  # of the rows: with more, the second pass costs what the samples save


class SampledRidge(PrimalRidge):
    """Nearly equals `PrimalRidge`, at a cost for each row that is linear in the features.

    A fit to some rows takes one Newton step. Its gradient is exact, from all rows. Its Gram matrix
    is from rows drawn by their leverage, so that rare labels and outliers all count. The errors of
    the two samples multiply.
    """

    def _fit(self, targets: Floats, counts: Floats | None) -> Floats:
        from scipy.linalg import solve_triangular

        n_rows, n_targets = targets.shape
        n_first = rows_for_first_guess(n_rows, self._width)
        is_worth_it = (1 + SECOND_SAMPLE) * n_first <= MOST_SAMPLED * n_rows
        if counts is not None or n_rows < FEWEST_ROWS_SAMPLED or not is_worth_it:
            return super()._fit(targets, counts)
        rng = np.random.default_rng(0)
        first = np.sort(rng.choice(n_rows, n_first, replace=False))

        def on_first(piece: slice) -> Floats:
            return self._products(self.design(first[piece]), targets[first[piece]])

        guess = self._solve(self._factorise(n_rows / n_first * self._total(on_first, n_first)))
        probes = solve_triangular(self._root.T, rng.standard_normal((self._width, PROBES)))
        on_design = self._weights @ np.hstack([guess, probes / np.sqrt(PROBES * self._width)])
        lots = rng.random((n_rows,), dtype=np.float32)

        def on_all(rows: slice) -> Floats:
            design = self.design(rows)
            fitted, probed = np.hsplit(design @ on_design, [n_targets])
            shares = (np.einsum("ij,ij->i", probed, probed) + 1 / n_rows) / 2
            odds = np.minimum(SECOND_SAMPLE * n_first * shares, 1)
            drawn = np.flatnonzero(lots[rows] < odds)
            gram = self._products(design[drawn], np.empty((len(drawn), 0)), 1 / odds[drawn])
            return np.hstack([gram, design.T @ (targets[rows] - fitted)])

        gram, gradient = np.hsplit(self._total(on_all, n_rows), [self._width])
        self._factorise(gram)
        return guess + self._solve(self._weights.T @ gradient - self._penalties[:, None] * guess)
