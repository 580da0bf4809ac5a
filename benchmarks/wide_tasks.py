"""An A of many columns, as from an embedding, a panel of genes or a population of neurons.

Each task returns A, B and C. The docstring says where the dependence lies.
"""

import numpy as np
import pandas as pd


def embedding(rng, n, columns):
    """A few strong factors and a little noise, shifted by a class, which B follows too."""
    classes = rng.integers(5, size=n)
    a = rng.normal(size=(n, 20)) @ rng.normal(size=(20, columns)) / 20**0.5 + 0.3 * rng.normal(
        size=(n, columns)
    )
    return (
        a + 0.5 * rng.normal(size=(5, columns))[classes],
        rng.random(n) < 0.3 + 0.1 * classes,
        pd.Categorical(classes),
    )


def panel(rng, n, columns):
    c = rng.normal(size=(n, 3))
    noise = rng.normal(size=(n, columns)) + 0.7 * rng.normal(size=(n, 4)) @ rng.normal(
        size=(4, columns)
    )
    own = rng.normal(size=n)
    return (
        np.tanh(c) @ rng.normal(size=(3, columns)) + noise,
        np.sin(c[:, 0]) + c[:, 1] + own,
        c,
        own,
    )


def quiet_direction(rng, n, dependent):
    """A direction of small variance, across 256 columns."""
    a, b, c = embedding(rng, n, 256)
    return a + dependent * 0.2 * np.outer(b, rng.choice([-1, 1], 256) / 16), b, c


def one_class(rng, n, dependent):
    """Four of 64 columns, in one class of C alone."""
    a, b, c = embedding(rng, n, 64)
    a[:, :4] += dependent * 0.35 * (b & (c == 2))[:, None]
    return a, b, c


def few_columns(rng, n, dependent):
    """Three of 100 columns."""
    a, b, c, own = panel(rng, n, 100)
    a[:, :3] += dependent * 0.17 * own[:, None]
    return a, b, c


def one_spread(rng, n, dependent):
    """The spread of one of 30 columns."""
    a, b, c, own = panel(rng, n, 30)
    a[:, 0] += 2 * rng.normal(size=n) * np.exp(dependent * 0.25 * own)
    return a, b, c


def more_columns_than_rows(rng, n, dependent):
    """A little in each of 1,000 columns, on 200 rows."""
    a, b, c, own = panel(rng, n, 1000)
    return a + dependent * 0.03 * np.outer(own, rng.choice([-1, 1], 1000)), b, c


WIDE = {
    "quiet_direction": (quiet_direction, 1000),
    "one_class": (one_class, 1000),
    "few_columns": (few_columns, 500),
    "one_spread": (one_spread, 600),
    "more_columns_than_rows": (more_columns_than_rows, 200),
}
