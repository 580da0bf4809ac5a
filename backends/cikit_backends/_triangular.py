"""Products, factors and inverses of triangular matrices, which let other threads run."""

from functools import lru_cache

import numpy as np

from cikit_backends._lapack import call

PANEL = 96
SMALLEST_HALVED = 64


def times_triangle(matrix: np.ndarray, square: np.ndarray) -> np.ndarray:
    """Overwrite `matrix` with ``matrix @ triu(square)``, and return it."""
    if square.shape != (matrix.shape[1],) * 2:
        raise ValueError(f"The shapes {matrix.shape} and {square.shape} do not match.")
    if matrix.size:
        call("trmm", b"L", b"L", b"N", b"N", len(square), len(matrix), 1.0, square, matrix)
    return matrix


def times_upper(matrix: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Return ``matrix @ upper`` for an upper triangular matrix, skipping its blocks of zeros."""
    product = np.empty((len(matrix), len(upper)), np.result_type(matrix, upper))
    for start in range(0, len(upper), PANEL):
        end = start + PANEL
        used = slice(upper[:end, start:end].any(axis=1).argmax(), end)
        np.matmul(matrix[:, used], upper[used, start:end], out=product[:, start:end])
    return product


@lru_cache(maxsize=4)
def _lower_ones(size: int) -> np.ndarray:
    return np.tri(size, dtype=np.float32)


def factorise(stack: np.ndarray) -> np.ndarray:
    """Overwrite each of some matrices with its lower Cholesky factor, and return them.

    NumPy's own would copy them twice, and work in double precision whatever it was given.
    """
    for matrix in stack:
        if call("potrf", b"U", len(matrix), matrix) or not np.isfinite(matrix[-1, -1]):
            raise np.linalg.LinAlgError("The matrix is not positive definite.")
    stack *= _lower_ones(stack.shape[-1])
    return stack


def solve_lower(stack: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Return ``inv(stack) @ sides``, for a stack of lower triangular matrices."""
    solved = np.array(sides.mT, stack.dtype, order="C")
    for lower, rows in zip(stack, solved, strict=True):
        call("trtrs", b"U", b"T", b"N", len(lower), len(rows), lower, rows)
    return solved.mT


def invert_lower(stack: np.ndarray) -> np.ndarray:
    """Overwrite each of some lower triangular matrices with its inverse, and return them."""
    if stack.shape[-1] < SMALLEST_HALVED:
        for matrix in stack:
            call("trtri", b"U", b"N", len(matrix), matrix)
        return stack
    half = stack.shape[-1] // 2
    first, second = invert_lower(stack[:, :half, :half]), invert_lower(stack[:, half:, half:])
    np.negative(second @ (stack[:, half:, :half] @ first), out=stack[:, half:, :half])
    return stack
