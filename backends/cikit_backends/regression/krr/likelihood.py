"""The marginal likelihood of the default kernel's widths and amplitudes, with its gradient."""

import numpy as np

from cikit_backends._types import Floats, Rows
from cikit_backends.regression.krr.coordinates import Coordinates
from cikit_backends.regression.krr.kernel import eighth_power, extended, gaussian

SPARSITY_SCALE = 0.02


class _Block:
    """Some rows, with the parts of their kernel matrix that do not depend on the widths."""

    def __init__(self, coordinates: Coordinates, x: Floats, y: Floats, groups: Rows | None) -> None:
        self.x, self.y = x, y
        parts = [features @ features.T for features in (term(x) for term in coordinates.trends)]
        if groups is not None:
            parts.append(groups[:, None] == groups)
        self.parts = np.stack(parts).reshape(len(parts), -1)

    def factorise(self, weights: Floats, amplitudes: Floats) -> tuple[float, float]:
        """Return the log-determinant and the targets' squared length under the covariance."""
        from scipy.linalg import lapack

        points = extended(self.x * np.sqrt(weights))
        self.wide = gaussian(points, points)
        self.narrow = eighth_power(self.wide)
        self.narrow *= amplitudes[1]
        covariance = (amplitudes[2:] @ self.parts).reshape(self.wide.shape)
        covariance += self.wide
        covariance += self.narrow
        covariance.flat[:: len(points) + 1] += amplitudes[0]
        root, failed = lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("the covariance is not positive definite")
        log_determinant = 2 * np.log(np.diag(root)).sum()
        self.whitener = lapack.dtrtri(root, lower=True, overwrite_c=True)[0]
        self.white = self.whitener @ self.y
        return log_determinant, float(np.vdot(self.white, self.white))

    def gradient(self, precision: float, amplitudes: Floats) -> tuple[Floats, Floats]:
        """Return the loss's derivatives in the weights and in the log amplitudes."""
        solved = self.whitener.T @ self.white
        slope = self.whitener.T @ self.whitener
        slope -= (precision * solved) @ solved.T
        by_amplitude = np.concatenate(
            [
                [amplitudes[0] * np.trace(slope), np.vdot(slope, self.narrow)],
                amplitudes[2:] * (self.parts @ slope.ravel()),
            ]
        )
        self.narrow *= 8
        self.narrow += self.wide
        slope *= self.narrow
        by_weight = 2 * (
            np.einsum("ij,ij->j", self.x, slope @ self.x) - slope.sum(axis=0) @ self.x**2
        )
        return by_weight, by_amplitude


class Likelihood:
    """Minus twice the log marginal likelihood per row, with the overall scale profiled out.

    Its argument holds the log weights, then the log amplitudes. All targets share one scale, so
    each counts by its variance. A penalty on the weights keeps irrelevant columns out.
    """

    def __init__(
        self, coordinates: Coordinates, x: Floats, y: Floats, groups: Rows | None, n_blocks: int
    ) -> None:
        self.owners, self.n_rows = coordinates.owners, len(x)
        self.n_weights = int(self.owners.max()) + 1
        self.blocks = [
            _Block(coordinates, x[rows], y[rows], None if groups is None else groups[rows])
            for rows in np.array_split(np.arange(len(x)), n_blocks)
        ]

    def value(self, parameters: Floats) -> float:
        weights, amplitudes = np.split(np.exp(parameters), [self.n_weights])
        pieces = [block.factorise(weights[self.owners], amplitudes) for block in self.blocks]
        log_determinant, self._length = np.sum(pieces, axis=0)
        penalty = np.log1p(weights / SPARSITY_SCALE).sum()
        return float((log_determinant + penalty) / self.n_rows + np.log(self._length))

    def value_and_gradient(self, parameters: Floats) -> tuple[float, Floats]:
        try:
            value = self.value(parameters)
        except np.linalg.LinAlgError:  # round-off at extreme widths: make the search step back
            return 1e3, np.zeros_like(parameters)
        weights, amplitudes = np.split(np.exp(parameters), [self.n_weights])
        pieces = [block.gradient(self.n_rows / self._length, amplitudes) for block in self.blocks]
        by_weight, by_amplitude = (np.sum(piece, axis=0) for piece in zip(*pieces, strict=True))
        by_weight = weights * (np.bincount(self.owners, by_weight) + 1 / (SPARSITY_SCALE + weights))
        return value, np.concatenate([by_weight, by_amplitude]) / self.n_rows
