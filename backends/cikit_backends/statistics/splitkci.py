"""SplitKCI (Pogodin, Schrab, Li, Sutherland and Gretton, 2024)."""

from dataclasses import replace
from functools import partial

import numpy as np

from cikit import InputError
from cikit.plugin import Factored, Outcome, Problem, Response, Split
from cikit_backends._sizes import MOST_ROWS_WEIGHTED, MOST_ROWS_WEIGHTED_IF_SPLIT
from cikit_backends.statistics._aggregate import aggregated
from cikit_backends.statistics._default_kernels import tries_ranks
from cikit_backends.statistics._kernel_test import KernelTest, Pairs, Trial
from cikit_backends.statistics._split_adjustments import on_ranks, split_widening, support_weights
from cikit_backends.statistics._split_search import SEARCHES
from cikit_backends.statistics._widening import widened


def split_matrix(side: Response, split: Split, tune_on_all: bool = False) -> Factored:
    """Return ``(r1 r2' + r2 r1') / 2``, for residuals from the two halves of the training rows.

    The halves' errors are independent, so what is random in them cancels in the product.
    """
    first, second = (side.residuals("features", split, half, tune_on_all) for half in (0, 1))
    return Factored.cross(first, second)


class SplitKCI(KernelTest):
    """Both regressions are split, and the number of test rows is searched for.

    Parameters
    ----------
    search : {"placebo", "paper"}, default "placebo"
        The rule by which ``split="auto"`` accepts a test size. "paper" also leaves out
        `support_weights` and `split_widening`, as a `kernel_c` of the caller's does, and
        the kernel on ranks and the allowance for regression error, as a `split` does.
    """

    def __init__(self, search: str = "placebo") -> None:
        if search not in SEARCHES:
            raise InputError(f'splitkci\'s search must be "placebo" or "paper"; got {search!r}.')
        self.search, self.takes_counts = search, search != "paper"
        self.uses = KernelTest.uses - (
            {"split", "aux_ac", "aux_bc"} if search == "paper" else set()
        )

    def _is_as_published(self, problem: Problem) -> bool:
        # Large counts leave no row alone in C, and the halves next to no random error.
        return self.search == "paper" or problem.kernel_c is not None or problem.counts is not None

    def _is_default(self, problem: Problem) -> bool:
        return self.search != "paper" and problem.split() is None

    def matrices(
        self, problem: Problem, split: Split, tune_on_all: bool = False
    ) -> tuple[Factored, Factored]:
        is_default = self._is_default(problem)
        most_rows = MOST_ROWS_WEIGHTED if is_default else MOST_ROWS_WEIGHTED_IF_SPLIT
        is_weighted = not self._is_as_published(problem) and problem.n_rows <= most_rows
        weights = support_weights(problem)[split.test, None] if is_weighted else 1.0
        k, l = problem.both(lambda side: split_matrix(side, split, tune_on_all))
        np.multiply(k.features, weights, out=k.features)
        return k, l

    def residuals(self, k: Factored, l: Factored) -> Pairs:
        # Fits to the same half follow the same noise, so real dependence makes them err alike.
        (x, x_error), (y, y_error) = (np.hsplit(matrix.features, 2) for matrix in (k, l))
        return (x + x_error, y - y_error), (x - x_error, y + y_error)

    def outcome_of(self, problem: Problem, trial: Trial) -> Outcome:
        outcome = self._widened(problem, trial)
        if not self._is_default(problem):
            return outcome
        if tries_ranks(problem):
            k, l = on_ranks(problem.a, trial.k), on_ranks(problem.b, trial.l)
            outcome = aggregated(
                problem,
                outcome,
                lambda other: self._widened(other, Trial.of(other, trial.split, k, l)),
            )
        return replace(outcome, allow_for_error=True)

    def _widened(self, problem: Problem, trial: Trial) -> Outcome:
        outcome = super().outcome_of(problem, trial)
        if self._is_as_published(problem):
            return outcome
        factor = split_widening(problem, trial.k, trial.l, trial.split.test)
        return replace(outcome, null=widened(outcome.null, factor))

    def automatic(self, problem: Problem) -> Outcome:
        if problem.counts is not None:
            return self.outcome(problem, problem.random_split(problem.n_rows // 2))
        matrices = partial(self.matrices, problem, tune_on_all=True)
        trace, trial = SEARCHES[self.search](problem, matrices)
        return replace(self.outcome_of(problem, trial), search=trace)


class SplitKCIOfA(KernelTest):
    """Only the regression of A is split. That of B uses all the training rows."""

    def matrices(self, problem: Problem, split: Split) -> tuple[Factored, Factored]:
        return split_matrix(problem.a, split), Factored.gram(problem.b.residuals("features", split))
