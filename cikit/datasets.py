"""Simulated data for which it is known whether A and B are independent given C.

Both tasks are from Pogodin, Schrab, Li, Sutherland and Gretton, "Practical Kernel Tests of
Conditional Independence", arXiv:2402.13196.
"""

import numpy as np

from cikit._base.arguments import read_count
from cikit._base.errors import InputError
from cikit._base.types import Floats

__all__ = ["circle", "postnonlinear"]

_CIRCLE_NOISE = 0.05


def postnonlinear(
    n_rows: int,
    *,
    dependent: bool = False,
    dimension: int = 4,
    rng: int | np.random.Generator | None = None,
) -> tuple[Floats, Floats, Floats]:
    """Draw A and B as random nonlinear functions of C and noise.

    Each is ``G((E + F_1(C_1 + H) + F_2(C_2) + ... + F_d(C_d)) / (d + 1))``, with standard normal
    ``E`` and ``H``, and C normal with variance ``1 / d``. Every call draws each ``F`` and ``G``
    anew, as a convex combination of ``x``, ``tanh(x)`` and ``tanh(x**3)``.

    Parameters
    ----------
    n_rows : int
        The number of rows.
    dependent : bool, default False
        Whether A and B share the hidden ``H``, which makes them dependent given C.
    dimension : int, default 4
        The number of columns of C, ``d`` above.
    rng : int or numpy.random.Generator, optional
        The same value gives the same data.

    Returns
    -------
    a, b : ndarray of shape (n_rows,)
    c : ndarray of shape (n_rows, dimension)

    Examples
    --------
    >>> import cikit
    >>> a, b, c = cikit.datasets.postnonlinear(400, dependent=True, dimension=3, rng=0)
    >>> a.shape, b.shape, c.shape
    ((400,), (400,), (400, 3))
    """
    n_rows, dimension = read_count("n_rows", n_rows), read_count("dimension", dimension)
    generator = _generator(rng)

    def distort(x: Floats) -> Floats:
        weights = generator.dirichlet(np.ones(3))
        return weights[0] * x + weights[1] * np.tanh(x) + weights[2] * np.tanh(x**3)

    def response(hidden: Floats) -> Floats:
        total = sum(distort(column) for column in [c[:, 0] + hidden, *c.T[1:]])
        return distort((generator.standard_normal(n_rows) + total) / (dimension + 1))

    c = generator.standard_normal((n_rows, dimension)) / np.sqrt(dimension)
    hidden_a, hidden_b = generator.standard_normal((2, n_rows))
    return response(hidden_a), response(hidden_a if dependent else hidden_b), c


def circle(
    n_rows: int, *, dependent: bool = False, rng: int | np.random.Generator | None = None
) -> tuple[Floats, Floats, Floats]:
    """Draw C on the unit circle, and A and B as C plus a little noise.

    The noise in each coordinate is the sum of two normal terms with standard deviation 0.05.

    Parameters
    ----------
    n_rows : int
        The number of rows.
    dependent : bool, default False
        Whether A and B share one of the two terms in their first coordinate, which makes them
        dependent given C.
    rng : int or numpy.random.Generator, optional
        The same value gives the same data.

    Returns
    -------
    a, b, c : ndarray of shape (n_rows, 2)

    Examples
    --------
    >>> import numpy as np
    >>> import cikit
    >>> a, b, c = cikit.datasets.circle(10_000, dependent=True, rng=0)
    >>> print(np.corrcoef((a - c)[:, 0], (b - c)[:, 0])[0, 1].round(1))
    0.5
    """
    shape = read_count("n_rows", n_rows), 2
    generator = _generator(rng)
    c = generator.standard_normal(shape)
    c /= np.linalg.norm(c, axis=1, keepdims=True)
    noise_a, noise_b = generator.standard_normal((2, *shape))
    if dependent:
        noise_b[:, 0] = noise_a[:, 0]
    a = c + _CIRCLE_NOISE * (generator.standard_normal(shape) + noise_a)
    b = c + _CIRCLE_NOISE * (generator.standard_normal(shape) + noise_b)
    return a, b, c


def _generator(rng: int | np.random.Generator | None) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"rng must be an integer from 0, a numpy.random.Generator or None; got {rng!r}."
        ) from error
