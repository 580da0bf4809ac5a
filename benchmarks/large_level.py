"""Level on large samples, where the tests use low-rank features and blocks of rows.

    python benchmarks/large_level.py

By default: 200 trials at 20,000 rows and 100 trials at 100,000 rows, at alpha = 0.05.
"""

import itertools

import methods
from harness import Results, argument_parser, null_figures, print_table
from tasks import TASKS

LARGE_TASKS = ["linear", "wiggly", "survey"]


def default_trials(n: int) -> int:
    return 200 if n <= 20_000 else 100


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument(
        "--methods",
        nargs="+",
        choices=[*methods.STATISTICS, methods.PEER_RCIT],
        default=methods.USUAL,
    )
    parser.add_argument("--tasks", nargs="+", choices=LARGE_TASKS, default=LARGE_TASKS)
    parser.add_argument("--rows", nargs="+", type=int, default=[20_000, 100_000])
    parser.add_argument("--trials", type=int)
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()

    results = Results(args.results, "large_level", keys=["method", "task", "rows"])
    if not args.report:
        batches = methods.batches(args.methods)
        for n, (names, test), task in itertools.product(args.rows, batches, args.tasks):
            draw, _ = TASKS[task]
            trials = args.trials or default_trials(n)
            figures = null_figures(test, draw, n, trials, args.seed, args.jobs)
            results.save_each(names, task=task, rows=n, **figures)
    print_table("Level on large samples", results.read().drop(columns="seed"))


if __name__ == "__main__":
    main()
