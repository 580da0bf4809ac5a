"""The paper's choice of SplitKCI's number of test rows: the largest that the regressions bear."""

from collections.abc import Callable

import numpy as np

from cikit.plugin import Factored, Problem, Split, SplitSearch, over_chunks
from cikit_backends._sizes import FEWEST_TEST_ROWS
from cikit_backends.pvalues.wild import WildBootstrap

Matrices = Callable[[Split], tuple[Factored, Factored]]

REPEATS = 100
STEP = 50
MOST_SIZES = 20
RESAMPLES = 199


def paper_search(problem: Problem, matrices: Matrices) -> tuple[SplitSearch, Split]:
    """Take the first size at which both residuals seldom show dependence on C."""
    largest = problem.n_rows // 2
    smallest = min(largest, max(FEWEST_TEST_ROWS, problem.n_rows // 10))
    step = max(STEP, -(-(largest - smallest) // (MOST_SIZES - 1)))
    allowed = int(problem.alpha * REPEATS + 1e-9)
    verdicts: dict[int, list[bool]] = {}
    for size in [*range(largest, smallest, -step), smallest]:
        rejected = verdicts[size] = []

        def both_reject(repeat: slice, size: int = size) -> bool:
            split = problem.random_split(size, repeat.stop)
            return all(_depends_on_c(problem, matrix, split) for matrix in matrices(split))

        for verdict in over_chunks(both_reject, REPEATS, "split search", 1, threads=False):
            rejected.append(verdict)
            could_reach = sum(rejected) + REPEATS - len(rejected)
            if sum(rejected) > allowed or could_reach <= allowed:
                break
        if sum(rejected) <= allowed:
            break
    shares = tuple(float(np.mean(rejected)) for rejected in verdicts.values())
    repeats = tuple(map(len, verdicts.values()))
    trace = SplitSearch("share where both reject", problem.alpha, (*verdicts,), shares, repeats)
    return trace, problem.random_split(size)


def _depends_on_c(problem: Problem, matrix: Factored, split: Split) -> bool:
    ones = Factored.gram(np.ones((len(split.test), 1)))
    form = problem.quadratic_form(matrix, ones, split.test)
    n_resamples = max(RESAMPLES, int(10 / problem.alpha) - 1)
    return WildBootstrap().compute(form, n_resamples, problem.rng)[0] <= problem.alpha
