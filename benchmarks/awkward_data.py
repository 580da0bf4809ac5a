"""Level on awkward data: ties, rare classes, collinear or wide C, outliers and few rows.

    python benchmarks/awkward_data.py

The null hypothesis is true in every case, and alpha is 0.05.
"""

from functools import partial

import methods
from awkward_cases import CASES, N
from harness import Results, argument_parser, cross_table, null_figures, print_table


def measure(names, case, args):
    draw, regression = CASES[case]
    test = partial(methods.cikit_test, statistic=names, regression=regression)
    return null_figures(test, lambda rng, *_: draw(rng), N, args.trials, args.seed, args.jobs)


def main():
    parser = argument_parser(__doc__)
    parser.add_argument("--methods", nargs="+", choices=methods.STATISTICS, default=methods.USUAL)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES), metavar="CASE")
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()

    results = Results(args.results, "awkward_data", keys=["method", "case"])
    if not args.report:
        for case in args.cases:
            is_smoother = CASES[case][1] != "logistic"
            if names := [name for name in args.methods if is_smoother or name != "debiased_kci"]:
                results.save_each(names, case=case, **measure(names, case, args))
    cell = "{level:.3f} / {silent:.3f} / {flagged:.3f}"
    table = cross_table(results.read(), ["case", "trials"], "method", cell)
    print_table("Level / silent / flagged", table)


if __name__ == "__main__":
    main()
