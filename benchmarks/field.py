"""Level and power on real tables with a known answer, at alpha = 0.05.

    python benchmarks/field.py

field_tasks.py says how the data are made.
"""

import itertools

import methods
from field_tasks import FIELD
from harness import Results, level_and_power, trial_parser
from layout import PEER_RCIT

METHODS = [*methods.USUAL, "gcm", PEER_RCIT]


def main() -> None:
    parser = trial_parser(__doc__, trials=100)
    choices = [*methods.STATISTICS, *methods.PEERS]
    parser.add_argument("--methods", nargs="+", choices=choices, default=METHODS)
    parser.add_argument("--tasks", nargs="+", choices=FIELD, default=list(FIELD))
    parser.add_argument("--rows", nargs="+", type=int, default=[6000])
    args = parser.parse_args()

    results = Results(args.results, "field", keys=["method", "task", "rows"])
    if not args.report:
        batches = methods.batches(args.methods)
        for n, name, (names, test) in itertools.product(args.rows, args.tasks, batches):
            figures = level_and_power(test, FIELD[name], n, args)
            results.save_each(names, task=name, rows=n, **figures)
    results.report()


if __name__ == "__main__":
    main()
