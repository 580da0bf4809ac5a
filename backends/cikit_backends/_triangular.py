"""Triangular matrices, mostly through NumPy's products, which let other threads run."""

import numpy as np

PANEL = 96
SMALLEST_HALVED = 64


def times_upper(matrix: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Return ``matrix @ upper`` for an upper triangular matrix, skipping its blocks of zeros."""
    product = np.empty((len(matrix), len(upper)), np.result_type(matrix, upper))
    for start in range(0, len(upper), PANEL):
        end = start + PANEL
        used = slice(upper[:end, start:end].any(axis=1).argmax(), end)
        np.matmul(matrix[:, used], upper[used, start:end], out=product[:, start:end])
    return product


def factorise(stack: np.ndarray) -> np.ndarray:
    """Overwrite each of some matrices with its lower Cholesky factor, and return them.

    NumPy's own would copy them twice, and work in double precision whatever it was given.
    """
    from scipy.linalg import get_lapack_funcs

    cholesky = get_lapack_funcs("potrf", dtype=stack.dtype)
    for matrix in stack:
        upper, failure = cholesky(matrix.T, overwrite_a=True)
        if failure or not np.isfinite(upper[-1, -1]):
            raise np.linalg.LinAlgError("The matrix is not positive definite.")
        if not np.may_share_memory(upper, matrix):
            matrix[:] = upper.T
    return stack


def invert_lower(stack: np.ndarray) -> np.ndarray:
    """Overwrite each of some lower triangular matrices with its inverse, and return them."""
    from scipy.linalg import get_lapack_funcs

    if stack.shape[-1] < SMALLEST_HALVED:
        invert = get_lapack_funcs("trtri", dtype=stack.dtype)
        for matrix in stack:
            matrix[:] = invert(matrix.T)[0].T
        return stack
    half = stack.shape[-1] // 2
    first, second = invert_lower(stack[:, :half, :half]), invert_lower(stack[:, half:, half:])
    np.negative(second @ (stack[:, half:, :half] @ first), out=stack[:, half:, :half])
    return stack
