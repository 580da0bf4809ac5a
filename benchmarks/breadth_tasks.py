"""Hundreds of real tables, one question each, with a known answer. breadth.csv lists them.

A is a real column and C some others. B stands in for one more real column, and is made from C by
a model that was fitted to the other half of the table: a linear one, or a forest that copies a
row from the same leaf. So B is independent of A given C, exactly. Under dependence, B's noise has
a correlation of STRENGTH / sqrt(rows) with A's own.
"""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype
from real_data import Donors, memory, noise_like, normal_scores, shuffled_table

STRENGTH = 4.0
MOST_ROWS = 3000


def coded(column):
    """Return categories as indicators, and numbers as normal scores."""
    if is_numeric_dtype(column):
        return normal_scores(column)[:, None]
    return pd.get_dummies(column, dtype=float)


def standardised(x):
    return (x - x.mean()) / x.std()


@memory.cache
def prepared(package, item, a, template, columns):
    """Split the table, and fit to one half what the draws on the other need."""
    from sklearn.ensemble import RandomForestRegressor
    from sklearn.linear_model import RidgeCV

    table = shuffled_table(package, item, [a, template, *columns])[: 2 * MOST_ROWS]
    seen, rest = slice(len(table) // 2), slice(len(table) // 2, None)
    x = np.hstack([coded(table[name]) for name in columns])
    y, z = (standardised(normal_scores(table[name])) for name in (a, template))
    line = RidgeCV(np.logspace(-1, 3, 9))
    forest = RandomForestRegressor(30, min_samples_leaf=8, max_features=0.5, random_state=0)

    left = y - line.fit(x[seen], y[seen]).predict(x)
    surprise = standardised(left[rest] - forest.fit(x[seen], left[seen]).predict(x[rest]))
    score = line.fit(x[seen], z[seen]).predict(x[rest])
    score /= max(0.3, (z[rest] - score).std())
    sample, donors = table[rest].reset_index(drop=True), Donors.of(forest, x, table[template][seen])
    return sample[a].rename("a"), sample[list(columns)], surprise, score, donors


def draw(question, rng, n, dependent):
    """Return A, B and C on the half of the table that no model saw, which has about `n` rows."""
    *names, columns, model = question
    a, c, surprise, score, donors = prepared(*names, tuple(columns.split("|")))
    noise = noise_like(surprise, dependent * STRENGTH / np.sqrt(len(a)), rng)
    if model == "line":
        return a, pd.Series(score + noise, name="b"), c
    return a, donors.draw(np.arange(len(a)), noise, rng), c


QUESTIONS = pd.read_csv(Path(__file__).with_name("breadth.csv"), keep_default_na=False)
BREADTH = {
    f"{row[0]}/{row[1]}": (partial(draw, row[:-1]), row[-1])
    for row in QUESTIONS.itertuples(index=False, name=None)
}
