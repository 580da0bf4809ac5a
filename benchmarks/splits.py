"""What `n_splits` does to level, power and the steadiness of the p-value, at alpha = 0.05.

    python benchmarks/splits.py

"Disagree" is the share of dependent data sets on which two seeds differ about rejecting. The
baseline is twice the mean of ten p-values, each from one split.
"""

import itertools
from functools import partial

import hard_means
import methods
import numpy as np
import tasks
from harness import Results, level_and_power, repeat, trial_parser

ROWS = 400
TASKS = {
    "linear": tasks.linear,
    "wiggly": tasks.wiggly,
    "distractors": tasks.distractors,
    "network": partial(hard_means.draw, hard_means.network),
}


def twice_the_mean(*data: np.ndarray, **options: object) -> tuple[float, bool]:
    pvalues, reliable = np.transpose([methods.cikit_test(*data, **options) for _ in range(10)])
    return min(1.0, 2 * pvalues.mean()), bool(reliable.mean() >= 0.5)


RULES = {
    "one": methods.cikit_test,
    "ten": partial(methods.cikit_test, n_splits=10),
    "baseline": twice_the_mean,
}


def with_two_seeds(test: partial, *data: np.ndarray, rng: np.random.Generator) -> tuple:
    pvalues, reliable = np.transpose([test(*data, rng=rng) for _ in range(2)])
    return pvalues, reliable.astype(bool)


def main() -> None:
    parser = trial_parser(__doc__, trials=200)
    parser.add_argument("--methods", nargs="+", choices=methods.STATISTICS, default=["splitkci"])
    parser.add_argument("--tasks", nargs="+", choices=TASKS, default=["linear"])
    parser.add_argument("--rules", nargs="+", choices=RULES, default=list(RULES))
    args = parser.parse_args()
    power_trials = args.trials // 2 if args.power_trials is None else args.power_trials
    args.power_trials = 0

    results = Results(args.results, "splits", keys=["method", "task", "splits"])
    cases = itertools.product(args.methods, args.tasks, args.rules)
    for method, task, rule in [] if args.report else cases:
        test = partial(RULES[rule], statistic=method)
        figures = level_and_power(test, TASKS[task], ROWS, args)
        if power_trials:
            twice = partial(with_two_seeds, test)
            found = repeat(twice, TASKS[task], ROWS, True, power_trials, args.seed, args.jobs)
            rejected = found.all(axis=0)
            figures |= {"power_trials": power_trials, "power": rejected.mean()}
            figures |= {"disagree": np.mean(rejected[:, 0] != rejected[:, 1])}
        results.save_each([method], task=task, splits=rule, **figures)
    results.report()


if __name__ == "__main__":
    main()
