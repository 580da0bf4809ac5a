"""Level and power where rows are dependent or labels sparse, at alpha = 0.05.

    python benchmarks/designs.py

Only the designs whose names end in `_time` pass an option. In the others, a test must hold its
level or flag its answer.
"""

from collections.abc import Callable
from functools import partial

import methods
import numpy as np
import pandas as pd
from harness import Results, level_and_power, trial_parser
from scipy.signal import lfilter
from tasks import noise_pair

WARM_UP = 200


def sites(rng: np.random.Generator, site: np.ndarray, dependent: bool, name: Callable) -> tuple:
    """A and B both follow the site, which C names."""
    effect = 2 * rng.standard_normal(site.max() + 1)[site]
    noise_a, noise_b = noise_pair(rng, len(site), 0.6 * dependent)
    return effect + noise_a, effect + noise_b, pd.DataFrame({"site": [name(s) for s in site]})


def few_per_label(rng: np.random.Generator, n: int, dependent: bool) -> tuple:
    return sites(rng, np.arange(n) // 3, dependent, "site {}".format)


def long_tail(rng: np.random.Generator, n: int, dependent: bool) -> tuple:
    """Sites of very unequal size, and a covariate."""
    shares = 1 / np.arange(1, n // 3)
    site = rng.choice(len(shares), n, p=shares / shares.sum())
    (a, b, c), x = sites(rng, site, dependent, "site {}".format), rng.standard_normal(n)
    return a + np.sin(2 * x), b + np.sin(2 * x), c.assign(x=x)


def postcodes(rng: np.random.Generator, n: int, dependent: bool) -> tuple:
    codes = rng.choice(np.arange(10_000, 99_999), n, replace=False)
    return sites(rng, np.arange(n) // 10, dependent, codes.__getitem__)


def reordered(pick: Callable, rng: np.random.Generator, n: int, dependent: bool) -> tuple:
    c = rng.standard_normal((n, 2))
    noise_a, noise_b = noise_pair(rng, n, 0.4 * dependent)
    a, b = c[:, 0] + noise_a, c.sum(axis=1) + noise_b
    rows = pick(rng, a)
    return a[rows], b[rows], c[rows]


def autoregressive(rng: np.random.Generator, n: int, dependent: bool) -> tuple:
    length = n + WARM_UP
    shocks = np.array([rng.standard_normal(length), *noise_pair(rng, length, 0.6 * dependent)])
    c, noise_a, noise_b = lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], shocks)[:, WARM_UP:]
    return np.sin(c) + noise_a, c + noise_b, c


def random_walks(rng: np.random.Generator, n: int, dependent: bool) -> tuple:
    c, a, b = np.cumsum([rng.standard_normal(n), *noise_pair(rng, n, 0.6 * dependent)], axis=1)
    return a, b, c


DESIGNS = {
    "few_per_label": (few_per_label, 180),
    "long_tail": (long_tail, 400),
    "postcodes": (postcodes, 2000),
    "resampled": (partial(reordered, lambda rng, a: rng.integers(len(a), size=len(a))), 400),
    "sorted_rows": (partial(reordered, lambda rng, a: np.argsort(a)), 400),
    "autoregressive": (autoregressive, 600),
    "autoregressive_time": (autoregressive, 600),
    "random_walks": (random_walks, 400),
    "random_walks_time": (random_walks, 400),
}


def main() -> None:
    parser = trial_parser(__doc__, trials=200)
    default = [*methods.USUAL, "gcm"]
    parser.add_argument("--methods", nargs="+", choices=methods.STATISTICS, default=default)
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    args = parser.parse_args()

    results = Results(args.results, "designs", keys=["method", "design"])
    for name in [] if args.report else args.designs:
        draw, n = DESIGNS[name]
        time = np.arange(n) if name.endswith("_time") else None
        test = partial(methods.cikit_test, statistic=args.methods, time=time)
        results.save_each(args.methods, design=name, rows=n, **level_and_power(test, draw, n, args))
    results.report()


if __name__ == "__main__":
    main()
