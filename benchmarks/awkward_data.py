"""Level on awkward data: ties, rare classes, collinear or wide C, outliers and few rows.

    python benchmarks/awkward_data.py

The null hypothesis is true in every case, and alpha is 0.05.
"""

from functools import partial

import methods
from awkward_cases import CASES, N
from harness import (
    Results,
    level_and_power,
    trial_parser,
)


def measure(names, case, args):
    draw, regression = CASES[case]
    test = partial(methods.cikit_test, statistic=names, regression=regression)
    return level_and_power(test, lambda rng, *_: draw(rng), N, args)


def main():
    parser = trial_parser(__doc__, trials=200, power=False)
    parser.add_argument("--methods", nargs="+", choices=methods.STATISTICS, default=methods.USUAL)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES), metavar="CASE")
    args = parser.parse_args()

    results = Results(args.results, "awkward_data", keys=["method", "case"])
    if not args.report:
        for case in args.cases:
            is_smoother = CASES[case][1] != "logistic"
            if names := [name for name in args.methods if is_smoother or name != "debiased_kci"]:
                results.save_each(names, case=case, **measure(names, case, args))
    results.report()


if __name__ == "__main__":
    main()
