"""Time test_many on all pairs of 20 columns given one C, against separate calls.

    python benchmarks/many.py [--rows 1000] [--statistic splitkci debiased_kci] [--sample 20]

Separate calls are timed on a random sample of the pairs, and scaled up to all of them.
"""

import argparse
import time
import warnings
from itertools import combinations

import numpy as np
import pandas as pd

import cikit

N_COLUMNS = 20
C = ["c1", "c2", "c3"]


def make_table(n_rows: int) -> pd.DataFrame:
    """Return columns that are smooth functions of C with independent noise."""
    rng = np.random.default_rng(0)
    c = rng.normal(size=(n_rows, len(C)))
    x = np.tanh(c @ rng.normal(size=(len(C), N_COLUMNS))) + rng.normal(0, 0.5, (n_rows, N_COLUMNS))
    return pd.DataFrame(np.hstack([x, c]), columns=[*(f"x{j}" for j in range(N_COLUMNS)), *C])


def measure(table: pd.DataFrame, statistic: str, n_sampled: int) -> dict[str, object]:
    queries = [(a, b, C) for a, b in combinations(table.columns[:N_COLUMNS], 2)]
    sampled = np.random.default_rng(0).permutation(len(queries))[:n_sampled]
    options = {"data": table, "statistic": statistic, "rng": 0, "progress": False}
    cikit.test(*queries[0], **options)  # so that neither side pays for imports

    start = time.perf_counter()
    together = cikit.test_many(queries=queries, **options)
    middle = time.perf_counter()
    apart = [cikit.test(*queries[i], **options)["pvalue"].item() for i in sampled]
    separate = (time.perf_counter() - middle) * len(queries) / len(sampled)

    if apart != together["pvalue"].values[sampled].tolist():
        raise SystemExit(f"test_many and separate calls disagree for {statistic}.")
    return {
        "statistic": statistic,
        "rows": len(table),
        "test_many (s)": middle - start,
        "separate (s)": separate,
        "ratio": (middle - start) / separate,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, nargs="+", default=[1000])
    parser.add_argument("--statistic", nargs="+", default=["splitkci", "debiased_kci"])
    parser.add_argument("--sample", type=int, default=20, help="pairs to time separately")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", cikit.UnreliableWarning)
    rows = [
        measure(make_table(n_rows), statistic, arguments.sample)
        for n_rows in arguments.rows
        for statistic in arguments.statistic
    ]
    print(pd.DataFrame(rows).round(3).to_string(index=False))


if __name__ == "__main__":
    main()
