"""Kernels for A, B and C, and for kernel ridge regression.

A kernel is any callable ``k(x, y)`` that takes arrays of shape (n, columns) and (m, columns) and
returns the positive semi-definite matrix of shape (n, m). A kernel left without its width is
adapted to the data, so that units do not matter. Every other kernel sees the data as given.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cikit._base.arguments import read_count, read_number
from cikit._base.errors import InputError
from cikit._base.types import Floats

__all__ = ["Delta", "Gaussian", "InverseMultiquadric", "Laplace", "Linear", "Polynomial"]


def _as_columns(x: ArrayLike) -> Floats:
    array = np.asarray(x, dtype=float)
    return array[:, None] if array.ndim == 1 else array


@dataclass(frozen=True)
class _Radial:
    """A function of the squared distance ``sum((x - y)**2 / sigma2)``."""

    sigma2: float | Sequence[float] | None = None

    def __post_init__(self) -> None:
        if self.sigma2 is None:
            return
        widths = np.asarray(self.sigma2)
        if widths.dtype.kind not in "iuf" or widths.ndim > 1 or not (widths > 0).all():
            raise InputError(
                f"sigma2 must be a positive number, one for each column, or None to adapt it "
                f"to the data; got {self.sigma2!r}."
            )
        plain = widths.astype(float).tolist()
        object.__setattr__(self, "sigma2", tuple(plain) if widths.ndim else plain)

    def _distances(self, x: ArrayLike, y: ArrayLike) -> Floats:
        from scipy.spatial.distance import cdist

        x, y = _as_columns(x), _as_columns(y)
        if self.sigma2 is None:
            raise InputError("This kernel has no width yet. Give sigma2 to call it directly.")
        weights = 1 / np.atleast_1d(self.sigma2)
        if len(weights) not in (1, x.shape[1]):
            raise InputError(
                f"sigma2 has {len(weights)} widths for {x.shape[1]} columns. Give one width, or "
                "one for each column: constant columns count as none, and a column of three or "
                "more labels as one for each label."
            )
        # Differences, not inner products, whose digits an offset or an outlier would cancel.
        return cdist(x, y, "sqeuclidean", w=weights * np.ones(x.shape[1]))


class Gaussian(_Radial):
    """The kernel ``exp(-|x - y|^2 / sigma2)``.

    Parameters
    ----------
    sigma2 : float or sequence of float, optional
        One squared width, or one for each column; ``inf`` ignores a column. By default it is
        adapted to the data.

    Examples
    --------
    >>> from cikit.kernels import Gaussian
    >>> Gaussian(sigma2=2.0)([0.0], [0.0, 1.0]).round(3)
    array([[1.   , 0.607]])
    """

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Floats:
        exponent = self._distances(x, y)
        return np.exp(np.negative(exponent, out=exponent), out=exponent)


class Laplace(_Radial):
    """The kernel ``exp(-sqrt(|x - y|^2 / sigma2))``, rougher than the Gaussian.

    Parameters
    ----------
    sigma2 : float or sequence of float, optional
        As for `Gaussian`.

    Examples
    --------
    >>> from cikit.kernels import Laplace
    >>> Laplace(sigma2=4.0)([0.0], [0.0, 2.0]).round(3)
    array([[1.   , 0.368]])
    """

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Floats:
        return np.exp(-np.sqrt(self._distances(x, y)))


class InverseMultiquadric(_Radial):
    """The kernel ``1 / sqrt(1 + |x - y|^2 / sigma2)``, with a heavier tail than the Gaussian.

    Parameters
    ----------
    sigma2 : float or sequence of float, optional
        As for `Gaussian`.

    Examples
    --------
    >>> from cikit.kernels import InverseMultiquadric
    >>> InverseMultiquadric(sigma2=3.0)([0.0], [0.0, 3.0])
    array([[1. , 0.5]])
    """

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Floats:
        return 1 / np.sqrt(1 + self._distances(x, y))


@dataclass(frozen=True)
class Polynomial:
    """The kernel ``(offset + x . y)^degree``.

    Parameters
    ----------
    degree : int, default 2
        At least 1.
    offset : float, default 1.0
        At least 0.

    Examples
    --------
    >>> from cikit.kernels import Polynomial
    >>> Polynomial(degree=2)([2.0], [0.0, 1.0])
    array([[1., 9.]])
    """

    degree: int = 2
    offset: float = 1.0

    def __post_init__(self) -> None:
        read_count("degree", self.degree)
        read_number("offset", self.offset, lambda x: 0 <= x < np.inf, "a finite number from 0")

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Floats:
        return (self.offset + _as_columns(x) @ _as_columns(y).T) ** int(self.degree)


@dataclass(frozen=True)
class Linear:
    """The kernel ``x . y``, which sees only dependence between means.

    Examples
    --------
    >>> from cikit.kernels import Linear
    >>> Linear()([2.0], [0.0, 3.0])
    array([[0., 6.]])
    """

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Floats:
        return _as_columns(x) @ _as_columns(y).T


@dataclass(frozen=True)
class Delta:
    """The kernel that is 1 where two rows are equal and 0 elsewhere, for labels.

    Examples
    --------
    >>> from cikit.kernels import Delta
    >>> Delta()([2.0], [2.0, 3.0])
    array([[1., 0.]])
    """

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Floats:
        from scipy.spatial.distance import cdist

        return (cdist(_as_columns(x), _as_columns(y), "chebyshev") == 0).astype(float)
