"""The marginal likelihood of a Gaussian process beside the fit below, with its gradient."""

import numpy as np

from cikit_backends._types import Floats, Rows

SPARSITY_SCALE = 0.02


def gaussians(x: Floats, y: Floats, precision: type = float) -> tuple[Floats, Floats]:
    """Return ``e = exp(-|x - y|^2)`` between rows, and ``e^8``, which follows kinks."""
    exponent = 2 * x @ y.mT
    exponent -= np.einsum("...j,...j->...", x, x)[..., None]
    exponent -= np.einsum("...j,...j->...", y, y)[..., None, :]
    wide: Floats = exponent.astype(precision, copy=False)
    # The lower bound keeps the eighth power clear of subnormal numbers, which are slow.
    np.exp(wide.clip(np.log(np.finfo(precision).tiny) / 8 + 1, 0, out=wide), out=wide)
    narrow = wide * wide
    narrow *= narrow
    narrow *= narrow
    return wide, narrow


class Likelihood:
    """Minus twice the log marginal likelihood per row, with the overall scale profiled out.

    The covariance is ``e + rough e^8 + noise I`` plus a multiple of each of `fixed`. The argument
    holds the logarithms of the inverse squared widths, of noise and rough, and of those multiples.
    A penalty keeps irrelevant columns out. Every array has blocks of rows along its first axis,
    which count as independent.
    """

    def __init__(self, x: Floats, y: Floats, fixed: Floats, owners: Rows) -> None:
        self._x, self._y, self._fixed, self._owners = x, y, fixed, owners

    def __call__(self, parameters: Floats) -> tuple[float, Floats]:
        from scipy.linalg.lapack import dpotrf, dtrtri

        x, y, n_rows = self._x, self._y, self._y.shape[0] * self._y.shape[1]
        weights, (noise, rough), multiples = np.split(
            np.exp(parameters), np.add(self._owners.max(), [1, 3])
        )
        points = x * np.sqrt(weights[self._owners])
        wide, narrow = gaussians(points, points)
        narrow *= rough
        matrices = np.tensordot(multiples, self._fixed, 1)
        matrices += wide
        matrices += narrow
        np.einsum("bii->bi", matrices)[:] += noise
        log_determinant = 0.0
        for matrix in matrices:
            root, failed = dpotrf(matrix.T, lower=True, overwrite_a=True)
            if failed:  # round-off at extreme widths: make the search step back
                return 1e3, np.zeros_like(parameters)
            log_determinant += 2 * np.log(np.diag(root)).sum()
            whitener = dtrtri(root, lower=True, overwrite_c=True)[0]
            matrix[:] = whitener.T @ whitener
        solved = matrices @ y
        if (length := np.vdot(solved, y)) <= 0:
            return 1e3, np.zeros_like(parameters)
        penalty = np.log1p(weights / SPARSITY_SCALE).sum()
        value = (log_determinant + penalty) / n_rows + np.log(length)

        slope = matrices  # of the value in the covariance, times the rows
        slope -= (n_rows / length * solved) @ solved.mT
        by_amplitude = [noise * np.einsum("bii->", slope), np.vdot(slope, narrow)]
        by_multiple = multiples * np.tensordot(self._fixed, slope, 3)
        narrow *= 8
        narrow += wide
        slope *= narrow
        by_column = 2 * np.einsum("bij,bij->j", x, slope @ x - slope.sum(axis=2)[..., None] * x)
        by_width = weights * (np.bincount(self._owners, by_column) + 1 / (SPARSITY_SCALE + weights))
        return float(value), np.concatenate([by_width, by_amplitude, by_multiple]) / n_rows
