"""Print how often each statistic rejects a true null on awkward data, at alpha = 0.05.

    python benchmarks/awkward_data.py [--statistics splitkci gcm] [--trials 200] [--jobs 2]

"level" is the share of trials that rejected, "silent" the share that rejected while the result
called itself reliable, and "flagged" the share that it called unreliable. The shares leave out
trials that ended in one of cikit's errors, which "refused" counts.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import cikit

N = 300
ALPHA = 0.05


def around(rng, signal):
    """A and B that share `signal` and nothing else."""
    noise_a, noise_b = rng.normal(size=(2, len(signal)))
    return signal + noise_a, np.tanh(signal) + 0.5 * noise_b


def mostly_zeros(rng, c):
    return (c + rng.normal(size=len(c)) > 1.645 * np.sqrt(2)).astype(float)


def zero_inflated(rng, c):
    return (c + rng.normal(size=len(c)) > 1) * rng.lognormal(0.3 * c)


def rare_ones_in_a_and_b(rng):
    c = rng.normal(size=N)
    return mostly_zeros(rng, c), mostly_zeros(rng, c), c


def rare_ones_in_c(rng):
    c = (rng.random(N) < 0.05).astype(float)
    return *around(rng, 2 * c), c


def zero_inflated_a_and_b(rng):
    c = rng.normal(size=N)
    return zero_inflated(rng, c), zero_inflated(rng, c), c


def zero_inflated_c(rng):
    c = zero_inflated(rng, rng.normal(size=N))
    return *around(rng, np.log1p(c)), c


def rare_class(rng):
    c = rng.normal(size=N)
    a, b = (np.where(c + rng.logistic(size=N) > 0, "high", "low") for _ in "ab")
    a[rng.integers(N)] = "rare"
    b[rng.choice(N, 2, replace=False)] = "rare"
    return a, b, c


def rare_class_in_c(rng):
    c = rng.integers(0, 3, N)
    c[rng.choice(N, 2, replace=False)] = 3
    return *around(rng, c - 1.0), pd.Categorical(c)


def duplicate_columns(rng):
    c = rng.normal(size=N)
    return *around(rng, c), np.column_stack([c, c, c])


def collinear_columns(rng):
    u, v = rng.normal(size=(2, N))
    return *around(rng, u - 0.5 * v), np.column_stack([u, v, u + v, 3 * u - 2])


def categorical_c(rng):
    region, sex = rng.integers(0, 5, N), rng.random(N) < 0.5
    signal = np.array([-1.0, 1.0, 0.0, 0.5, -0.5])[region] * np.where(sex, 1.0, -0.5)
    return *around(rng, signal), {"region": np.array(list("vwxyz"))[region], "sex": sex}


def ordered_categories(rng):
    c = rng.integers(0, 5, N)
    a, b = (np.digitize(x, [-1, -0.3, 0.3, 1]) for x in around(rng, (c - 2) / 2))
    answers = ["never", "rarely", "sometimes", "often", "always"]
    return [pd.Categorical.from_codes(x, answers, ordered=True) for x in (a, b, c)]


def wide_c(rng):
    c = rng.normal(size=(60, 80))
    return *around(rng, c[:, 0]), c


def wide_a_and_b(rng):
    c = rng.normal(size=(60, 1))
    a, b = (c * rng.normal(size=80) + rng.normal(size=(60, 80)) for _ in "ab")
    return a, b, c


def outlier_in_a(rng):
    c = rng.normal(size=N)
    a, b = around(rng, c)
    a[rng.integers(N)] = 1e6
    return a, b, c


def outlier_in_c(rng):
    c = rng.normal(size=N)
    c[rng.integers(N)] = 1e6
    return *around(rng, np.clip(c, -4, 4)), c


def thirty_rows(rng):
    c = rng.normal(size=30)
    return *around(rng, c), c


# Name: how to draw (a, b, c) with A independent of B given C, and the regression.
CASES = {
    draw.__name__: (draw, "krr")
    for draw in (
        *(rare_ones_in_a_and_b, rare_ones_in_c, zero_inflated_a_and_b, zero_inflated_c),
        *(rare_class, rare_class_in_c, duplicate_columns, collinear_columns, categorical_c),
        *(ordered_categories, wide_c, wide_a_and_b, outlier_in_a, outlier_in_c, thirty_rows),
    )
} | {"rare_class_logistic": (rare_class, "logistic")}


def trial(case, statistic, seed):
    """Return whether the test rejected and whether it was reliable, or None if it refused."""
    draw, regression = CASES[case]
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cikit.CikitWarning)
        try:
            result = cikit.test(*draw(rng), statistic=statistic, regression=regression, rng=rng)
        except cikit.CikitError:
            return None
    return float(result["pvalue"]) <= ALPHA, bool(result["reliable"])


def figures(outcomes):
    answered = [outcome for outcome in outcomes if outcome is not None]
    if not answered:
        return "-", "-", "-", len(outcomes)
    rejected, reliable = np.array(answered).T
    shares = (f"{x.mean():.3f}" for x in (rejected, rejected & reliable, ~reliable))
    return *shares, len(outcomes) - len(answered)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--statistics", nargs="+", default=["splitkci", "debiased_kci", "gcm", "rbpt2"]
    )
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES), metavar="CASE")
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()

    print(f"{args.trials} trials a row.\n")
    print("| case | statistic | level | silent | flagged | refused |\n|---|---|--:|--:|--:|--:|")
    with Parallel(args.jobs) as parallel:
        for case in args.cases:
            for statistic in args.statistics:
                outcomes = parallel(delayed(trial)(case, statistic, i) for i in range(args.trials))
                print(f"| {case}", statistic, *figures(outcomes), sep=" | ", end=" |\n", flush=True)


if __name__ == "__main__":
    main()
