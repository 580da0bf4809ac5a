"""Jumps in the targets' means, which no smooth kernel can follow."""

from dataclasses import dataclass

import numpy as np

from cikit_backends._sizes import ROWS_BESIDE_STEP, ROWS_PER_COSINE
from cikit_backends._types import Floats, Rows
from cikit_backends.regression.krr.parts.cosines import Cosines

LEAST_GAIN = 15.0  # in residual variances
LEAST_GAIN_OVER_CURVE = 8.0
MOST_BENDS = 3
MOST_CUTS = 500


@dataclass(frozen=True)
class Step:
    """Whether a column is above a threshold."""

    column: int
    threshold: float
    tilt: tuple[float, ...] = ()  # a little of each of the first columns, added to that one

    def __call__(self, c: Floats) -> Floats:
        return (self.heights(c) > 0).astype(float)

    def heights(self, c: Floats) -> Floats:
        heights = c[:, self.column] - self.threshold
        return heights + c[:, : len(self.tilt)] @ self.tilt if self.tilt else heights

    def shares(self, n_before: int) -> Floats:
        return np.eye(1, n_before, self.column)[0]


def _span(design: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """Return an orthonormal basis of the design, and the targets' residuals on it."""
    energies, axes = np.linalg.eigh(design.T @ design)
    basis = design @ (axes / np.sqrt(energies + 1e-9 * energies[-1]))
    return basis, targets - basis @ (basis.T @ targets)


def _gains(order: Rows, cuts: Rows, basis: Floats, residuals: Floats) -> Floats:
    """Return what a step after each of `cuts`, among the sorted rows, adds to the basis ``Q``.

    The indicator ``s`` of the first ``t`` rows lowers the squared error by
    ``|s' r|^2 / (t - |s' Q|^2)``, and running sums give this for every ``t``.
    """
    from scipy.sparse import csr_array

    ends = np.append(0, cuts + 1)
    between = csr_array((np.ones(ends[-1]), order[: ends[-1]], ends), (len(cuts), len(order)))
    explained, spanned = (
        np.einsum("ij,ij->i", sums, sums)
        for sums in ((between @ part).cumsum(axis=0) for part in (residuals, basis))
    )
    return explained / np.maximum(cuts + 1 - spanned, 0.1)


def _best_cut(c: Floats, columns: list[int], basis: Floats, residuals: Floats) -> Step | None:
    """Return the step that adds most to the basis, if it adds more than chance would."""
    n_rows, n_terms = basis.shape
    best, most = None, LEAST_GAIN * (residuals**2).sum() / (n_rows - n_terms)
    for column in columns:
        order = np.argsort(c[:, column])
        values = c[order, column]
        cuts = np.flatnonzero(np.diff(values) > 1e-12)  # an index has ties up to round-off
        cuts = cuts[(cuts >= ROWS_BESIDE_STEP) & (cuts < n_rows - ROWS_BESIDE_STEP)]
        if not len(cuts):
            continue
        if stride := len(cuts) // MOST_CUTS:  # look coarsely first, then around the best
            near = stride * int(_gains(order, cuts[::stride], basis, residuals).argmax())
            cuts = cuts[max(0, near - 2 * stride) : near + 2 * stride]
        gains = _gains(order, cuts, basis, residuals)
        if gains.max() > most:
            most, cut = gains.max(), cuts[gains.argmax()]
            best = Step(column, values[cut : cut + 2].mean())
    return best


def _still_gains(indicator: Floats, basis: Floats, residuals: Floats) -> bool:
    n_rows, n_terms = basis.shape
    new = max(indicator.sum() - ((indicator @ basis) ** 2).sum(), 0.1)
    gain = ((indicator @ residuals) ** 2).sum() / new
    return bool(gain > LEAST_GAIN_OVER_CURVE * (residuals**2).sum() / (n_rows - n_terms))


def best_step(c: Floats, columns: list[int], design: Floats, targets: Floats) -> Step | None:
    """Return the step that adds most to a fit on `design`, if one is needed.

    A bend too sharp for the design looks like a jump too. So the step's column gets a flexible
    curve, and if that leaves the step nothing to explain, the search goes on with it.
    """
    if design.shape[1] > len(c) / 2:
        return None
    fit = _span(design, targets)
    for _ in range(MOST_BENDS + 1):
        if not (step := _best_cut(c, columns, *fit)):
            break
        waves = Cosines.of(c, step.column)(c)[:, : len(c) // ROWS_PER_COSINE]
        design = np.hstack([design, waves])
        fit = _span(design, targets)
        if _still_gains(step(c), *fit):
            return step
    return None
