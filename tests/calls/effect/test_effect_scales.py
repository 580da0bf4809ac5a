"""Ratios, the share explained and dose-response curves, against their references."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import expit

import cikit

sm = pytest.importorskip("statsmodels.api")
LINEAR = {"regression": "linear", "rng": 0}


def prose(result):
    return " ".join(result.cikit.summary().split())


def holds(result, measure, value):
    one = result.sel(measure=measure)
    return bool(one["reliable"] and one["low"] < value < one["high"])


def presented(result, folder):
    """Save, read, tabulate, describe and draw a result. Return its axes."""
    plt = pytest.importorskip("matplotlib.pyplot")
    result.to_netcdf(folder / "effect.nc", engine="scipy")
    saved = xr.load_dataset(folder / "effect.nc", engine="scipy")
    assert saved.cikit.summary() == result.cikit.summary()
    assert "nan" not in saved.cikit.summary() + saved.cikit.methods()
    assert saved.cikit.table()["estimate"].notna().all()
    axes = saved.cikit.plot().axes[0]
    plt.close(axes.figure)
    return axes


def patients(seed=0, n=400):
    rng = np.random.default_rng(seed)
    age, sex = rng.normal(size=n), rng.integers(2, size=n)
    drug = rng.uniform(size=n) < expit(age + 0.5)
    time, end = rng.exponential([np.exp(0.7 * drug - age / 2), np.full(n, 2.0)])
    columns = {"age": age, "sex": sex, "drug": drug, "died": time < end}
    return pd.DataFrame(columns | {"time": np.minimum(time, end), "ward": np.arange(n) // 4})


def hazard(table, a="time", b="drug", **options):
    return cikit.effect(a, b, ["age", "sex"], data=table, event="died", **LINEAR | options)


@pytest.mark.parametrize("has_entry", [False, True])
def test_the_hazard_ratio_is_coxs_with_efrons_ties(has_entry, tmp_path):
    table = patients().assign(time=lambda t: np.ceil(10 * t["time"]))
    table["entry"] = has_entry * np.floor(table["time"] * (table.index % 3) / 4) + 0.5
    x = table[["drug", "age", "sex"]].astype(float)
    fit = sm.PHReg(table["time"], x, table["died"], entry=table["entry"], ties="efron").fit()
    result = hazard(table, ["entry", "time"] if has_entry else "time")
    assert result["measure"].values.tolist() == ["hazard_ratio"]
    assert np.log(result["estimate"].item()) == pytest.approx(fit.params[0], rel=1e-5)
    assert result["standard_error"].item() == pytest.approx(fit.bse[0], rel=0.1)
    assert "times as high where drug is True as where it is False" in prose(result)
    assert presented(result, tmp_path).lines[0].get_xdata()[0] == 1
    turned = hazard(table, ["entry", "time"] if has_entry else "time", reference=True)
    assert turned["low"].item() == pytest.approx(1 / result["high"].item())


def test_a_weighted_clustered_hazard_ratio_is_that_of_coxph():
    place = np.arange(120)
    table = pd.DataFrame({"time": place * 7 % 23 + 1 + 4 * (place % 2), "drug": place % 2})
    table = table.assign(age=place * 5 % 17, sex=place // 7 % 2, died=place % 5 > 0)
    result = hazard(table, weights=1 + place % 3, groups=place // 3)
    # R's survival: coxph(Surv(time, died) ~ drug + age + sex, weights =, cluster =)
    assert np.log(result["estimate"].item()) == pytest.approx(-0.6171199, rel=1e-5)
    assert 1 < result["standard_error"].item() / 0.2225485 < 1.03


def test_each_label_gets_a_hazard_ratio_and_one_without_events_is_doubted(tmp_path):
    table = patients().assign(arm=lambda t: np.where(t["drug"], "drug", "none"))
    table.loc[:39, "arm"] = "diet"
    x = pd.get_dummies(table["arm"])[["diet", "drug"]].join(table[["age", "sex"]]).astype(float)
    result = hazard(table, b="arm", reference="none")
    expected = sm.PHReg(table["time"], x, table["died"]).fit().params[:2]
    assert np.log(result["gap"].values) == pytest.approx(expected, rel=1e-4)
    assert presented(result, tmp_path).get_xlabel() == "Hazard ratio against none"
    table.loc[:39, "died"] = False
    with pytest.warns(cikit.UnreliableWarning, match="no maximum"):
        assert hazard(table, b="arm")["gap_reliable"].values.tolist() == [False, True]


def test_the_default_regression_takes_a_shared_curve_out_of_the_hazard_ratio():
    rng = np.random.default_rng(1)
    curve = 1.5 * np.cos(2 * (c := rng.normal(size=1500)))
    b = rng.uniform(size=1500) < expit(curve)
    time = rng.exponential(np.exp(-0.7 * b - curve))
    table = np.minimum(time, 2), b, c
    assert holds(cikit.effect(*table, event=time < 2, rng=0), "hazard_ratio", np.exp(0.7))
    with pytest.warns(cikit.UnreliableWarning, match="Regression error could explain"):
        assert cikit.effect(*table, event=time < 2, **LINEAR)["low_nominal"] > np.exp(0.7)


def test_imputed_hazard_ratios_are_pooled_on_the_log_scale():
    table = patients()
    copies = [table.assign(copy=i, age=table["age"].mask(table.index < 80, i)) for i in range(3)]
    each = [np.log(hazard(copy)["estimate"].item()) for copy in copies]
    pooled = hazard(pd.concat(copies), imputation="copy")
    assert np.log(pooled["estimate"].item()) == pytest.approx(np.mean(each))


@pytest.mark.parametrize("options", [{"by": "age"}, {"margin": 1}, {"b": ["drug", "ward"]}])
def test_what_a_hazard_ratio_cannot_serve_is_refused(options):
    with pytest.raises(cikit.InputError, match="ith event"):
        hazard(patients(n=100), **options)


@pytest.mark.parametrize("labels", [("no", "yes"), ("well", "ill")])
@pytest.mark.parametrize("reference", [False, True])
def test_the_ratios_are_those_of_direct_standardisation(labels, reference, tmp_path):
    rng = np.random.default_rng(2)
    old = rng.uniform(size=900) < 0.4
    smokes = rng.uniform(size=900) < 0.2 + 0.5 * old
    ill = rng.uniform(size=900) < 0.1 + 0.2 * old + 0.3 * smokes * old
    weights, a = 1.0 + np.arange(900) % 3, np.array(labels)[1 * ill]
    result = cikit.effect(a, smokes, old, reference=reference, weights=weights, **LINEAR)

    def risk(label):
        cells = ((smokes == label) & (old == x) for x in (False, True))
        by_age = [np.average(a[rows] == max(labels), weights=weights[rows]) for rows in cells]
        return np.average(np.array(by_age)[1 * old], weights=weights)

    base, other = risk(reference), risk(not reference)
    odds_ratio = other / (1 - other) * (1 - base) / base
    found = result["estimate"].sel(measure=["risk_ratio", "odds_ratio"])
    assert found.values == pytest.approx([other / base, odds_ratio])
    assert result["reference_risk"] == pytest.approx(base)
    assert "(risk difference " in prose(result)
    presented(result, tmp_path)


def test_without_c_the_ratios_have_the_errors_of_katz_and_woolf():
    counts = np.array([400, 100, 350, 150])
    result = cikit.effect([0, 1, 0, 1], [0, 0, 1, 1], counts=counts)
    table = sm.stats.Table2x2(counts[::-1].reshape(2, 2))
    found = result.sel(measure=["risk_ratio", "odds_ratio"])
    assert found["estimate"].values == pytest.approx([table.riskratio, table.oddsratio])
    errors = [table.log_riskratio_se, table.log_oddsratio_se]
    assert found["standard_error"].values == pytest.approx(errors, rel=0.005)


@pytest.mark.parametrize("right", ["a", "b"])
@pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")
def test_the_risk_ratio_needs_only_one_regression_to_be_right(right):
    rng = np.random.default_rng(3)
    is_middle = np.abs(c := rng.normal(size=4000)) < 0.7
    b = rng.uniform(size=4000) < 0.25 + 0.5 * is_middle
    a = rng.uniform(size=4000) < (0.1 + 0.3 * is_middle) * (1 + b)
    regression = {"a": "linear", "b": "linear"} | {right: "krr"}
    found = cikit.effect(a, b, c, regression=regression, rng=0)
    assert a[b].mean() / a[~b].mean() > 3
    assert found["estimate"].sel(measure="risk_ratio") == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize(("cause", "message"), [("rare", "fewer than 5"), ("apart", "other label")])
def test_a_ratio_without_outcomes_or_without_overlap_is_doubted(cause, message):
    c, noise, chance = np.random.default_rng(4).normal(size=(3, 400))
    b = noise > 0 if cause == "rare" else c + noise / 3 > 0
    with pytest.warns(cikit.UnreliableWarning):
        result = cikit.effect((chance > 0) & (b | (cause == "apart")), b, c, **LINEAR)
    assert message in result["doubts"].sel(measure="risk_ratio").item()
    assert np.isfinite(result[["estimate", "high", "standard_error"]].to_dataarray()).all()


def test_explained_sees_a_leak_along_a_quiet_direction_on_either_side(tmp_path):
    rng = np.random.default_rng(5)
    c, own, noise = rng.normal(size=(3, 500))
    wide = rng.normal(size=(500, 5)) @ rng.normal(size=(5, 40)) + rng.normal(size=(500, 40)) / 50
    wide += np.outer(own / 10, rng.normal(size=40)) + c[:, None]
    result = cikit.effect(wide, own + noise + c, c, **LINEAR)
    assert holds(result, "explained", 0.47)
    assert result["high"].sel(measure="kernel_correlation") < 0.3
    assert "of the remaining variance of b on held-out rows" in prose(result)
    turned = cikit.effect(own + noise + c, wide, c, **LINEAR)
    assert turned["estimate"][1].item() == pytest.approx(result["estimate"][1].item())
    presented(result, tmp_path)


def test_more_columns_than_rows_explain_nothing_by_themselves():
    for seed in range(3):
        noise = np.random.default_rng(seed).normal(size=(100, 1512))
        result = cikit.effect(noise[:, 12:], noise[:, 0], noise[:, 1:12], n_splits=2, **LINEAR)
        assert result["low"][1] == 0 < result["high"][1]
    assert "ruled out" not in prose(result)
    assert "A test may still reject" in prose(result)


@pytest.mark.parametrize("kind", ["labels", "numbers", "two"])
@pytest.mark.parametrize("is_binary", [False, True])
def test_by_b_gives_the_adjusted_means_of_least_squares(kind, is_binary):
    rng = np.random.default_rng(6)
    c, noise, own = rng.normal(size=(3, 300))
    code = np.digitize(c + own, [-0.5] if kind == "two" else [-1, 1])
    a = 10 + code**2 + c + noise
    a = np.where(a > 10.5, "yes", "no") if is_binary else a
    b = np.array(list("pqr"))[code] if kind == "labels" else code
    x = np.column_stack([np.eye(code.max() + 1)[code], c - c.mean()])
    expected = sm.OLS(1.0 * (a == "yes") if is_binary else a, x).fit().params[:-1]
    result = cikit.effect(a, b, c, by="b", reference=1 if kind == "two" else None, **LINEAR)
    assert result["local_estimate"].values == pytest.approx(expected, rel=1e-6)


def test_the_dose_response_band_holds_a_curve_that_the_slope_hides(tmp_path):
    c, noise, own = np.random.default_rng(8).normal(size=(3, 600))
    dose = np.sin(2 * c) + own
    result = cikit.effect(5 + dose**2 / 2 + 2 * np.sin(2 * c) + noise, dose, c, by="b", rng=0)
    truth = 5 + result["by"] ** 2 / 2
    assert ((result["local_low"] < truth) & (truth < result["local_high"])).all()
    assert (result["local_high"] - result["local_low"]).median() < 1
    assert result["pvalue_by"] < 1e-4
    assert presented(result, tmp_path).get_ylabel() == "Mean of a, adjusted for c"
