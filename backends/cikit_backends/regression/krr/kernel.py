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
    return np.column_stack([x, np.ones(len(x)), -np.einsum("ij,ij->i", x, x)])


def gaussian(x: Floats, y: Floats) -> Floats:
    """Return ``exp(-|x - y|^2)`` between `extended` rows, from one matrix product."""
    exponent = np.column_stack([2 * x[:, :-2], x[:, -1], x[:, -2]]) @ y.T
    # The floor keeps the eighth power clear of subnormal numbers, which are very slow.
    return np.exp(np.clip(exponent, -40, 0, out=exponent), out=exponent)


def eighth_power(matrix: Floats) -> Floats:
    power = matrix * matrix
    power *= power
    power *= power
    return power


@dataclass(frozen=True, eq=False)
class LearnedKernel:
    coordinates: Coordinates
    weights: Floats  # inverse squared widths, by coordinate
    noise: float
    rough: float
    terms: tuple[tuple[float, Term], ...]  # each with its amplitude

    def points(self, c: Floats) -> Floats:
        """Return the `extended` coordinates on which `local` has width 1."""
        return extended(self.coordinates(c) * np.sqrt(self.weights))

    def local(self, x: Floats, y: Floats) -> Floats:
        """Return the two Gaussian terms between `points`."""
        matrix = gaussian(x, y)
        narrow = eighth_power(matrix)
        narrow *= self.rough
        matrix += narrow
        return matrix

    def points_and_features(self, c: Floats) -> tuple[Floats, Floats]:
        """Return `points`, and the features of all the terms."""
        x = self.coordinates(c)
        features = np.hstack([np.sqrt(amplitude) * term(x) for amplitude, term in self.terms])
        return extended(x * np.sqrt(self.weights)), features

    def __call__(self, c: Floats, other: Floats) -> Floats:
        (x, x_features), (y, y_features) = map(self.points_and_features, (c, other))
        matrix = self.local(x, y)
        matrix += x_features @ y_features.T
        return matrix
