"""The plan of the evidence: for each section, which methods meet which tasks, and how often."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from time import process_time

import graph_tasks
import numpy as np
import screen_tasks
import speed
from breadth_tasks import BREADTH
from design_tasks import DESIGN_TASKS
from effect_tasks import COVERAGE, FIGURES
from importance import IMPORTANCE, SELECTORS, WIDE_IMPORTANCE
from kind_tasks import QUESTIONS_BY_KIND
from large_tasks import SCORES, TWINS
from layout import MOST_ROWS_FOR_KCI, OWN, PEER_KCI, PEERS
from methods import SECOND_SEED, answers
from paper.defaults import PAPER
from simulated_tasks import EXACT, FEW, HARD, JUMPS, LESSON, SHAPES, SMALL
from wide_tasks import WIDE

BESIDE_PEERS = (*OWN, *PEERS)
STATISTICS = (*OWN, "gcm", "wgcm", "pcm", "rbpt", "rbpt2", "kci", "circe")
LARGE_ROWS = 6000
# A forest's time grows faster than the rows, and KCI's with their cube.
MOST_ROWS_TIMED = {PEER_KCI: 4000, "forest_gcm": 100_000}


@dataclass(frozen=True)
class Case:
    """Trials of one task. `run` takes the methods and a seed, and returns rows that name theirs."""

    task: str
    kind: str
    trials: int
    methods: Sequence[str]
    run: Callable[[Sequence[str], list[int]], list[dict]]


def _test(draw: Callable, n: int, dependent: bool, methods: Sequence[str], seed: list) -> list:
    rng = np.random.default_rng(seed)
    found = answers(methods, draw(rng, n, dependent), int(rng.integers(2**31)))
    return [{"method": m, "rows": n, "pvalue": p, "reliable": ok} for m, (p, ok) in found.items()]


def _each(trial: Callable, methods: Sequence[str], seed: list) -> list:
    """Run ``trial(method, rng)`` for every method, on the same random numbers."""
    return [{"method": m, **row} for m in methods for row in trial(m, np.random.default_rng(seed))]


def rates(
    tasks: dict, nulls: int, dependents: int, methods: Sequence[str] = BESIDE_PEERS
) -> Iterator[Case]:
    """Plan so many trials of each task under the null, and under dependence."""
    for name, (draw, n) in tasks.items():
        able = [m for m in methods if m != PEER_KCI or n <= MOST_ROWS_FOR_KCI]
        yield Case(name, "null", nulls, able, partial(_test, draw, n, False))
        yield Case(name, "dependent", dependents, able, partial(_test, draw, n, True))


def breadth() -> Iterator[Case]:
    yield from rates(BREADTH, 1, 1)
    yield from rates(BREADTH, 0, 1, [SECOND_SEED])


def shapes() -> Iterator[Case]:
    return rates(SHAPES, 12, 40)


def hard() -> Iterator[Case]:
    yield from rates(HARD, 100, 20)
    yield from rates(JUMPS, 20, 0)


def few() -> Iterator[Case]:
    return rates(FEW, 25, 25, ["splitkci", "least_squares"])


def kinds() -> Iterator[Case]:
    return rates(QUESTIONS_BY_KIND, 1, 1, ["splitkci", "least_squares"])


def wide() -> Iterator[Case]:
    return rates(WIDE, 20, 20, ["splitkci", "gcm"])


def exact() -> Iterator[Case]:
    return rates(EXACT, 100, 40, ["splitkci"])


def paper_default() -> Iterator[Case]:
    return rates(PAPER, 100, 40, ["splitkci"])


def large() -> Iterator[Case]:
    return rates({name: (draw, LARGE_ROWS) for name, draw in (SCORES | TWINS).items()}, 5, 4)


def statistics() -> Iterator[Case]:
    return rates(SMALL, 10, 20, STATISTICS)


def lesson() -> Iterator[Case]:
    return rates(LESSON, 100, 0, ["least_squares", PEER_KCI, "splitkci"])


def designs() -> Iterator[Case]:
    for name, task in DESIGN_TASKS.items():
        yield from rates({name: task}, 100, 0 if name.endswith("_undeclared") else 20, OWN[:1])


def coverage() -> Iterator[Case]:
    for name, (trial, trials) in (COVERAGE | FIGURES).items():
        yield Case(name, "interval", trials, ["effect"], partial(_each, partial(_cover, trial)))


def _cover(trial: Callable, method: str, rng: np.random.Generator) -> list[dict]:
    return trial(rng)


def importance() -> Iterator[Case]:
    for name, (draw, trials) in IMPORTANCE.items():
        yield Case(name, "selection", trials, [*SELECTORS], partial(_each, partial(_select, draw)))
    for name, (draw, trials) in WIDE_IMPORTANCE.items():
        yield Case(name, "selection", trials, ["cikit"], partial(_each, partial(_select, draw)))


def screens() -> Iterator[Case]:
    for name, (draw, trials) in screen_tasks.SCREENS.items():
        run = partial(_each, partial(screen_tasks.one_screen, draw))
        yield Case(name, "selection", trials, ["cikit"], run)


def screen_costs() -> Iterator[Case]:
    for n in screen_tasks.TIMED_COLUMNS:
        yield Case(str(n), "null", 1, ["cikit"], partial(_each, partial(screen_tasks.cost, n)))


def _select(draw: Callable, method: str, rng: np.random.Generator) -> list[dict]:
    (y, x, truth), start = draw(rng), process_time()
    chosen = np.asarray(SELECTORS[method](y, x, int(rng.integers(2**31))))
    false = (chosen & ~truth).sum() / max(chosen.sum(), 1)
    return [{"false": false, "power": chosen[truth].mean(), "seconds": process_time() - start}]


def graphs() -> Iterator[Case]:
    yield Case("random", "check", 20, ["splitkci"], partial(_each, graph_tasks.check_graph))


def searches() -> Iterator[Case]:
    def case(task: str, trials: int, *methods: str) -> Case:
        run = partial(_each, partial(graph_tasks.search_graph, task))
        return Case(task, "search", trials, methods, run)

    for task in "lines", "curves", "mixed", "tangled", "dense":
        yield case(task, 2 if task == "dense" else 3, "discover", "pc", "boss")
    yield case("mixed", 1, "pc_cikit")
    yield case("labels", 3, "discover", "pc_chisq")
    yield case("broad", 1, "discover", "pc")


def tail() -> Iterator[Case]:
    yield Case("pairs", "null", 15, ["debiased_kci"], partial(_each, graph_tasks.far_tail))


def times() -> Iterator[Case]:
    sizes = [(n, 3) for n in (1000, 4000, 100_000, 1_000_000)] + [(4000, 30)]
    for n, columns in sizes:
        methods = [m for m in BESIDE_PEERS if n <= MOST_ROWS_TIMED.get(m, n)]
        methods = methods if columns == 3 else [m for m in methods if m != PEER_KCI]
        run = partial(_each, partial(speed.one_test, n, columns))
        yield Case(f"{n}x{columns}", "null", 1, methods, run)


def many() -> Iterator[Case]:
    yield Case("pairs", "null", 1, OWN, partial(_each, speed.many_tests))


SECTIONS = {
    plan.__name__: plan
    for plan in (
        *(breadth, shapes, hard, large, statistics, lesson, designs, coverage, importance),
        *(few, kinds, wide, exact, paper_default),
        *(screens, screen_costs),
        *(graphs, searches, tail, times, many),
    )
}
