"""Large real tables with a known answer. A is a real outcome, C its real covariates, B simulated.

In SCORES, B is what an audited system makes of C: the score of a model that was trained on other
rows, plus fresh noise, or a yes/no decision drawn from that score. In TWINS, B is copied from a row
that a forest, grown on other rows, puts in the same leaf, so it has a real column's ties and skew.
Either way B is independent of A given C, exactly, while both follow C in the same irregular way.
Under dependence, B's noise has a correlation of about STRENGTH / sqrt(rows) with A's own.
"""

from functools import partial

import numpy as np
import pandas as pd
from real_data import Donors, memory, noise_like, normal_scores, shuffled_table

STRENGTH = 6.0
SCORE_ROWS = 5000
FOREST_ROWS = 3000


@memory.cache
def scored(package, item, outcome, columns, model):
    """Return A, C, the score and A's own noise, on the rows that the model never saw."""
    from sklearn.ensemble import HistGradientBoostingRegressor
    from sklearn.neural_network import MLPRegressor
    from sklearn.preprocessing import quantile_transform

    table = shuffled_table(package, item, [outcome, *columns])
    x = pd.get_dummies(table[columns], dtype=float).to_numpy()
    x = 3 * (quantile_transform(x, n_quantiles=200, random_state=0) - 0.5)
    y = normal_scores(table[outcome])
    if model == "trees":
        learner = HistGradientBoostingRegressor(max_depth=4, max_iter=150, random_state=0)
    else:
        learner = MLPRegressor(
            hidden_layer_sizes=(32, 32), activation="tanh", max_iter=80, random_state=0
        )
    score = learner.fit(x[:SCORE_ROWS], y[:SCORE_ROWS]).predict(x[SCORE_ROWS:])
    table, noise = table[SCORE_ROWS:], y[SCORE_ROWS:] - score
    scale = max(0.5 * score.std(), noise.std())
    return table[outcome].to_numpy(), table[columns], score / scale, normal_scores(noise)


def audit(formula, model, is_decision, rng, n, dependent):
    package, item, outcome, *columns = formula.split()
    a, c, score, surprise = scored(package, item, outcome, columns, model)
    rows = rng.choice(len(a), n, replace=False)
    b = score[rows] + noise_like(surprise[rows], dependent * STRENGTH / np.sqrt(n), rng)
    return a[rows], b > 0 if is_decision else b, c.iloc[rows].reset_index(drop=True)


@memory.cache
def grown(package, item, outcome, copied, columns):
    """Return A, C and A's own noise on the rows that no tree saw, and their donors."""
    from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor

    table = shuffled_table(package, item, [outcome, copied, *columns])
    x, y = pd.get_dummies(table[columns], dtype=float).to_numpy(), normal_scores(table[outcome])
    seen, rest = slice(FOREST_ROWS), slice(FOREST_ROWS, None)
    boosting = HistGradientBoostingRegressor(max_depth=4, random_state=0).fit(x[seen], y[seen])
    forest = RandomForestRegressor(20, min_samples_leaf=10, max_features=0.5, random_state=0)
    surprise = normal_scores(y[rest] - boosting.predict(x[rest]))
    donors = Donors.of(forest, x, table[copied][seen])
    return table[outcome][rest].to_numpy(), table[columns][rest], surprise, donors


def twin(formula, rng, n, dependent):
    package, item, outcome, copied, *columns = formula.split()
    a, c, surprise, donors = grown(package, item, outcome, copied, columns)
    rows = rng.choice(len(a), n, replace=False)
    noise = noise_like(surprise[rows], dependent * STRENGTH / np.sqrt(n), rng)
    return a[rows], donors.draw(rows, noise, rng), c.iloc[rows].reset_index(drop=True)


def audited(formula, model, is_decision=False):
    """`formula` names the package, the table, A and the columns of C."""
    return partial(audit, formula, model, is_decision)


def twinned(formula):
    """`formula` names the package, the table, A, the column that B copies, and those of C."""
    return partial(twin, formula)


SCORES = {
    "diamonds": audited("ggplot2 diamonds price carat cut color clarity depth table", "network"),
    "wages": audited("AER CPS1988 wage education experience smsa region parttime", "trees", True),
    "hours": audited("Ecdat HI whrswk education experience kidslt6 kids618 husby whi", "trees"),
    "flights": audited(
        "nycflights13 flights dep_delay month sched_dep_time carrier origin distance", "trees"
    ),
    "crashes": audited(
        "DAAG nassCDS injSeverity dvcat seatbelt frontal sex ageOFocc yearVeh", "network", True
    ),
    "storms": audited("dplyr storms wind lat long month year", "network"),
    "cyclones": audited("dplyr storms pressure lat long month year wind", "trees"),
    "airtime": audited(
        "nycflights13 flights air_time month day sched_dep_time carrier origin distance", "trees"
    ),
}
TWINS = {
    "loans": twinned(
        "openintro loans_full_schema interest_rate interest_rate annual_income debt_to_income "
        "term loan_amount verified_income homeownership total_credit_limit"
    ),
    "visits": twinned("COUNT rwm5yr docvis female age hhninc educ married kids outwork self"),
    "chemistry": twinned("mlmRev Chem97 score score gcsescore gender age"),
    "batting": twinned("plyr baseball hr rbi year g ab h bb"),
    "earnings": twinned("causaldata cps_mixtape re78 re75 age educ black marr re74"),
    "gems": twinned("ggplot2 diamonds price price carat cut color clarity"),
}
