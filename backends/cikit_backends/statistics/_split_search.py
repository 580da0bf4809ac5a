"""Two ways to choose SplitKCI's number of test rows: the largest that the regressions can bear."""

from collections.abc import Callable

import numpy as np

from cikit.plugin import Factored, Problem, Split, SplitSearch, over_chunks
from cikit_backends._sizes import FEWEST_SEARCHED_CLUSTERS, FEWEST_TEST_ROWS, PLACEBO_ROWS
from cikit_backends.pvalues.wild import WildBootstrap
from cikit_backends.statistics._kernel_test import Trial
from cikit_backends.statistics._placebo import Bias, kernel_bias

Matrices = Callable[[Split], tuple[Factored, Factored]]

PAPER_REPEATS = 100
PAPER_STEP = 50
PAPER_MOST_SIZES = 20
PAPER_RESAMPLES = 199

PLACEBO_MOST_REPEATS = 4
TOLERATED_BIAS = 0.3  # null standard deviations: about what takes a level of 0.05 to 0.08


def _trial(problem: Problem, matrices: Matrices, n_test: int, repeat: int) -> Trial:
    split = problem.random_split(n_test, repeat)
    return Trial.of(problem, split, *matrices(split))


def _size_range(n_rows: int) -> tuple[int, int]:
    largest = n_rows // 2
    return largest, min(largest, max(FEWEST_TEST_ROWS, n_rows // 10))


def placebo_search(problem: Problem, matrices: Matrices) -> tuple[SplitSearch, Trial]:
    """Take the first size at which the placebo shows no harmful bias."""
    largest, smallest = _size_range(problem.n_rows)
    if problem.groups is not None:
        enough = problem.n_rows * FEWEST_SEARCHED_CLUSTERS // (problem.groups.max() + 1)
        smallest = min(largest, max(smallest, int(enough)))
    count = 1 + int(np.ceil(np.log(largest / smallest) / np.log(1.8)))
    n_repeats = int(np.clip(PLACEBO_ROWS // problem.n_rows, 1, PLACEBO_MOST_REPEATS))
    scores: dict[int, float] = {}
    for size in dict.fromkeys(np.geomspace(largest, smallest, count).round().astype(int).tolist()):
        biases = []
        # The last trial is the one reported: the very regressions that were checked.
        for repeat in reversed(range(n_repeats)):
            trial = _trial(problem, matrices, size, repeat)
            biases.append(kernel_bias(problem, trial.k, trial.l, trial.split.test, trial.form))
        scores[size] = float(Bias.mean_of(biases).score(TOLERATED_BIAS, 2.5))
        if scores[size] <= 1:
            break
    repeats = (n_repeats,) * len(scores)
    return SplitSearch("bias over tolerance", 1.0, (*scores,), (*scores.values(),), repeats), trial


def paper_search(problem: Problem, matrices: Matrices) -> tuple[SplitSearch, Trial]:
    """Take the first size at which both residuals seldom show dependence on C."""
    largest, smallest = _size_range(problem.n_rows)
    step = max(PAPER_STEP, -(-(largest - smallest) // (PAPER_MOST_SIZES - 1)))
    allowed = int(problem.alpha * PAPER_REPEATS + 1e-9)
    verdicts: dict[int, list[bool]] = {}
    for size in [*range(largest, smallest, -step), smallest]:
        rejected = verdicts[size] = []

        def both_reject(repeat: slice, size: int = size) -> bool:
            split = problem.random_split(size, repeat.stop)
            return all(_depends_on_c(problem, matrix, split) for matrix in matrices(split))

        for verdict in over_chunks(both_reject, PAPER_REPEATS, "split search", 1, threads=False):
            rejected.append(verdict)
            could_reach = sum(rejected) + PAPER_REPEATS - len(rejected)
            if sum(rejected) > allowed or could_reach <= allowed:
                break
        if sum(rejected) <= allowed:
            break
    shares = tuple(float(np.mean(rejected)) for rejected in verdicts.values())
    repeats = tuple(map(len, verdicts.values()))
    trace = SplitSearch("share where both reject", problem.alpha, (*verdicts,), shares, repeats)
    return trace, _trial(problem, matrices, size, 0)


def _depends_on_c(problem: Problem, matrix: Factored, split: Split) -> bool:
    ones = Factored.gram(np.ones((len(split.test), 1)))
    form = problem.quadratic_form(matrix, ones, split.test)
    n_resamples = max(PAPER_RESAMPLES, int(10 / problem.alpha) - 1)
    return WildBootstrap().compute(form, n_resamples, problem.rng)[0] <= problem.alpha


SEARCHES = {"placebo": placebo_search, "paper": paper_search}
