"""Jumps in the targets' means, which no smooth kernel can follow."""

from dataclasses import dataclass

import numpy as np

from cikit_backends._types import Floats
from cikit_backends.regression._cosines import Cosines

LEAST_STEP_GAIN = 15.0  # in residual variances
LEAST_GAIN_OVER_CURVE = 5.0
ROWS_BESIDE_STEP = 10
ROWS_PER_COSINE = 40


@dataclass(frozen=True)
class Step:
    """Whether a column is above a threshold."""

    column: int
    threshold: float

    def __call__(self, c: Floats) -> Floats:
        return (c[:, self.column] > self.threshold).astype(float)


def best_step(c: Floats, columns: list[int], design: Floats, targets: Floats) -> Step | None:
    """Return the step that adds most to a fit on `design`, if it adds more than chance would.

    With ``Q`` spanning the design, the indicator ``s`` of the first ``t`` sorted rows lowers the
    squared error by ``|s' r|^2 / (t - |s' Q|^2)``, and running sums give this for every ``t``.
    """
    n_rows, n_terms = design.shape
    if n_terms > n_rows / 2:
        return None
    energies, axes = np.linalg.eigh(design.T @ design)
    basis = design @ (axes / np.sqrt(energies + 1e-9 * energies[-1]))
    residuals = targets - basis @ (basis.T @ targets)
    best, most = None, LEAST_STEP_GAIN * (residuals**2).sum() / (n_rows - n_terms)
    for column in columns:
        order = np.argsort(c[:, column], kind="stable")
        values = c[order, column]
        cuts = np.flatnonzero(np.diff(values) > 1e-12)  # an index has ties up to round-off
        cuts = cuts[(cuts >= ROWS_BESIDE_STEP) & (cuts < n_rows - ROWS_BESIDE_STEP)]
        explained, spanned = (
            np.einsum("ij,ij->i", sums, sums)[cuts]
            for sums in (residuals[order].cumsum(axis=0), basis[order].cumsum(axis=0))
        )
        gains = explained / np.maximum(cuts + 1 - spanned, 0.1)
        if len(cuts) and gains.max() > most:
            most, cut = gains.max(), cuts[gains.argmax()]
            best = Step(column, values[cut : cut + 2].mean())
    return best if best and _beats_a_curve(best, c, basis, residuals) else None


def _beats_a_curve(step: Step, c: Floats, basis: Floats, residuals: Floats) -> bool:
    """Tell a jump from a bend too sharp for the design, which many rows would also show."""
    waves = Cosines.of(c, step.column)(c)[:, : len(c) // ROWS_PER_COSINE]
    added = np.column_stack([waves, step(c)])
    added -= basis @ (basis.T @ added)
    ridge = 1e-6 * np.eye(added.shape[1])
    root = np.linalg.cholesky(added.T @ added + ridge)
    gains = (np.linalg.solve(root, added.T @ residuals) ** 2).sum(axis=1)  # of each in turn
    return bool(gains[-1] * len(c) > LEAST_GAIN_OVER_CURVE * ((residuals**2).sum() - gains.sum()))
