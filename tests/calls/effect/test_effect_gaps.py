"""Gaps by label, the reference, the robustness value, the margin, and the curve's smoothness."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import cikit

smf = pytest.importorskip("statsmodels.formula.api")
GAPS = {"north": 0.0, "east": 1.0, "south": -2.0, "west": 0.0}


def people(seed=0, n=800):
    rng = np.random.default_rng(seed)
    age, noise, dose = rng.normal(size=(3, n))
    odds = np.outer(age, [0, 0.5, -0.5, 0]) + np.array([1, 0, 0, -1]) + rng.gumbel(size=(n, 4))
    region = np.array(list(GAPS))[odds.argmax(axis=1)]
    pay = pd.Series(region).map(GAPS) + age + noise
    return pd.DataFrame({"pay": pay, "region": region, "age": age, "dose": dose + age})


def effect(table, b="region", c="age", **options):
    return cikit.effect("pay", b, c, data=table, **{"regression": "linear", "rng": 0} | options)


def prose(result):
    return " ".join(result.cikit.summary().split())


@pytest.mark.parametrize(
    ("kind", "reference", "expected"),
    [
        ("text", None, "north"),
        ("text", "west", "west"),
        ("category", None, "east"),
        (pd.CategoricalDtype(["unused", "south", "west", "north", "east"]), None, "south"),
        (pd.CategoricalDtype(list(GAPS), ordered=True), "east", "east"),
    ],
)
def test_gaps_are_the_coefficients_of_statsmodels(kind, reference, expected):
    table = people()
    result = effect(
        table if kind == "text" else table.astype({"region": kind}), reference=reference
    )
    term = f"C(region, Treatment({expected!r}))"
    fit = smf.ols(f"pay ~ {term} + age", table).fit(cov_type="HC2")
    names = [f"{term}[T.{label}]" for label in result["label"].values]
    assert (result["reference"], len(names)) == (expected, 3)
    assert result["gap"].values == pytest.approx(fit.params[names].values)
    halves = np.minimum(result["gap_high"] - result["gap"], result["gap"] - result["gap_low"])
    scores = halves.values / fit.bse[names].values
    assert (scores > 2.2).all()  # wider than one at a time, and near Dunnett's 2.35
    assert (scores < 2.5).all()


def test_gaps_around_curved_means_cover_and_are_told_saved_and_drawn(tmp_path):
    plt = pytest.importorskip("matplotlib.pyplot")
    table = people(n=500)
    result = effect(table.assign(pay=table["pay"] + np.sin(2 * table["age"])), regression="krr")
    truth = [GAPS[label] for label in result["label"].values]
    assert ((result["gap_low"] < truth) & (result["gap_high"] > truth)).all()
    assert "against rows where region is north" in prose(result)
    assert "lower for south (-2." in prose(result)
    assert "For west the gap could be chance" in prose(result)
    result.to_netcdf(tmp_path / "gaps.nc", engine="scipy")
    saved = xr.load_dataset(tmp_path / "gaps.nc", engine="scipy")
    xr.testing.assert_identical(saved, result)
    rows = saved.cikit.table()
    assert rows["label"].tolist() == ["east", "south", "west", ""]
    assert rows["estimate"].tolist() == [*result["gap"].values, result["estimate"].item()]
    axes = saved.cikit.plot().axes[0]
    assert [x.get_text() for x in axes.get_yticklabels()] == ["east", "west", "south"]
    assert [line.get_xdata()[0] for line in axes.lines[1:]] == sorted(result["gap"].values)[::-1]
    plt.close(axes.figure)
    assert "lower for south" in prose(saved.sel(label="south"))


@pytest.mark.parametrize("cause", ["rare", "determined"])
def test_one_hopeless_label_spoils_only_its_own_gap(cause):
    table = people().assign(marker=lambda t: t.index < (40 if cause == "determined" else 400))
    table.loc[: 1 if cause == "rare" else 39, "region"] = "isle"
    with pytest.warns(cikit.UnreliableWarning, match="the gap of isle"):
        result = effect(table, c=["age", "marker"])
    assert result["gap_reliable"].values.tolist() == [True, False, True, True]
    assert np.isfinite(result["gap_high"]).all()
    assert "For isle the gap is UNRELIABLE" in prose(result)


@pytest.mark.parametrize(
    ("values", "reference"), [(["a", "b"], "b"), ([0, 1], 1), ([False, True], True)]
)
def test_the_reference_turns_a_slope_of_two_labels(values, reference):
    table = people().assign(flag=lambda t: np.array(values)[1 * (t["region"] == "east")])
    plain, turned = effect(table, "flag"), effect(table, "flag", reference=reference)
    assert turned["estimate"][:2].values == pytest.approx(-plain["estimate"][:2].values)
    assert plain["estimate"][0] > 0
    assert f"lower where flag is {values[0]} than where it is {values[1]}" in prose(turned)


def test_the_reference_changes_only_signs_under_a_tuned_regression():
    table = people(n=300).assign(flag=lambda t: t["region"] == "east")
    table["pay"] += np.sin(2 * table["age"])
    plain, turned = (
        effect(table, "flag", regression="krr", by="age", reference=x) for x in (False, True)
    )
    assert turned["low"][:2].values == pytest.approx(-plain["high"][:2].values)
    assert turned["local_low"].values == pytest.approx(-plain["local_high"].values)
    assert turned["by"].equals(plain["by"])
    assert "Procedure: double machine learning in 5 folds, repeated 6 times, with" in prose(plain)
    assert "Procedure: linear fits to all rows, with" in prose(effect(table, "flag"))


def test_the_robustness_value_is_cinelli_and_hazletts():
    table = people().assign(pay=lambda t: t["pay"] - 0.7 * t["dose"])
    fit = smf.ols("pay ~ dose + age", table).fit()
    f2 = fit.tvalues["dose"] ** 2 / fit.df_resid
    result, expected = effect(table, "dose"), (np.sqrt(f2**2 + 4 * f2) - f2) / 2
    assert result["robustness_value"] == pytest.approx(expected)
    assert f"could remove this slope if it explained {expected:.0%} of the" in prose(result)


def test_the_margin_is_two_one_sided_tests():
    table = people()
    fit = smf.ols("pay ~ dose", table).fit(cov_type="HC2")
    slope, error = fit.params["dose"], fit.bse["dose"]
    for margin, verdict in (slope + error, "do not show"), (slope + 2.5 * error, "the data show"):
        result = cikit.effect("pay", "dose", data=table, margin=margin)
        expected = stats.norm.cdf((slope - margin) / error)
        assert result["pvalue_equivalence"] == pytest.approx(expected, rel=0.1)
        assert verdict in prose(result)
    assert effect(table, margin=1.5)["pvalue_equivalence"] > 0.99
    assert "the data show that every gap is smaller than 3" in prose(effect(table, margin=3))


@settings(max_examples=8, deadline=None, derandomize=True)
@given(seed=st.integers(0, 1000), level=st.floats(0.6, 0.99))
@pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")
def test_the_margin_at_the_intervals_end_has_the_intervals_tail(seed, level):
    table = people(seed, 100)
    slope = effect(table, "dose", confidence_level=level).sel(measure="slope")
    margin = max(-slope["low"].item(), slope["high"].item())
    assert effect(table, "dose", margin=margin)["pvalue_equivalence"] == pytest.approx(
        (1 - level) / 2
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": "nort"}, "Did you mean 'north'"),
        ({"reference": ["north"]}, "must be a label"),
        ({"b": "dose", "reference": 1}, "'dose' holds numbers"),
        ({"b": ["dose", "region"], "reference": "north"}, "there are none: B"),
        ({"b": ["dose", "region"], "margin": 1}, "margin bounds a slope or gaps"),
        ({"margin": 0}, "one positive number"),
        ({"margin": np.nan}, "one positive number"),
    ],
)
def test_refusals_name_the_cause(options, message):
    with pytest.raises(cikit.InputError, match=message):
        effect(people(n=100), **options)


def test_the_curve_bends_only_where_the_data_do():
    table = people(n=1500)
    own = table["dose"] - table["age"]
    for truth, most_turns in (np.ones_like, 1), (lambda age: np.sin(2 * age), 2):
        result = effect(
            table.assign(pay=table["pay"] + truth(table["age"]) * own), "dose", by="age"
        )
        curve, true = result["local_estimate"].values, truth(result["by"].values)
        assert ((result["local_low"] < true) & (result["local_high"] > true)).all()
        assert np.count_nonzero(np.diff(np.sign(np.diff(curve)))) <= most_turns
        assert ("It is above 0 throughout" in prose(result)) == (truth is np.ones_like)
    assert "below 0 for age between" in prose(result)


def test_only_a_dependence_beyond_the_average_is_called_hidden():
    table = people().assign(own=lambda t: t["dose"] - t["age"])
    hidden = effect(
        table.assign(pay=table["pay"] + 2 * table["own"] * np.sign(table["age"])), "dose"
    )
    assert "this average hides" in prose(hidden)
    steady = hidden.copy(deep=True)
    for name, values in ("estimate", [0.1, 0.1, 0.1]), ("low", [-0.01, -0.01, 0.02]):
        steady[name][:] = values
    assert "this average hides" not in prose(steady)


def test_every_control_is_listed():
    names = [f"z{i}" for i in range(12)]
    table = people(n=200)
    table[names] = np.random.default_rng(1).normal(size=(200, 12))
    assert f"Controls: {', '.join(names)}" in prose(effect(table, "dose", names))
