"""The direction of the dependence that a test found, and how much of it other values reproduce."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cikit._base.threads import over_chunks
from cikit._base.types import Floats

MOST_COMPONENTS = 16
LEFT_OUT = 0.005  # the share of the residuals' variance that the witness may ignore
PIECE_ROWS = 2048


def _leading(residuals: Floats) -> Floats:
    """Return the principal components that hold nearly all of the variance."""
    energies, axes = np.linalg.eigh(residuals.T @ residuals)
    needed = max(1, int((np.cumsum(energies) > LEFT_OUT * energies.sum()).sum()))
    return residuals @ axes[:, ::-1][:, : min(needed, MOST_COMPONENTS)]


@dataclass(frozen=True, eq=False)
class Witness:
    """``W = mean_i x_i (x) y_i (x) f_i``, for residuals ``x`` and ``y`` and features ``f`` of C."""

    energy: float  # |W|^2
    residuals: Floats  # x and y side by side, each with a mean square of 1
    pulls: Floats  # on each row: the derivative of <W, x (x) y (x) f> / (2 |W|^2) in those
    guide: Floats  # the mix of x and the mix of y that count most in W

    def share(self, stand_ins: Floats) -> tuple[float, float]:
        """Return ``<W, P> / |W|^2`` and its standard error.

        ``P`` is ``W`` with `stand_ins` in place of ``y``, averaged with the same for ``x``.
        """
        terms = np.einsum("ij,ij->i", self.pulls, stand_ins, dtype=float)
        # Two neighbours each count the other, which doubles the variance.
        return float(terms.mean()), float(terms.std() * np.sqrt(2 / len(terms)))


def find_witness(
    x: Floats, y: Floats, features: Callable[[slice], Floats], threads: bool = True
) -> Witness | None:
    """Return the witness, or None if it is zero. `features` gives ``f`` for a slice of rows."""
    x, y = _leading(x), _leading(y)
    (n, p), q = x.shape, y.shape[1]
    scale_x, scale_y = (np.sqrt(np.vdot(z, z) / n) for z in (x, y))
    if not scale_x * scale_y:
        return None
    x /= scale_x
    y /= scale_y

    def part(rows: slice) -> Floats:
        return (x[rows, :, None] * y[rows, None, :]).reshape(-1, p * q).T @ features(rows)

    w = sum(over_chunks(part, n, "checking", PIECE_ROWS, threads), np.zeros(())) / n
    if not (energy := float(np.vdot(w, w))):
        return None
    pulls: np.ndarray = np.empty((n, p + q), dtype=np.float32)

    def fill(rows: slice) -> None:
        local = (features(rows) @ w.T).reshape(-1, p, q) / (2 * energy)
        pulls[rows, :p] = np.einsum("npq,nq->np", local, y[rows])
        pulls[rows, p:] = np.einsum("npq,np->nq", local, x[rows])

    list(over_chunks(fill, n, "checking", PIECE_ROWS, threads))
    unfolded = w.reshape(p, -1), w.reshape(p, q, -1).swapaxes(0, 1).reshape(q, -1)
    mixes = [np.linalg.eigh(matrix @ matrix.T)[1][:, -1] for matrix in unfolded]
    guide = np.column_stack([x @ mixes[0], y @ mixes[1]])
    guide /= np.sqrt((guide**2).mean(axis=0))
    residuals = np.empty_like(pulls)
    np.concatenate([x, y], axis=1, out=residuals)
    return Witness(energy * (scale_x * scale_y) ** 2, residuals, pulls, guide)
