"""The direction of the dependence that a test found, and how much of it other values reproduce."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cikit._base.threads import over_chunks
from cikit._base.types import Floats
from cikit._numerics.weights import EQUAL, Weights

MOST_COMPONENTS = 16
LEFT_OUT = 0.005  # the share of the residuals' variance that the witness may ignore
PIECE_ROWS = 2048


def _dots(x: Floats, y: Floats) -> Floats:
    return np.einsum("ij,ij->i", x, y)[:, None]


def _leading(versions: Sequence[Floats]) -> tuple[list[Floats], float]:
    """Return the components that hold nearly all of the variance, over their root mean square."""
    energies, axes = np.linalg.eigh(np.mean([x.T @ x / len(x) for x in versions], axis=0))
    needed = int((np.cumsum(energies) > LEFT_OUT * energies.sum()).sum())
    kept = slice(-min(max(needed, 1), MOST_COMPONENTS), None)
    scale = float(np.sqrt(max(energies[kept].sum(), 0)))
    return [x @ (axes[:, kept] / (scale or 1.0)) for x in versions], scale


@dataclass(frozen=True, eq=False)
class Witness:
    """``W = mean_i x_i (x) y_i (x) f_i``, for residuals ``x`` and ``y`` and features ``f`` of C."""

    energy: float  # |W|^2
    residuals: Floats  # each x and y, side by side and rescaled
    pulls: Floats  # on each row: the derivative of <W, x (x) y (x) f> / (2 |W|^2) in those
    guide: Floats  # the mix of x and the mix of y that count most in W
    n_x: int  # the columns that an x takes in `residuals`
    counts: Weights  # how often each row is there

    def share(self, stand_ins: Floats) -> tuple[float, float]:
        """Return ``<W, P> / |W|^2`` and its standard error.

        ``P`` is ``W`` with `stand_ins` in place of ``y``, averaged with the same for ``x``.
        As in the statistics, no row is paired with itself.
        """
        terms = np.einsum("ij,ij->i", self.pulls, stand_ins, dtype=float)
        mean = self.counts.mean(terms)
        variance = self.counts.mean((terms - mean) ** 2) / self.counts.total(len(terms))
        # Two neighbours each count the other, which doubles the variance.
        return float(mean), float(np.sqrt(2 * variance))


def find_witness(
    pairs: Sequence[tuple[Floats, Floats]],
    features: Callable[[slice], Floats],
    counts: Weights = EQUAL,
) -> Witness | None:
    """Return the witness, or None if it is zero. `features` gives ``f`` for a slice of rows.

    Of several pairs ``(x, y)``, each one's ``P`` is set against the ``W`` of the one before it.
    What is random in the errors of independent fits then cancels.
    """
    (xs, scale_x), (ys, scale_y) = map(_leading, zip(*pairs, strict=True))
    (n, p), q, count = xs[0].shape, ys[0].shape[1], len(pairs)
    total = counts.total(n)

    def part(rows: slice) -> Floats:
        f = counts[rows].times(features(rows))
        products = [x[rows, :, None] * y[rows, None, :] for x, y in zip(xs, ys, strict=True)]
        return np.reshape(products, (count, -1, p * q)).swapaxes(1, 2) @ f

    each = sum(over_chunks(part, n, "checking", PIECE_ROWS), np.zeros(())) / total
    w = each.mean(axis=0)
    if not (energy := float(np.vdot(w, w))):
        return None
    pulls, residuals = np.empty((2, n, count, p + q), dtype=np.float32)

    def fill(rows: slice) -> None:
        f = features(rows)
        # W holds each row's own term, which P meets twice: as that row's, and as its neighbours'.
        own = 2 * _dots(f, f) / total
        for place in range(count):
            x, y, x0, y0 = (z[version][rows] for version in (place, place - 1) for z in (xs, ys))
            local = (f @ each[place - 1].T).reshape(-1, p, q)
            on_x = np.einsum("npq,nq->np", local, y) - own * _dots(y, y0) * x0
            on_y = np.einsum("npq,np->nq", local, x) - own * _dots(x, x0) * y0
            pulls[rows, place] = np.hstack([on_x, on_y]) / (2 * count * energy)
            residuals[rows, place] = np.hstack([x, y])

    list(over_chunks(fill, n, "checking", PIECE_ROWS))
    unfolded = w.reshape(p, -1), w.reshape(p, q, -1).swapaxes(0, 1).reshape(q, -1)
    mixes = (np.linalg.eigh(matrix @ matrix.T)[1][:, -1] for matrix in unfolded)
    guide = np.column_stack(
        [sum(z @ mix for z in side) for side, mix in zip((xs, ys), mixes, strict=True)]
    )
    guide /= np.sqrt((guide**2).mean(axis=0))
    energy *= (scale_x * scale_y) ** 2
    return Witness(energy, residuals.reshape(n, -1), pulls.reshape(n, -1), guide, p, counts)
