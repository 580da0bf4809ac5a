"""Level and power where A and B share one mean that is hard to learn, at alpha = 0.05.

    python benchmarks/hard_means.py

This is the worst case for a test on residuals: whatever the regressions miss, both miss alike.
Under dependence, the noises have a correlation of 6 / sqrt(rows).
"""

from collections.abc import Callable
from functools import partial

import methods
import numpy as np
from harness import (
    Results,
    level_and_power,
    trial_parser,
)
from tasks import STRENGTH, noise_pair

N_COLUMNS = 5


def sum_of_curves(c: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    curves = np.sin(2 * c[:, 0]) + np.tanh(2 * c[:, 1]) + 0.4 * c[:, 2] ** 2 + np.cos(1.5 * c[:, 3])
    return curves + 0.5 * c[:, 4]


def oblique_jump(c: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.sign(c[:, 0] + c[:, 1])


def product(c: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return c[:, 0] * c[:, 1]


def interaction(c: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.sin(c[:, 0] * c[:, 1]) + 0.4 * c[:, 2] ** 2 + 0.6 * c[:, 3]


def network(c: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A random neural network with four hidden units."""
    hidden = c @ rng.normal(0, 1.5 / np.sqrt(N_COLUMNS), (N_COLUMNS, 4)) + rng.normal(0, 0.5, 4)
    return np.tanh(hidden) @ rng.normal(0, 0.7, 4)


def tariff(c: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Forty random jumps, each where three columns pass their thresholds."""
    boxes = (c[:, rng.choice(N_COLUMNS, 3, replace=False)] for _ in range(40))
    signs, cuts = rng.choice([-1, 1], (40, 3)), rng.normal(0, 0.5, (40, 3))
    inside = [(sign * x > cut).all(axis=1) for x, sign, cut in zip(boxes, signs, cuts, strict=True)]
    return rng.normal(0, 0.4, 40) @ inside


def ring(c: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.sign(c[:, 0] ** 2 + c[:, 1] ** 2 - 1.4)


MEANS = {
    mean.__name__: mean
    for mean in (sum_of_curves, oblique_jump, product, interaction, network, tariff, ring)
}


def draw(mean: Callable, rng: np.random.Generator, n: int, dependent: bool) -> tuple:
    c = rng.standard_normal((n, N_COLUMNS))
    shared = mean(c, rng)
    noise_a, noise_b = noise_pair(rng, n, dependent * STRENGTH / np.sqrt(n))
    return shared + 0.5 * noise_a, shared + 0.5 * noise_b, c


def main() -> None:
    parser = trial_parser(__doc__, trials=None)
    parser.add_argument("--methods", nargs="+", choices=methods.STATISTICS, default=methods.USUAL)
    parser.add_argument("--means", nargs="+", choices=MEANS, default=list(MEANS))
    parser.add_argument("--rows", nargs="+", type=int, default=[400, 10_000])
    args = parser.parse_args()

    results = Results(args.results, "hard_means", keys=["method", "mean", "rows"])
    test = partial(methods.cikit_test, statistic=args.methods)
    for n in [] if args.report else args.rows:
        for name in args.means:
            figures = level_and_power(test, partial(draw, MEANS[name]), n, args)
            results.save_each(args.methods, mean=name, rows=n, **figures)
    results.report()


if __name__ == "__main__":
    main()
