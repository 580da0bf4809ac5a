"""Time test_many on all pairs of 20 columns given one C, against separate calls.

    python benchmarks/many.py

Separate calls are timed on a random sample of the pairs, and scaled up to all of them.
"""

import time
import warnings
from itertools import combinations, product

import methods
import numpy as np
import pandas as pd
from harness import Results, argument_parser

import cikit

N_COLUMNS = 20
C = ["c1", "c2", "c3"]


def make_table(n_rows: int, seed: int) -> pd.DataFrame:
    """Return columns that are smooth functions of C with independent noise."""
    rng = np.random.default_rng(seed)
    c = rng.normal(size=(n_rows, len(C)))
    x = np.tanh(c @ rng.normal(size=(len(C), N_COLUMNS))) + rng.normal(0, 0.5, (n_rows, N_COLUMNS))
    return pd.DataFrame(np.hstack([x, c]), columns=[*(f"x{j}" for j in range(N_COLUMNS)), *C])


def measure(table: pd.DataFrame, statistic: str, n_sampled: int) -> dict[str, object]:
    queries = [(a, b, C) for a, b in combinations(table.columns[:N_COLUMNS], 2)]
    sampled = np.random.default_rng(0).permutation(len(queries))[:n_sampled]
    options = {"data": table, "statistic": statistic, "rng": 0, "progress": False}
    # So that neither side pays for imports, some of which only a rejection needs.
    cikit.test(table["x0"], table["x0"] + table["x1"], table[C], statistic=statistic, rng=0)

    start = time.perf_counter()
    together = cikit.test_many(queries=queries, **options)
    middle = time.perf_counter()
    apart = [cikit.test(*queries[i], **options)["pvalue"].item() for i in sampled]
    separate = (time.perf_counter() - middle) * len(queries) / len(sampled)

    if apart != together["pvalue"].values[sampled].tolist():
        raise SystemExit(f"test_many and separate calls disagree for {statistic}.")
    return {"together": middle - start, "separate": separate, "ratio": (middle - start) / separate}


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[400, 1000, 3000])
    parser.add_argument("--methods", nargs="+", default=methods.USUAL)
    parser.add_argument("--sample", type=int, default=20, help="pairs to time separately")
    args = parser.parse_args()

    results = Results(args.results, "many", keys=["method", "rows"])
    if not args.report:
        warnings.simplefilter("ignore", cikit.UnreliableWarning)
        for n, method in product(args.rows, args.methods):
            figures = measure(make_table(n, args.seed), method, args.sample)
            results.save(method=method, rows=n, seed=args.seed, **figures)
    results.report()


if __name__ == "__main__":
    main()
