"""Level and power where a correlation changes sign along one of many columns, at alpha = 0.05.

    python benchmarks/changing.py

"One kernel" is the same statistic with `kernel_c=Gaussian()`, which tries no single columns.
"""

from collections.abc import Callable
from functools import partial

import methods
import numpy as np
from harness import Results, level_and_power, trial_parser
from tasks import noise_pair

from cikit.kernels import Gaussian

ROWS = 500
# The columns of C, and the correlation along one of them.
TASKS = {
    "step": (7, lambda x: 0.25 * np.sign(x)),
    "wave": (8, lambda x: 0.38 * np.sin(2 * x)),
    "slope": (10, lambda x: 0.39 * np.tanh(x)),
}
KERNELS = {"Default": None, "One kernel": Gaussian()}


def draw(
    n_columns: int, curve: Callable, rng: np.random.Generator, n: int, dependent: bool
) -> tuple:
    c = rng.standard_normal((n, n_columns))
    noise_a, noise_b = noise_pair(rng, n, dependent * curve(c[:, rng.integers(n_columns)]))
    return np.sin(c[:, 0]) + c[:, 1] / 2 + noise_a, np.tanh(c[:, 0]) + c[:, 2] / 2 + noise_b, c


def main() -> None:
    args = trial_parser(__doc__, trials=200).parse_args()
    results = Results(args.results, "changing", keys=["method", "task", "kernels"])
    for task, (n_columns, curve) in [] if args.report else TASKS.items():
        for name, kernel in KERNELS.items():
            test = partial(methods.cikit_test, statistic=methods.USUAL, kernel_c=kernel)
            figures = level_and_power(test, partial(draw, n_columns, curve), ROWS, args)
            results.save_each(methods.USUAL, task=task, columns=n_columns, kernels=name, **figures)
    results.report()


if __name__ == "__main__":
    main()
