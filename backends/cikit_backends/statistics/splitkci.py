"""SplitKCI."""

from dataclasses import replace

import numpy as np

from cikit import InputError
from cikit.plugin import Factored, Outcome, Problem, Response, Split, SplitSearch
from cikit_backends.statistics._cross_fitting import cross_fitted_outcome
from cikit_backends.statistics._default_kernels import critical
from cikit_backends.statistics._exact import exact_outcome
from cikit_backends.statistics._kernel_test import KernelTest, Pairs
from cikit_backends.statistics._split_search import paper_search
from cikit_backends.statistics.debiased_kci import DebiasedKCI, debiased_outcome

# The default's result keeps the variables of a search, as NaN.
NO_SEARCH = SplitSearch("", np.nan, *[(np.nan,)] * 3)  # type: ignore[arg-type]
MARGIN = 1.3  # on the level, since the critical value is approximate
UNCONFIRMED = (
    "Regressions on all rows do not confirm the dependence that this split shows. Fits to few rows "
    'share a bias, which passes for dependence. Use split="auto", or give more rows to training.'
)


def split_matrix(side: Response, split: Split, tune_on_all: bool = False) -> Factored:
    """Return ``(r1 r2' + r2 r1') / 2``, for residuals from the two halves of the training rows.

    The halves' errors are independent, so what is random in them cancels in the product.
    """
    first, second = (side.residuals("features", split, half, tune_on_all) for half in (0, 1))
    return Factored.cross(first, second)


def splitkci(search: str = "placebo") -> KernelTest:
    """The mean of ``K * L * K_C`` over pairs of test rows, with `split_matrix` for K and for L.

    Parameters
    ----------
    search : {"placebo", "paper"}, default "placebo"
        What ``split="auto"`` does about regression error. "placebo" tests every row by
        cross-fitting, and takes off the bias that a placebo shows. "paper" runs the published
        search for a test size, and the published test.

    References
    ----------
    Pogodin, Schrab, Li, Sutherland and Gretton (2024). Practical kernel tests of conditional
    independence. arXiv:2402.13196.
    """
    if search not in ("placebo", "paper"):
        raise InputError(f'splitkci\'s search must be "placebo" or "paper"; got {search!r}.')
    return SearchedSplitKCI() if search == "paper" else CrossFittedSplitKCI()


class SplitKCI(KernelTest):
    """The published test on a given split."""

    def matrices(self, problem: Problem, split: Split) -> tuple[Factored, Factored]:
        return problem.both(lambda side: split_matrix(side, split))

    def residuals(self, k: Factored, l: Factored) -> Pairs:
        # Fits to the same half follow the same noise, so real dependence makes them err alike.
        (x, x_error), (y, y_error) = (np.hsplit(matrix.features, 2) for matrix in (k, l))
        return (x + x_error, y - y_error), (x - x_error, y + y_error)


class SearchedSplitKCI(SplitKCI):
    """The published test, with the published search for its split."""

    uses = KernelTest.uses - {"split", "aux_ac", "aux_bc"}

    def automatic(self, problem: Problem) -> Outcome:
        def matrices(split: Split) -> tuple[Factored, Factored]:
            return problem.both(lambda side: split_matrix(side, split, tune_on_all=True))

        trace, split = paper_search(problem, matrices)
        return replace(self.outcome_of(problem, split, *matrices(split)), search=trace)


class CrossFittedSplitKCI(SplitKCI):
    """The published test on a split that the caller gives, and else cikit's on every row."""

    takes_assignment = takes_counts = True

    def compute(self, problem: Problem) -> Outcome:
        if (split := problem.split()) is not None:
            return self._checked(problem, split, super().compute(problem))
        if not problem.c.shape[1]:  # there is no regression to split
            return DebiasedKCI().compute(problem)
        outcome = exact_outcome(problem) if problem.is_randomised else cross_fitted_outcome(problem)
        return replace(outcome, search=NO_SEARCH)

    def _checked(self, problem: Problem, split: Split, outcome: Outcome) -> Outcome:
        """Doubt a rejection that fits to all rows do not confirm. No number changes."""
        rejects = outcome.null.value > critical(outcome.null, min(MARGIN * problem.alpha, 0.5))
        if not (rejects and split.holds_out and problem.c.shape[1]):
            return outcome
        larger = debiased_outcome(problem)
        bar = critical(larger.null, problem.alpha / 2)  # their largest passes it at twice alpha
        self.matrices(problem, split)  # so that the result describes the split's own fits
        if max(test.null.value for test in (larger, *larger.alternatives)) > bar:
            return outcome
        return replace(outcome, doubts=(UNCONFIRMED,))


class SplitKCIOfA(KernelTest):
    """Only the regression of A is split. That of B uses all the training rows."""

    def matrices(self, problem: Problem, split: Split) -> tuple[Factored, Factored]:
        return split_matrix(problem.a, split), Factored.gram(problem.b.residuals("features", split))
