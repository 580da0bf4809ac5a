"""Level on large samples, where the tests use low-rank features and blocks of rows.

python benchmarks/large_level.py
"""

import itertools

import methods
from harness import (
    Results,
    level_and_power,
    trial_parser,
)
from layout import PEER_RCIT
from tasks import TASKS

LARGE_TASKS = ["linear", "wiggly", "survey"]


def main() -> None:
    parser = trial_parser(__doc__, trials=100, power=False)
    parser.add_argument(
        "--methods",
        nargs="+",
        choices=[*methods.STATISTICS, PEER_RCIT],
        default=methods.USUAL,
    )
    parser.add_argument("--tasks", nargs="+", choices=LARGE_TASKS, default=LARGE_TASKS)
    parser.add_argument("--rows", nargs="+", type=int, default=[20_000, 100_000])
    args = parser.parse_args()

    results = Results(args.results, "large_level", keys=["method", "task", "rows"])
    if not args.report:
        batches = methods.batches(args.methods)
        for n, (names, test), task in itertools.product(args.rows, batches, args.tasks):
            draw, _ = TASKS[task]
            figures = level_and_power(test, draw, n, args)
            results.save_each(names, task=task, rows=n, **figures)
    results.report()


if __name__ == "__main__":
    main()
