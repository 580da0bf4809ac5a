"""The built-in descriptions of a null: what makes one sound, and examples of known truth."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cikit._conformance.common import require
from cikit._numerics.nulls import GaussianMaximum, Moments, QuadraticForm, StandardNormal

Draw = Callable[[np.random.Generator, bool], Any]


def check_sound(null: Any) -> None:
    if isinstance(null, QuadraticForm):
        matrix = null.matrix
        require(
            matrix.shape == matrix.T.shape
            and np.allclose(matrix, matrix.T, atol=1e-8 * np.abs(matrix).max())
            and not np.diag(matrix).any(),
            "must give a QuadraticForm that is symmetric, with a zero diagonal",
        )
    elif isinstance(null, Moments):
        require(min(null.mean, null.variance) > 0, "must give a positive mean and variance")
    elif isinstance(null, GaussianMaximum):
        lengths = np.linalg.norm(null.scores, axis=0)
        require(np.allclose(lengths, 1), "must give scores whose columns have length one")


def _quadratic_form(rng: np.random.Generator, dependent: bool) -> QuadraticForm:
    x = rng.normal(size=(60, 3)) + dependent
    matrix = x @ x.T
    np.fill_diagonal(matrix, 0)
    return QuadraticForm(matrix)


def _moments(rng: np.random.Generator, dependent: bool) -> Moments:
    return Moments(rng.chisquare(5) + 50 * dependent, mean=5, variance=10)


def _standard_normal(rng: np.random.Generator, dependent: bool) -> StandardNormal:
    two_sided = bool(rng.integers(2))
    return StandardNormal(rng.normal() + dependent * (-8 if two_sided else 8), two_sided)


def _gaussian_maximum(rng: np.random.Generator, dependent: bool) -> GaussianMaximum:
    x = rng.normal(size=(100, 8))
    x[:, 0] += dependent
    centred = x - x.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    return GaussianMaximum(float(np.abs(x.sum(axis=0) / lengths).max()), centred / lengths)


DRAWS: dict[type, Draw] = {
    QuadraticForm: _quadratic_form,
    Moments: _moments,
    StandardNormal: _standard_normal,
    GaussianMaximum: _gaussian_maximum,
}
