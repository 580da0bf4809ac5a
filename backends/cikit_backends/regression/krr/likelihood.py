"""The marginal likelihood of the default kernel's widths and amplitudes, with its gradient."""

import numpy as np

from cikit_backends._lapack import call
from cikit_backends._triangular import factorise, invert_lower, solve_lower
from cikit_backends._types import Floats, Rows
from cikit_backends.regression.krr.coordinates import Coordinates
from cikit_backends.regression.krr.kernel import eighth_power, extended, gaussian

SPARSITY_SCALE = 0.02
SINGLE_PRECISION_RANGE = 3e4  # of the largest term in the covariance, over the noise


class Likelihood:
    """Minus twice the log marginal likelihood per row, with the overall scale profiled out.

    Its argument holds the log weights, then the log amplitudes. All targets share one scale, so
    each counts by its variance. A penalty on the weights keeps irrelevant columns out. Blocks of
    rows count as independent, and every array has them along its first axis.
    """

    def __init__(
        self, coordinates: Coordinates, x: Floats, y: Floats, groups: Rows | None, n_blocks: int
    ) -> None:
        self.owners, self.n_rows = coordinates.owners, len(x) - len(x) % n_blocks
        self.n_weights = int(self.owners.max()) + 1
        rows = np.arange(self.n_rows).reshape(n_blocks, -1)
        self._x, self._y = x[rows], y[rows]
        # The parts of the covariance that do not depend on the widths.
        parts = [z @ z.mT for z in (term(x)[rows].astype(float) for term in coordinates.trends)]
        if groups is not None:
            parts.append(groups[rows][:, :, None] == groups[rows][:, None, :])
        fixed = np.stack(parts).reshape(len(parts), -1)
        self._parts: dict[str, np.ndarray] = {"float64": fixed, "float32": fixed.astype(np.float32)}
        self._largest = fixed.max(axis=1)

    def value(self, parameters: Floats, may_be_single: bool = True) -> float:
        weights, amplitudes = np.split(np.exp(parameters), [self.n_weights])
        points = extended(self._x * np.sqrt(weights[self.owners]))
        # Single precision must keep the noise clear of round-off.
        largest = (1 - points[..., -1].min()) * (1 + 8 * amplitudes[1])
        largest += amplitudes[2:] @ self._largest
        is_single = may_be_single and largest < SINGLE_PRECISION_RANGE * amplitudes[0]
        precision = "float32" if is_single else "float64"
        points, amplitudes = points.astype(precision), amplitudes.astype(precision)

        self._wide = gaussian(points, points)
        self._narrow = eighth_power(self._wide)
        self._narrow *= amplitudes[1]
        covariance = (amplitudes[2:] @ self._parts[precision]).reshape(self._wide.shape)
        covariance += self._wide
        covariance += self._narrow
        np.einsum("bii->bi", covariance)[:] += amplitudes[0]
        self._root = root = factorise(covariance)
        log_determinant = 2 * np.log(np.einsum("bii->bi", root), dtype=float).sum()
        self._white = np.ascontiguousarray(solve_lower(root, self._y))
        self._length = float(np.square(self._white, dtype=float).sum())
        penalty = np.log1p(weights / SPARSITY_SCALE).sum()
        return float((log_determinant + penalty) / self.n_rows + np.log(self._length))

    def value_and_gradient(self, parameters: Floats) -> tuple[float, Floats]:
        try:
            # A search magnifies round-off, so few rows keep the double precision they can afford.
            value = self.value(parameters, may_be_single=len(self._x) > 2)
        except np.linalg.LinAlgError:  # round-off at extreme widths: make the search step back
            return 1e3, np.zeros_like(parameters)
        weights, amplitudes = np.split(np.exp(parameters), [self.n_weights])
        slope = self._half_slope()
        by_amplitude = [
            amplitudes[0] * np.einsum("bii->", slope),
            np.vdot(slope, self._narrow),
            *amplitudes[2:] * (self._parts[slope.dtype.name] @ slope.ravel()),
        ]
        self._narrow *= 8
        self._narrow += self._wide
        slope *= self._narrow
        x, ones = self._x, np.ones((self._x.shape[1], 1), slope.dtype)
        totals = slope @ ones + slope.mT @ ones
        by_column = np.einsum("bij,bij->j", x, 2 * (slope @ x.astype(slope.dtype)) - totals * x)
        by_width = 2 * np.bincount(self.owners, by_column) + 1 / (SPARSITY_SCALE + weights)
        return value, np.append(weights * by_width, 2 * np.array(by_amplitude)) / self.n_rows

    def _half_slope(self) -> Floats:
        """Return the triangle ``T`` with ``T + T'`` the derivative in the covariance."""
        whitener = invert_lower(self._root)
        scale, solved = -self.n_rows / self._length, whitener.mT @ self._white
        for lower, rows in zip(whitener, np.ascontiguousarray(solved.mT), strict=True):
            call("lauum", b"U", len(lower), lower)
            call("syrk", b"U", b"N", len(lower), len(rows), scale, rows, 1.0, lower)
        np.einsum("bii->bi", whitener)[:] /= 2
        return whitener
