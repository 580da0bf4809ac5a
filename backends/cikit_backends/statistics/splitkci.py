"""SplitKCI (Pogodin, Schrab, Li, Sutherland and Gretton, 2024)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cikit import InputError
from cikit.plugin import Factored, Moments, Outcome, Problem, QuadraticForm, Response, Split
from cikit_backends._sizes import MOST_ROWS_WEIGHTED
from cikit_backends._types import Floats, Rows
from cikit_backends.statistics._kernel_test import KernelTest
from cikit_backends.statistics._split_search import SEARCHES
from cikit_backends.statistics._widening import widened, widening

LEVERAGE_PENALTY = 16.0


def split_matrix(side: Response, split: Split, tune_on_all: bool = False) -> Factored:
    """Return ``(r1 r2' + r2 r1') / 2``, for residuals from the two halves of the training rows.

    The halves' errors are independent, so what is random in them cancels in the product.
    """
    first, second = (side.residuals("features", split, half, tune_on_all) for half in (0, 1))
    return Factored.cross(first, second)


def _leverages(residuals: Floats, smoother: Callable[[Rows], Floats]) -> Floats:
    return (smoother(np.arange(len(residuals))) ** 2).sum(axis=1)


def support_weights(problem: Problem) -> Floats:
    """Weigh down rows with few neighbours in C, where both halves extrapolate and err alike.

    Leverage is a function of C, so ``w(c) K_C(c, c') w(c')`` is just another kernel on C.
    """
    weights = np.ones(problem.n_rows)
    for side in (problem.a, problem.b):
        if side.is_smoother and problem.n_rows <= MOST_ROWS_WEIGHTED:
            weights /= (
                1 + LEVERAGE_PENALTY * side.smoothed("features", _leverages)[1][: len(weights)]
            )
    return weights / weights.mean()


def split_widening(problem: Problem, k: Factored, l: Factored, rows: Rows) -> float:
    """Return the factor by which the halves' random errors widen the null.

    The features of `split_matrix` are ``(r1 + r2) / 2``, then ``(r1 - r2) / 2``. The second holds
    no noise of the test rows, and has the covariance of the random error in the first.
    """
    (x, x_error), (y, y_error) = (np.hsplit(matrix.features, 2) for matrix in (k, l))
    errors = Factored.gram(x_error), Factored.gram(y_error)
    return widening(problem, x, y, rows, problem.quadratic_form(*errors, rows, centre=False).value)


class SplitKCI(KernelTest):
    """Both regressions are split, and the number of test rows is searched for.

    Parameters
    ----------
    search : {"placebo", "paper"}, default "placebo"
        The rule by which ``split="auto"`` accepts a test size. "paper" also leaves out
        `support_weights` and `split_widening`, as a `kernel_c` of the caller's does.
    """

    def __init__(self, search: str = "placebo") -> None:
        if search not in SEARCHES:
            raise InputError(f'splitkci\'s search must be "placebo" or "paper"; got {search!r}.')
        self.search = search
        self.uses = KernelTest.uses - (
            {"split", "aux_ac", "aux_bc"} if search == "paper" else set()
        )

    def _is_as_published(self, problem: Problem) -> bool:
        return self.search == "paper" or problem.kernel_c is not None

    def matrices(
        self, problem: Problem, split: Split, tune_on_all: bool = False
    ) -> tuple[Factored, Factored]:
        is_weighted = not self._is_as_published(problem)
        weights = support_weights(problem)[split.test, None] if is_weighted else 1.0
        k, l = (split_matrix(side, split, tune_on_all) for side in (problem.a, problem.b))
        np.multiply(k.features, weights, out=k.features)
        return k, l

    def null(
        self, problem: Problem, k: Factored, l: Factored, rows: Rows, form: QuadraticForm
    ) -> tuple[QuadraticForm | Moments, str]:
        null, method = super().null(problem, k, l, rows, form)
        if self._is_as_published(problem):
            return null, method
        return widened(null, split_widening(problem, k, l, rows)), method

    def automatic(self, problem: Problem) -> Outcome:
        matrices = partial(self.matrices, problem, tune_on_all=True)
        trace, trial = SEARCHES[self.search](problem, matrices)
        null, method = self.null(problem, trial.k, trial.l, trial.split.test, trial.form)
        return Outcome(
            null, method, trial.split, search=trace, residuals=self.residuals(trial.k, trial.l)
        )


class SplitKCIOfA(KernelTest):
    """Only the regression of A is split. That of B uses all the training rows."""

    def matrices(self, problem: Problem, split: Split) -> tuple[Factored, Factored]:
        return split_matrix(problem.a, split), Factored.gram(problem.b.residuals("features", split))
