"""A linear smoother's fits to parts of its rows, without fitting again."""

import numpy as np

from cikit._base.types import Floats, Rows

JITTER = 1e-9  # settles the directions that are unpenalised, and that a fold's rows lack


def fold_predictions(factor: Floats, targets: Floats, folds: Rows) -> Floats:
    """Return what a fit to each fold predicts, by partition, fold, row and target.

    Ridge regression on all rows has the smoother ``U U'``, where ``U`` is the design in the basis
    in which the Gram matrix and the penalty add up to ``I``. So the penalty is ``I - U' U``, and a
    fit to the rows ``T`` predicts ``U inv(I - U' U + U_T' U_T) U_T' y_T``.
    """
    from scipy.linalg import cho_factor, cho_solve

    penalty = (1 + JITTER) * np.eye(factor.shape[1]) - factor.T @ factor
    predictions = np.empty((len(folds), folds.max() + 1, *targets.shape))
    for partition, fold in np.ndindex(predictions.shape[:2]):
        own, y = factor[is_in := folds[partition] == fold], targets[is_in]
        try:
            root = cho_factor((penalty + own.T @ own).T, overwrite_a=True, check_finite=False)
            slopes = cho_solve(root, own.T @ y, check_finite=False)
        except np.linalg.LinAlgError:  # round-off in the smoother exceeds the jitter
            slopes = np.linalg.lstsq(penalty + own.T @ own, own.T @ y, rcond=1e-7)[0]
        predictions[partition, fold] = factor @ slopes
    return predictions
