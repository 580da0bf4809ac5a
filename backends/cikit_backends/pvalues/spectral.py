"""The tail of a quadratic form in random signs, without resampling."""

from collections.abc import Callable

import numpy as np

from cikit.plugin import QuadraticForm, require_memory
from cikit_backends._types import Floats

MOST_UNITS_COUNTED = 20
LEADING_UNITS = 8
# In norms of the matrix: round-off, and a blur that gives every pattern of signs some spread.
NEGLIGIBLE, BLUR = 1e-10, 1e-5
# Saddlepoints, as shares of the way to a pole. They crowd towards both ends.
SHARES = 1 / (1 + np.exp(-np.linspace(-12, 12, 161)))

Tail = Callable[[float], float]


class Spectral:
    """The p-value that the wild bootstrap tends to, from the eigenvalues of the matrix.

    With up to 20 units, every pattern of signs is counted. With more, so are those of the 8
    heaviest units, where a normal variable would be a poor stand-in for a sign. The other signs
    are taken as normal, which errs towards larger p-values far out in the tail.

    An instance keeps its work on the latest matrix, so another value for it costs next to nothing.
    """

    accepts = (QuadraticForm,)
    thread_safe = True

    def __init__(self) -> None:
        self._latest: tuple[Floats, Tail] | None = None

    def compute(
        self, null: QuadraticForm, n_resamples: int, rng: np.random.Generator
    ) -> tuple[float, None]:
        latest = self._latest
        if latest is None or not np.array_equal(latest[0], null.matrix):
            what = f'pvalue="spectral" on {len(null.matrix):,} units'
            require_memory(6 * null.matrix.size, what, 'Use pvalue="wild".')
            latest = self._latest = null.matrix.copy(), _tail_of(null.matrix)
        return latest[1](null.value), None


def _tail_of(matrix: Floats) -> Tail:
    """Return the function from ``x`` to the chance that ``q @ matrix @ q >= x``."""
    largest = np.abs(matrix).max(initial=0)
    if not largest:
        return lambda value: 1.0
    weights = np.linalg.norm(matrix / largest, axis=0)
    norm = np.linalg.norm(weights)
    units = np.argsort(-weights, kind="stable")[: (weights > NEGLIGIBLE * norm).sum()]
    method = _counted if len(units) <= MOST_UNITS_COUNTED else _approximated
    tail = method(matrix[np.ix_(units, units)] / (largest * norm))
    # The observed signs and their opposite are always among the patterns.
    least = 2.0 ** (1 - len(units))
    return lambda value: max(tail(value / (largest * norm)), least)


def _patterns(n_units: int) -> Floats:
    """Return every row of signs. In the first half of them, the last sign is 1."""
    return 1.0 - 2 * (np.arange(2**n_units)[:, None] >> np.arange(n_units) & 1)


def _values_under(signs: Floats, matrix: Floats) -> Floats:
    return np.einsum("ru,ru->r", signs @ matrix, signs)


def _counted(matrix: Floats) -> Tail:
    half = len(matrix) // 2
    first, second = _patterns(half), _patterns(len(matrix) - half)
    values = 2 * first @ matrix[:half, half:] @ second.T
    values += _values_under(first, matrix[:half, :half])[:, None]
    values += _values_under(second, matrix[half:, half:])
    return lambda value: float(np.mean(values >= value - NEGLIGIBLE))


def _approximated(matrix: Floats) -> Tail:
    """Average over the leading signs ``s`` the tail of ``s' M11 s + 2 s' M12 z + z' M22 z``."""
    from scipy.linalg import eigh
    from scipy.special import ndtr

    lead, rest = slice(LEADING_UNITS), slice(LEADING_UNITS, None)
    signs = _patterns(LEADING_UNITS)[: 2 ** (LEADING_UNITS - 1)]
    # Single precision is over twice as fast, and its error is far below the saddlepoint's.
    eigenvalues, vectors = eigh(matrix[rest, rest].astype(np.float32), driver="evd")
    slopes = signs @ (matrix[lead, rest] @ vectors)
    points, scores = _normal_scores(
        np.append(eigenvalues.astype(float), 0.0),
        np.column_stack([slopes, np.full(len(signs), BLUR)]),
    )
    # The shift undoes the blur for a tie, which counts against rejecting.
    points += _values_under(signs, matrix[lead, lead])[:, None] + 10 * BLUR

    def tail(value: float) -> float:
        found = [np.interp(value, x, z) for x, z in zip(points, scores, strict=True)]
        return float(ndtr(-np.array(found)).mean())

    return tail


def _normal_scores(eigenvalues: Floats, slopes: Floats) -> tuple[Floats, Floats]:
    """Tabulate the law of ``sum(eigenvalues * z^2 + 2 * b * z)`` for each row ``b`` of `slopes`.

    Return rising points, and the standard normal scores that have the same tails. With the
    cumulant function ``K(t) = sum(2 t^2 b^2 / (1 - u) - log(1 - u) / 2)``, ``u = 2 t eigenvalues``,
    the saddlepoint approximation gives ``K'(t)`` the score ``w + log(v / w) / w``, where
    ``w^2 = 2 (t K' - K)`` and ``v^2 = t^2 K''``.
    """
    low, high = min(eigenvalues.min(), -BLUR / 100), max(eigenvalues.max(), BLUR / 100)
    t = np.concatenate([SHARES[::-1] / (2 * low), SHARES / (2 * high)])
    u = 2 * np.outer(eigenvalues, t)
    inverse, squares = 1 / (1 - u), slopes**2
    over_square = squares @ inverse**2
    points = eigenvalues @ inverse + 2 * t * (squares @ inverse + over_square)
    w = np.sqrt((u * inverse + np.log1p(-u)).sum(axis=0) + 4 * t**2 * over_square)
    v = np.sqrt(((u * inverse) ** 2).sum(axis=0) / 2 + 4 * t**2 * (squares @ inverse**3))
    return points, np.maximum.accumulate(np.sign(t) * (w + np.log(v / w) / w), axis=1)
