"""The default kernel: ``e + rough * e^8``, plus the inner products of each term's features.

``e`` is Gaussian with a width for each coordinate, and ``e^8`` a narrower copy that follows jumps
and kinks.
"""

from dataclasses import dataclass

import numpy as np

from cikit_backends._types import Floats
from cikit_backends.regression.krr.coordinates import Coordinates
from cikit_backends.regression.krr.parts import Term


def extended(x: Floats) -> Floats:
    """Append 1 and ``-|x|^2`` to each row, for `gaussian`."""
    squares = np.einsum("...j,...j->...", x, x)[..., None]
    return np.concatenate([x, np.ones_like(squares), -squares], axis=-1)


def gaussian(x: Floats, y: Floats, is_single: bool = False) -> Floats:
    """Return ``exp(-|x - y|^2)`` between `extended` rows, from one matrix product.

    `is_single` rounds the finished exponent to single precision, where exp costs a quarter.
    """
    exponent = np.concatenate([2 * x[..., :-2], x[..., :-3:-1]], axis=-1) @ y.mT
    np.clip(exponent, -40, 0, out=exponent)  # clear of subnormal numbers, which are very slow
    if is_single:
        exponent = exponent.astype(np.float32)
    return np.exp(exponent, out=exponent)


def eighth_power(matrix: Floats) -> Floats:
    power = matrix.clip(1e-3, 1)  # clear of subnormal numbers
    for _ in range(3):
        power *= power
    return power


@dataclass(frozen=True, eq=False)
class LearnedKernel:
    coordinates: Coordinates
    weights: Floats  # inverse squared widths, by coordinate
    noise: float
    rough: float
    terms: tuple[tuple[float, Term], ...]  # each with its amplitude

    def __deepcopy__(self, memo: object) -> "LearnedKernel":
        return self  # it never changes, and each fit would copy its trees

    def points(self, c: Floats) -> Floats:
        """Return the `extended` coordinates on which `local` has width 1."""
        return extended(self.coordinates(c) * np.sqrt(self.weights))

    def local(self, x: Floats, y: Floats, is_single: bool = False) -> Floats:
        """Return the two Gaussian terms between `points`."""
        matrix = gaussian(x, y, is_single)
        narrow = eighth_power(matrix)
        narrow *= float(self.rough)
        matrix += narrow
        return matrix

    def points_and_features(self, c: Floats) -> tuple[Floats, list[Floats]]:
        """Return `points`, and the features of each term, before its amplitude."""
        x = self.coordinates(c)
        return extended(x * np.sqrt(self.weights)), [term(x) for _, term in self.terms]

    def scales(self, features: list[Floats]) -> Floats:
        """Return the root of the amplitude of each of the terms' features."""
        amplitudes = [amplitude for amplitude, _ in self.terms]
        return np.repeat(np.sqrt(amplitudes), [part.shape[1] for part in features])

    def __call__(self, c: Floats, other: Floats) -> Floats:
        x, x_features = self.points_and_features(c)
        y, y_features = (x, x_features) if other is c else self.points_and_features(other)
        matrix = self.local(x, y)
        weighted = np.hstack(x_features) * self.scales(x_features) ** 2
        matrix += weighted @ np.hstack(y_features, dtype=float).T
        return matrix
