"""Sampling weights."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import cikit

MAIN = ["splitkci", "debiased_kci", "gcm"]


def survey(rng, slope=0.0, n=400):
    """Rows that are high in both A and B are sampled five times as often."""
    c, ea, eb = rng.normal(size=(3, 5 * n))
    ea = ea + slope * eb
    chance = np.where((ea > 0) & (eb > 0), 0.5, 0.1)
    kept = rng.uniform(size=5 * n) < chance
    return {"a": ea[kept], "b": eb[kept], "c": c[kept], "weights": 1 / chance[kept]}


@pytest.mark.parametrize("statistic", MAIN)
@pytest.mark.parametrize("conditioning", [{}, {"c": None}], ids=["given_c", "alone"])
def test_the_null_is_about_the_population(rejections, statistic, conditioning):
    count = partial(rejections, statistic=statistic, **conditioning)
    assert count(survey, 2, weights=None) == 2
    assert count(survey, 10) <= 2
    assert count(partial(survey, slope=-0.5), 2) == 2


def test_gcm_is_the_score_test_of_weighted_least_squares(quick):
    data = survey(np.random.default_rng(0), 0.1)
    w, c = data["weights"], data["c"]
    x, y = (data[z] - np.polyval(np.polyfit(c, data[z], 1, w=w**0.5), c) for z in "ab")
    terms = w * x * y
    expected = abs(terms.mean()) / terms.std() * len(w) ** 0.5
    for_slope = (1 - 1 / len(w)) ** 0.5  # a smoother tells its degrees of freedom
    assert quick(**data)["statistic"] == pytest.approx(expected * for_slope)
    for model in LinearRegression(), make_pipeline(StandardScaler(), LinearRegression()):
        assert quick(**data, regression=model)["statistic"] == pytest.approx(expected)
    clusters = np.arange(len(w)) % 40
    sums = np.bincount(clusters, terms)
    clustered = quick(**data, groups=clusters)["statistic"]
    assert clustered == pytest.approx(abs(sums.sum()) / np.linalg.norm(sums) * for_slope)


def test_the_scale_does_not_matter_and_equal_weights_are_none(quick):
    data = survey(np.random.default_rng(0), 0.1, n=150)
    call, w = partial(quick, statistic=MAIN, regression="krr"), data["weights"]
    given, scaled, equal, none = (
        call(**data | {"weights": weights}) for weights in (w, w * 1e9, 0 * w + 7, None)
    )
    np.testing.assert_allclose(scaled["statistic"], given["statistic"], rtol=1e-4)
    np.testing.assert_array_equal(equal["pvalue"], none["pvalue"])
    assert given["effective_rows"] == pytest.approx(w.sum() ** 2 / (w @ w))
    assert f"worth {given['effective_rows'].item():.0f}" in given.cikit.summary()


def test_rows_of_weight_zero_are_outside_the_population(quick):
    table = pd.DataFrame(survey(np.random.default_rng(0)))
    expected = quick(*"abc", data=table[30:], weights="weights")["pvalue"].item()
    table.loc[:29, ["weights", "a"]] = 0, np.nan
    result = quick(*"abc", data=table, weights="weights")
    assert result["pvalue"] == pytest.approx(expected)
    assert result["n_dropped"] == 30
    assert "is 0" in result["input_notes"].item()


def test_many_queries_heed_the_weights(quick):
    table = pd.DataFrame(survey(np.random.default_rng(0)))
    options = {"weights": "weights", "statistic": "gcm", "regression": "linear"}
    many = cikit.test_many(table, [("a", "b", "c")], **options)
    assert quick(*"abc", data=table, **options)["statistic"] == pytest.approx(
        many["statistic"].item()
    )


def test_a_few_dominant_weights_are_flagged(quick):
    data = survey(np.random.default_rng(0))
    assert quick(**data)["reliable"]
    data["weights"][:2] = 500
    assert "dominate the weights" in quick(**data)["doubts"].item()


@pytest.mark.parametrize(
    ("first", "options", "message"),
    [
        (-1, {}, "negative weights: 1"),
        (np.nan, {"nan_policy": "omit"}, "missing weights: 1"),
        (np.inf, {}, "infinite"),
        (1, {"regression": KNeighborsRegressor()}, "KNeighborsRegressor"),
        (1, {"aux_ac": (np.arange(30), np.arange(30))}, "cannot be combined with aux_ac"),
    ],
)
def test_refusals(quick, first, options, message):
    data = survey(np.random.default_rng(0))
    data["weights"][0] = first
    with pytest.raises(cikit.InputError, match=message):
        quick(**data, **options)
