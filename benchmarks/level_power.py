"""Level and power of every statistic beside causal-learn's KCI and RCIT, at alpha = 0.05.

python benchmarks/level_power.py --insurance FOLDER
"""

import argparse
from functools import partial
from pathlib import Path

import methods
from harness import (
    Results,
    Test,
    level_and_power,
    trial_parser,
)
from tasks import TASKS

METHODS = [*methods.STATISTICS, *methods.PEERS]


def measure(test: Test, task: str, args: argparse.Namespace) -> dict:
    draw, n = TASKS[task]
    if task == "insurance":
        draw = partial(draw, folder=args.insurance)
    return {"rows": n, **level_and_power(test, draw, n, args)}


def main() -> None:
    parser = trial_parser(__doc__, trials=200)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--tasks", nargs="+", choices=TASKS, default=list(TASKS))
    parser.add_argument("--insurance", type=Path, help="folder that holds il-per-zip.csv.gz")
    args = parser.parse_args()

    results = Results(args.results, "level_power", keys=["method", "task"])
    if not args.report:
        if args.insurance is None and "insurance" in args.tasks:
            print("Skipping the insurance task: it needs --insurance FOLDER.")
            args.tasks.remove("insurance")
        for names, test in methods.batches(args.methods):
            for task in args.tasks:
                results.save_each(names, task=task, **measure(test, task, args))
    results.report()


if __name__ == "__main__":
    main()
