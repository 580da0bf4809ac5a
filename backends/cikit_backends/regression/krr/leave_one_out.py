"""Leave-one-out errors of kernel ridge regression."""

import numpy as np

from cikit_backends._types import Floats


def leave_one_out_errors(
    matrix: Floats, targets: Floats, ridges: Floats, intercept: bool = False
) -> Floats:
    """Return the mean squared error of refitting without each row in turn, for each ridge.

    With ``P = inv(K + ridge * m * I)``, the residual maker is ``I - S = ridge * m * P``, so row
    i's error is ``|(P @ targets)[i] / P[i, i]|^2``. One eigendecomposition of ``K`` gives every
    ``P``. An intercept takes the direction ``P @ 1`` out of ``P``.
    """
    energies, axes = np.linalg.eigh(matrix)
    rotated, ones = axes.T @ targets, axes.sum(axis=0)
    errors = []
    for ridge in ridges:
        inverse = 1 / (np.maximum(energies, 0) + ridge * len(matrix))
        solved, diagonal = axes @ (inverse[:, None] * rotated), axes**2 @ inverse
        if intercept:
            solved_ones = axes @ (inverse * ones)
            solved -= np.outer(solved_ones, solved.sum(axis=0) / solved_ones.sum())
            diagonal -= solved_ones**2 / solved_ones.sum()
        errors.append(((solved / diagonal[:, None]) ** 2).sum(axis=1).mean())
    return np.array(errors)
