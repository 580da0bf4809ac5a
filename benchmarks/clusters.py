"""Level on clustered null data, with and without groups=, at alpha = 0.05.

    python benchmarks/clusters.py

A and B each follow C and have their own random effect in every cluster, which makes up 80% of
their noise variance. They are independent given C, but the rows are not independent.
For power, the effects and the noise are correlated at 0.5.
"""

import itertools
from functools import partial

import methods
import numpy as np
from harness import (
    Results,
    level_and_power,
    trial_parser,
)
from tasks import noise_pair

MEAN_CLUSTER_SIZE = 10


def clustered(
    rng: np.random.Generator, n: int, dependent: bool, c_per_cluster: bool, equal_sizes: bool
) -> tuple:
    """Return a, b, c and each row's cluster."""
    clusters = n // MEAN_CLUSTER_SIZE
    if equal_sizes:
        groups = np.arange(n) % clusters
    else:
        weights = rng.lognormal(0, 1, clusters)
        groups = rng.choice(clusters, n, p=weights / weights.sum())
    c = rng.standard_normal((clusters, 2))[groups] if c_per_cluster else rng.standard_normal((n, 2))
    effect_a, effect_b = noise_pair(rng, clusters, 0.5 * dependent)
    noise_a, noise_b = noise_pair(rng, n, 0.5 * dependent)
    a = np.sin(c[:, 0]) + c[:, 1] + 0.6 * effect_a[groups] + 0.3 * noise_a
    b = c[:, 0] - np.tanh(c[:, 1]) + 0.6 * effect_b[groups] + 0.3 * noise_b
    return a, b, c, groups


DESIGNS = {
    "c_varies": partial(clustered, c_per_cluster=False, equal_sizes=True),
    "c_constant": partial(clustered, c_per_cluster=True, equal_sizes=True),
    "c_varies_unequal": partial(clustered, c_per_cluster=False, equal_sizes=False),
    "c_constant_unequal": partial(clustered, c_per_cluster=True, equal_sizes=False),
}


def clustered_test(a, b, c, groups, *, use_groups: bool, **options) -> tuple:
    return methods.cikit_test(a, b, c, groups=groups if use_groups else None, **options)


def main() -> None:
    parser = trial_parser(__doc__, trials=200)
    parser.add_argument("--methods", nargs="+", choices=methods.STATISTICS, default=methods.USUAL)
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    parser.add_argument("--rows", type=int, default=600)
    args = parser.parse_args()

    results = Results(args.results, "clusters", keys=["method", "design", "rows", "groups"])
    if not args.report:
        for design, groups in itertools.product(args.designs, ["ignored", "used"]):
            test = partial(clustered_test, statistic=args.methods, use_groups=groups == "used")
            draw = DESIGNS[design]
            figures = level_and_power(test, draw, args.rows, args)
            results.save_each(args.methods, design=design, rows=args.rows, groups=groups, **figures)
    results.report()


if __name__ == "__main__":
    main()
