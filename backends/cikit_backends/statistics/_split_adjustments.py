"""What cikit adds to the published SplitKCI."""

import numpy as np

from cikit.plugin import Factored, Problem, Response
from cikit_backends._types import Floats, Rows
from cikit_backends.statistics._default_kernels import leverages, rank_mixes
from cikit_backends.statistics._widening import widening

LEVERAGE_PENALTY = 16.0


def support_weights(problem: Problem) -> Floats:
    """Weigh down rows with few neighbours in C, where both halves extrapolate and err alike.

    Leverage is a function of C, so ``w(c) K_C(c, c') w(c')`` is just another kernel on C.
    """

    def leverages_of(side: Response) -> Floats:
        if not side.is_smoother:
            return np.zeros(problem.n_rows)
        return side.smoothed("features", leverages)[1][: problem.n_rows]

    weights = 1 / np.prod(1 + LEVERAGE_PENALTY * np.array(problem.both(leverages_of)), axis=0)
    return weights / weights.mean()


def on_ranks(side: Response, matrix: Factored) -> Factored:
    """Return what `split_matrix` would be for a linear kernel on the side's normal scores."""
    mixes = rank_mixes(side)
    features = np.hstack([part @ mixes for part in np.hsplit(matrix.features, 2)])
    return Factored(features, np.repeat([1.0, -1.0], mixes.shape[1]))


def split_widening(problem: Problem, k: Factored, l: Factored, rows: Rows) -> float:
    """Return the factor by which the halves' random errors widen the null.

    The features of `split_matrix` are ``(r1 + r2) / 2``, then ``(r1 - r2) / 2``. The second holds
    no noise of the test rows, and has the covariance of the random error in the first.
    """
    (x, x_error), (y, y_error) = (np.hsplit(matrix.features, 2) for matrix in (k, l))
    errors = Factored.gram(x_error), Factored.gram(y_error)
    return widening(problem, x, y, rows, problem.quadratic_form(*errors, rows, centre=False).value)
