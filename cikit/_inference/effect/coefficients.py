"""Slopes and the correlation of two residuals, with sandwich errors.

Each estimate is linear, to first order, in products of the residuals. With one factor of each
product replaced by its leave-one-out local mean, the same sum shows how much of the estimate is
due to regression error. With sampling weights, every residual carries the root of its weight.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cikit._base.types import Floats
from cikit._design.sandwich import Sampling
from cikit._numerics.smoothing import smoothed

# Of the Gram matrix's diagonal. A coefficient that the data leave open gets a vast error, where a
# pseudo-inverse would give it none.
RIDGE = 1e-13


class Slopes:
    """Least squares of ``x`` on the columns of ``y * basis``, read off at `places`.

    One column ``y`` and a basis of ones give the plain slope. Each cluster's score is enlarged for
    its partial leverage, and `counts` are the effective numbers of clusters by those leverages.
    With `roughness`, the coefficients are smoothed as `smoothed` describes.
    """

    def __init__(
        self,
        x: Floats,
        y: Floats,
        basis: Floats,
        places: Floats,
        sampling: Sampling,
        roughness: Floats | None = None,
    ) -> None:
        self._basis, self._sampling, self._design = basis, sampling, y * basis
        gram = self._design.T @ self._design
        ridge = RIDGE * np.diag(gram) + RIDGE**2 * np.trace(gram)
        self._inverse = np.linalg.inv(gram + np.diag(ridge))
        self._pulls = self._design @ self._inverse  # of each row's x
        self.coefficients = x @ self._pulls
        self._errors = x - self._design @ self.coefficients
        leverages = sampling.leverages(self._pulls**2)
        root = sampling.sandwich(self._pulls * self._errors[:, None], leverages)
        self.mix = places
        if roughness is not None:
            smoother, root = smoothed(self.coefficients, root, self._inverse, roughness)
            self.mix = places @ smoother
        self.estimates, self.root = self.mix @ self.coefficients, places @ root
        self.nearness = places**2 / (places**2).sum(axis=1, keepdims=True)  # to each coefficient
        self.counts = 1 / (self.nearness @ (1 / sampling.counts(self._pulls**2)))

    @property
    def free_variation(self) -> Floats:
        """The mean square of each column of ``y * basis`` that the others do not explain."""
        return 1 / (len(self._errors) * np.diag(self._inverse))

    def explained(self, near_x: Floats, near_y: Floats) -> tuple[Floats, Floats]:
        """Return the part of each estimate that these local means reproduce, with its error."""
        near = near_y * self._basis
        near_errors = near_x - near @ self.coefficients
        terms = self._errors[:, None] * near + self._design * near_errors[:, None]
        return self._sampling.sum_and_error(terms / 2, self.mix @ self._inverse)

    def error_in_y(self, near_y: Floats) -> tuple[Floats, Floats]:
        """Return the share of `free_variation` that these local means reproduce, and its error."""
        near = (near_y * self._basis) @ self._inverse
        return self._sampling.sum_and_error(self._pulls * near / np.diag(self._inverse))


@dataclass(frozen=True, eq=False)
class Correlation:
    """That of the entries of ``x`` and ``y``, whose rows have a mean squared length of 1."""

    x: Floats
    y: Floats
    sampling: Sampling

    @cached_property
    def estimate(self) -> float:
        return float(np.clip(np.vdot(self.x, self.y) / len(self.x), -1, 1))

    def _terms(self, near_x: Floats, near_y: Floats) -> Floats:
        x, y, r = self.x, self.y, self.estimate
        terms = (x - r * y) * near_y + (y - r * x) * near_x
        return terms.sum(axis=1, keepdims=True) / (2 * len(x))

    def error_and_count(self) -> tuple[float, float]:
        """Return the standard error by the delta method, and the effective number of clusters."""
        squares = np.column_stack([(z**2).sum(axis=1) for z in (self.x, self.y)])
        leverages = self.sampling.leverages(squares).max(axis=1, keepdims=True)
        root = self.sampling.sandwich(self._terms(self.x, self.y), leverages)
        return float(np.linalg.norm(root)), float(self.sampling.counts(squares).min())

    def explained(self, near: Floats) -> tuple[Floats, Floats]:
        """Return the part of the estimate that local means of x and y reproduce, with its error."""
        width = self.x.shape[1]
        return self.sampling.sum_and_error(self._terms(near[:, :width], near[:, width : 2 * width]))
