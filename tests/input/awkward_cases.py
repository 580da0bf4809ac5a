"""Awkward data sets in which A is independent of B given C."""

import numpy as np
import pandas as pd

N = 300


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
