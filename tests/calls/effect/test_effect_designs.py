"""Effects under weights, imputation, crossed clusters, space and fixed effects."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import cikit

smf = pytest.importorskip("statsmodels.formula.api")
pytestmark = pytest.mark.filterwarnings("ignore:Columns? .* of c act")


def draw(seed=0, n=600):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(size=(n, 3)), columns=["z", "own", "noise"])
    table["b"] = table["z"] + table["own"]
    table["a"] = table["b"] / 2 + table["z"] + table["noise"]
    table["kind"] = rng.choice(["p", "q", "r"], n)
    return table, rng


def effect(table, b="b", c="z", **options):
    return cikit.effect("a", b, c, data=table, **{"regression": "linear", "rng": 0} | options)


def half_width(result):
    slope = result.sel(measure="slope")
    return (slope["high_nominal"] - slope["low_nominal"]).item() / 2


@pytest.mark.parametrize("groups", [None, "unit"])
def test_weights_give_weighted_least_squares_with_its_sandwich(groups):
    table, _ = draw()
    table = table.assign(w=1 + 2 * (table["own"] * table["noise"] > 0), unit=table.index // 4)
    robust = {"cov_type": "cluster", "cov_kwds": {"groups": table["unit"]}}
    fit = smf.wls("a ~ b + z", table, weights=table["w"]).fit(
        **robust if groups else {"cov_type": "HC1"}
    )
    result = effect(table, weights="w", groups=groups)
    assert result["estimate"][0] == pytest.approx(fit.params["b"])
    assert half_width(result) == pytest.approx(1.96 * fit.bse["b"], rel=0.05)
    assert result["estimate"][0] > effect(table)["high"][0]
    assert f"worth {table['w'].sum() ** 2 / (table['w'] ** 2).sum():.0f}" in result.cikit.summary()
    gaps = smf.wls("a ~ kind + z", table, weights=table["w"]).fit().params[1:3]
    assert effect(table, "kind", weights="w", reference="p")["gap"].values == pytest.approx(
        gaps.values
    )
    xr.testing.assert_allclose(
        effect(table.assign(w=1e3 * table["w"]), weights="w", groups=groups), result
    )


def test_weights_undo_a_selection_under_the_default_regression():
    table, rng = draw(1, 1000)
    table["w"] = np.where(table["own"] * table["noise"] > 0, 1.0, 4.0)
    table = table[rng.uniform(size=1000) < 1 / table["w"]]
    slope = effect(table, weights="w", regression="krr").sel(measure="slope")
    assert slope["low"] < 0.5 < slope["high"] < effect(table)["estimate"][0]


@pytest.fixture
def copies():
    table, rng = draw(2, 300)
    guess = table["b"] / 2 + table["z"]
    return [
        table.assign(a=table["a"].where(table.index > 120, guess + rng.normal(size=300)), copy=i)
        for i in range(5)
    ]


def test_imputed_copies_are_pooled_by_rubins_rules(copies):
    fits = [smf.ols("a ~ b + z", copy).fit(cov_type="HC2") for copy in copies]
    between = 1.2 * np.var([fit.params["b"] for fit in fits], ddof=1)
    total = between + np.mean([fit.bse["b"] ** 2 for fit in fits])
    result = effect(pd.concat(copies), imputation="copy")
    assert result["estimate"][0] == pytest.approx(np.mean([fit.params["b"] for fit in fits]))
    assert result["missing_information"][0] == pytest.approx(between / total, rel=0.02)
    expected = stats.t.ppf(0.975, 4 * (total / between) ** 2) * np.sqrt(total)
    assert half_width(result) == pytest.approx(expected, rel=0.05)
    assert f"Missing information: {result['missing_information'][0]:.0%}" in result.cikit.summary()
    assert "Rows: 300, in each of 5 imputed copies" in result.cikit.summary()


def test_gaps_and_curves_are_pooled_though_the_commonest_label_changes(copies):
    copies[1]["kind"] = copies[1]["kind"].mask(copies[1].index < 80, "r")
    copies[0]["kind"] = copies[0]["kind"].mask(copies[0].index < 80, "p")
    result = effect(pd.concat(copies), "kind", imputation="copy")
    each = [effect(copy, "kind", reference="p")["gap"] for copy in copies]
    assert result["gap"].values == pytest.approx(np.mean(each, axis=0))
    curve = effect(pd.concat(copies), by="z", imputation="copy")
    assert ((curve["local_low"] < 0.5) & (curve["local_high"] > 0.5)).all()
    copies[2]["kind"] = copies[2]["kind"].replace("q", "other")
    with pytest.raises(cikit.InputError, match="do not all hold the same labels"):
        effect(pd.concat(copies), "kind", imputation="copy")


def test_crossed_clusters_get_at_least_the_two_way_variance():
    table, rng = draw(3, 900)
    table = table.assign(firm=table.index // 30, year=table.index % 30)
    for name in "a", "b":
        table[name] += rng.normal(size=30)[table["firm"]] + rng.normal(size=30)[table["year"]]
    both = {"groups": table[["firm", "year"]].to_numpy()}
    fit = smf.ols("a ~ b + z", table).fit(cov_type="cluster", cov_kwds=both)
    result = effect(table, groups=["firm", "year"])
    assert result["estimate"][0] == pytest.approx(fit.params["b"])
    assert 1.96 < half_width(result) / fit.bse["b"] < 3


def test_space_widens_the_interval_of_two_fields():
    table, rng = draw(4)
    table[["east", "north"]] = places = rng.uniform(size=(600, 2))
    for name in "a", "b":
        table[name] += (
            np.cos(places @ rng.normal(0, 14, (2, 50)) + rng.uniform(0, 7, 50)).sum(1) / 3
        )
    result = effect(table, space=["east", "north"])
    assert half_width(result) > 1.3 * half_width(effect(table))
    assert "cells of space, with dependence to a range of" in result.cikit.summary()


@pytest.fixture
def workers():
    table, rng = draw(5, 900)
    worker, plant = np.arange(900) // 4, rng.integers(70, size=900)
    shift = rng.normal(size=225)[worker] + rng.normal(size=70)[plant]
    table["b"] += shift
    slope = table["kind"].map({"p": 0, "q": 1, "r": 2})
    table["a"] = slope * table["b"] + table["z"] + 2 * shift + table["noise"]
    return table.assign(worker=pd.Categorical(worker), plant=pd.Categorical(plant))


def test_slopes_under_two_fixed_effects_are_those_of_least_squares(workers):
    c = ["z", "kind", "worker", "plant"]
    result = effect(workers, c=c, by="kind")
    overall = smf.ols("a ~ b + z + kind + worker + plant", workers).fit()
    assert result["estimate"][0] == pytest.approx(overall.params["b"], rel=1e-6)
    by_kind = smf.ols("a ~ b:kind + z + kind + worker + plant", workers).fit().params[-4:-1]
    assert result["local_estimate"].values == pytest.approx(by_kind.values, rel=1e-6)
    gaps = smf.ols("a ~ kind + z + worker + plant", workers).fit().params[1:3]
    found = effect(workers, "kind", ["z", "worker", "plant"], reference="p")["gap"]
    assert found.values == pytest.approx(gaps.values, rel=1e-6)


def test_the_default_regression_follows_by_under_fixed_effects(workers):
    result = effect(workers, c=["z", "kind", "worker", "plant"], by="kind", regression="krr")
    assert result["local_estimate"].values == pytest.approx([0, 1, 2], abs=0.2)
    assert ((result["local_low"] < [0, 1, 2]) & (result["local_high"] > [0, 1, 2])).all()
    assert result["local_doubts"] == ""
