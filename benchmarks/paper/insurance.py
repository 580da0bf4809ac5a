"""The paper's tests of premium against minority, given risk, on car insurance quotes."""

import numpy as np
import xarray as xr
from sklearn.ensemble import HistGradientBoostingRegressor

import cikit
from paper.protocol import Call

STATES = ["ca", "il", "mo", "tx"]
TEST_SHARE = 0.3


def run_tests(
    premium: np.ndarray, minority: np.ndarray, risk: np.ndarray, rng: np.random.Generator
) -> list[xr.Dataset]:
    n_test = round(TEST_SHARE * len(risk))
    widths = [factor * risk.var() for factor in (0.5, 1.0, 2.0)]
    data = premium, minority, risk
    kernel_calls = [
        Call(statistics, n_test, widths, widths, premium.var(), risk.var())
        for statistics in (("splitkci",), ("kci", "circe"))
    ]
    # The paper fits h with CatBoost. scikit-learn's boosting saves a dependency.
    # Its default leaves of 20 rows would pool the rare risks, and that error counts as dependence.
    boosting = HistGradientBoostingRegressor(
        min_samples_leaf=1, early_stopping=False, learning_rate=0.5, max_iter=30, random_state=0
    )
    others = [(["gcm"], "logistic"), (["rbpt2", "rbpt2_uncorrected"], boosting)]
    return [call(*data, rng=rng) for call in kernel_calls] + [
        cikit.test(
            *data, statistic=names, regression={"a": "linear", "b": b}, split=n_test, rng=rng
        )
        for names, b in others
    ]
