"""Level and power of every statistic beside causal-learn's KCI and RCIT, at alpha = 0.05.

    python benchmarks/level_power.py --insurance FOLDER

"silent" is the share of null trials that rejected while the result called itself reliable, and
"flagged" the share that it called unreliable. Power uses half as many trials as the level.
"""

import argparse
from functools import partial
from pathlib import Path

import methods
import pandas as pd
from harness import Results, Test, argument_parser, cross_table, level_and_power, print_table
from tasks import TASKS

METHODS = methods.STATISTICS + methods.PEERS
TABLES = {
    "Level / power": "{level:.3f} / {power:.2f}",
    "Silent / flagged": "{silent:.3f} / {flagged:.3f}",
    "Trials for level / power": "{trials} / {power_trials}",
}


def measure(test: Test, task: str, args: argparse.Namespace) -> dict:
    draw, n = TASKS[task]
    if task == "insurance":
        draw = partial(draw, folder=args.insurance)
    return {"rows": n, **level_and_power(test, draw, n, args.trials, args.seed, args.jobs)}


def report(rows: pd.DataFrame) -> None:
    order = {name: place for place, name in enumerate([*TASKS, *METHODS])}
    rows = rows.sort_values(["task", "method"], key=lambda names: names.map(order))
    for title, cell in TABLES.items():
        print_table(title, cross_table(rows, ["task"], "method", cell))


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--tasks", nargs="+", choices=TASKS, default=list(TASKS))
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=-1)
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
    report(results.read())


if __name__ == "__main__":
    main()
