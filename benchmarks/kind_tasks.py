"""Random questions over the kinds of column that people have, with a known answer.

Each number gives another question: its rows, the columns of C, the means of A and B, which share
their main term, and the kinds of A and B. Each is a function of its mean and one normal noise.
Under dependence the two noises have a correlation of STRENGTH / sqrt(rows).
"""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

QUESTIONS = 200
STRENGTH = 5.0
ROWS = (80, 150, 300, 600, 1500, 3000)
REGIONS = np.array(["north", "east", "west", "south"])
WIDTHS = (1, 2, 3, 5, 8, 12)


def standard(x):
    return (x - x.mean()) / (x.std() or 1)


def share(noise):
    return stats.norm.cdf(noise).clip(1e-12, 1 - 1e-12)


def poisson(noise, log_mean):
    return stats.poisson.ppf(share(noise), np.exp(log_mean))


# From a normal column to what the table holds, and what the means depend on.
COLUMNS = {
    "normal": lambda z, rng: (z, z),
    "skewed": lambda z, rng: (np.exp(1.2 * z), z),
    "whole": lambda z, rng: (np.round(40 + 12 * z), np.round(12 * z) / 12),
    "yes_no": lambda z, rng: (z > 0.4, standard(1.0 * (z > 0.4))),
    "labels": lambda z, rng: (
        np.array([*"abcdef"])[cut := np.digitize(z, [-1.3, -0.5, 0, 0.6, 1.4])],
        standard(rng.normal(size=6)[cut]),
    ),
}
KINDS = {
    "normal": lambda mean, noise: mean + noise,
    "precise": lambda mean, noise: mean + 0.1 * noise,
    "money": lambda mean, noise: np.round(1000 * np.exp(mean + noise)),
    "spread": lambda mean, noise: mean + np.exp(0.7 * mean.clip(-3, 3)) * noise,
    "tails": lambda mean, noise: mean + stats.t.ppf(share(noise), 2),
    "counts": lambda mean, noise: poisson(noise, 1 + 0.7 * mean.clip(-4, 4)),
    "sparse_counts": lambda mean, noise: poisson(noise, -1.8 + mean.clip(-4, 4)),
    "zeros": lambda mean, noise: np.maximum(np.exp(mean + noise) - 1.5, 0),
    "binary": lambda mean, noise: mean + noise > 0,
    "rare": lambda mean, noise: mean + noise > 2,
    "five_points": lambda mean, noise: np.digitize(mean + noise, [-1.5, -0.5, 0.5, 1.5]),
    "labels": lambda mean, noise: REGIONS[np.digitize(mean + noise, [-1, 0, 1.2])],
    "ceiling": lambda mean, noise: np.minimum(mean + noise, 0.3),
}
MEANS = {
    "line": lambda u, rng: u @ rng.normal(size=u.shape[1]),
    "bends": lambda u, rng: np.sin(
        u * rng.uniform(0.7, 1.6, u.shape[1]) + rng.uniform(0, 6, u.shape[1])
    ).sum(axis=1),
    "product": lambda u, rng: (
        standard(u @ rng.normal(size=u.shape[1])) + np.tanh(u[:, 0]) * u[:, -1]
    ),
}


def describe(number):
    rng = np.random.default_rng([17, number])
    a, b = rng.choice(list(KINDS), 2)
    return {
        "rows": rng.choice(ROWS),
        "width": rng.choice(WIDTHS),
        "means": rng.choice(list(MEANS)),
        "a": a,
        "b": b,
    }


def parts(number, rng, dependent):
    """Return C, and for each of A and B its kind, mean and noise."""
    n, width, means, *kinds = describe(number).values()
    fixed = np.random.default_rng([18, number])
    normals = 0.5 * rng.normal(size=(n, 1)) + 0.87 * rng.normal(size=(n, width))
    shown, used = zip(
        *(COLUMNS[fixed.choice(list(COLUMNS))](z, fixed) for z in normals.T), strict=True
    )
    common, *own = (standard(MEANS[means](np.column_stack(used), fixed)) for _ in range(3))
    first, second = rng.normal(size=(2, n))
    correlation = dependent * STRENGTH / np.sqrt(n)
    noises = first, correlation * first + np.sqrt(1 - correlation**2) * second
    sides = [
        (KINDS[name], standard(common + 0.5 * x), noise)
        for name, x, noise in zip(kinds, own, noises, strict=True)
    ]
    return pd.DataFrame({f"c{i}": x for i, x in enumerate(shown)}), sides


def draw(number, rng, n, dependent):
    """Return A, B and C."""
    c, sides = parts(number, rng, dependent)
    return *(
        pd.Series(show(mean, noise), name=name)
        for name, (show, mean, noise) in zip("ab", sides, strict=True)
    ), c


QUESTIONS_BY_KIND = {
    f"question {number}": (partial(draw, number), int(describe(number)["rows"]))
    for number in range(QUESTIONS)
}
