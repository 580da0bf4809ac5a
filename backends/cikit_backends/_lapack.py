"""SciPy's BLAS and LAPACK, called so that other threads run meanwhile.

SciPy's Python wrappers hold the interpreter's lock, which leaves A and B to take turns. Its Cython
interface offers the same routines, and ctypes releases the lock.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

_PRECISIONS = {"f": ("s", ctypes.c_float), "d": ("d", ctypes.c_double)}


@cache
def _routine(name: str) -> tuple[Callable[..., None], Any, int]:
    """Return the routine, its type of whole number, and how many arguments it takes."""
    from scipy.linalg import cython_blas, cython_lapack

    capsule = (cython_blas.__pyx_capi__ | cython_lapack.__pyx_capi__)[name]
    read_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    read_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    signature = read_name(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    address = read_pointer(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, signature)
    count = signature.count(b"*")
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * count)(address), _integer(), count


@cache
def _integer() -> Any:
    import scipy

    blas = scipy.show_config(mode="dicts")["Build Dependencies"]["blas"]
    return ctypes.c_int64 if blas.get("cython blas ilp64") else ctypes.c_int32


def call(name: str, *arguments: bytes | int | float | np.ndarray) -> int:
    """Call a routine, named without its letter of precision. Return LAPACK's ``info``, or 0.

    The last argument is the matrix to overwrite. Each matrix stands for itself and its leading
    dimension. Its rows must be contiguous, so Fortran sees its transpose.
    """
    result = arguments[-1]
    if not (isinstance(result, np.ndarray) and result.flags.writeable):
        raise ValueError(f"{name} needs a matrix to overwrite.")
    letter, real = _PRECISIONS[result.dtype.char]
    routine, integer, count = _routine(letter + name)
    passed: list[Any] = []
    for x in arguments:
        if isinstance(x, np.ndarray):
            passed += [x.ctypes.data, ctypes.byref(integer(_row_length(x, result.dtype)))]
        elif isinstance(x, bytes):
            passed.append(x)
        else:
            passed.append(ctypes.byref(real(x) if isinstance(x, float) else integer(x)))
    info = integer(0)
    routine(*passed, *[ctypes.byref(info)] * (len(passed) < count))
    return int(info.value)


def _row_length(matrix: np.ndarray, dtype: np.dtype) -> int:
    (n_rows, n_columns), (down, across) = matrix.shape, matrix.strides
    length = down // dtype.itemsize if n_rows > 1 else n_columns
    is_contiguous = n_columns <= 1 or across == dtype.itemsize
    if not (matrix.dtype == dtype and is_contiguous and length >= n_columns):
        raise ValueError("LAPACK needs matrices of one precision, with contiguous rows.")
    return max(length, 1)
