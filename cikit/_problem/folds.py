"""A linear smoother's fits to parts of its rows, without fitting again."""

from collections.abc import Callable

import numpy as np

from cikit._base.threads import over_chunks
from cikit._base.types import Floats, Rows
from cikit._numerics.weights import Weights

JITTER = 1e-9  # settles the directions that are unpenalised, and that a fold's rows lack
PIECE_ROWS = 4096
MOST_FLOATS_KEPT = 12_000_000  # of the smoother, which saves computing it twice


def fold_residuals(
    smoother: Callable[[Rows], Floats],
    targets: Floats,
    folds: Rows,
    weights: Weights,
    threads: bool,
    precision: type,
) -> np.ndarray:
    """Return what a fit to each fold leaves, by partition, fold, row and target.

    Ridge regression on all rows has the smoother ``U U'``, where ``U`` is the design in the basis
    in which the Gram matrix and the penalty add up to ``I``. So the penalty is ``I - U' U``, and a
    fit to the rows ``T`` predicts ``U inv(I - U' U + U_T' U_T) U_T' y_T``.
    """
    shape, (n_rows, n_targets) = (len(folds), folds.max() + 1), targets.shape
    everything, kept = np.arange(n_rows), {}

    def products(rows: slice) -> Floats:
        factor = smoother(everything[rows])
        if n_rows * factor.shape[1] <= MOST_FLOATS_KEPT:
            kept[rows.start] = factor
        both = weights[rows].times(np.hstack([factor, targets[rows]]), 0.5)
        each = (both[folds[partition, rows] == fold] for partition, fold in np.ndindex(shape))
        return np.array([(own.T @ own)[:-n_targets] for own in each])

    totals = sum(over_chunks(products, n_rows, "fitting", PIECE_ROWS, threads), np.zeros(()))
    grams, crosses = totals[..., :-n_targets], totals[..., -n_targets:]
    grams += (1 + JITTER) * np.eye(grams.shape[1]) - grams[: shape[1]].sum(axis=0)
    slopes = np.hstack([*map(_solved, grams, crosses, strict=True)])
    residuals: Floats = np.empty((*shape, n_rows, n_targets), precision)

    def fill(rows: slice) -> None:
        factor = kept[rows.start] if kept else smoother(everything[rows])
        predicted = (factor @ slopes).reshape(-1, *shape, n_targets)
        residuals[:, :, rows] = targets[rows] - np.moveaxis(predicted, 0, 2)

    list(over_chunks(fill, n_rows, "predicting", PIECE_ROWS, threads))
    return residuals


def _solved(gram: Floats, cross: Floats) -> np.ndarray:
    from scipy.linalg.lapack import dposv

    _, slopes, failed = dposv(gram, cross)
    # Round-off in the smoother can exceed the jitter.
    return np.linalg.lstsq(gram, cross, rcond=1e-7)[0] if failed else slopes
