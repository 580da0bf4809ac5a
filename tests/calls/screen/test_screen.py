"""`cikit.screen`."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

import cikit

N = 400
QUICK = {"regression": "linear", "rng": 0}
FOUND = ["slope", "curve", "spread", "changing", "labels"]


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(N, 7)), columns=["z", "w", *FOUND[:4], "confounded"])
    table["labels"] = rng.choice(["p", "q", "r"], N)
    table["site"] = rng.choice(["south", "north"], N, p=[0.6, 0.4])
    table["confounded"] += 2 * np.sin(2 * table["z"])
    table["y"] = table.eval("2 * sin(2 * z) - slope + curve**2 + 1.5 * changing * w")
    table["y"] += 2.5 * (table["labels"] == "q") + 4 * (table["spread"] > 0) * rng.normal(size=N)
    return table


@pytest.fixture(scope="module")
def result(table):
    return cikit.screen("y", [*FOUND, "confounded"], ["z", "w"], data=table, rng=0)


def nulls(seed, n_rows=N, n_columns=400):
    rng = np.random.default_rng(seed)
    c = rng.normal(size=n_rows)
    return c + rng.normal(size=n_rows), c[:, None] + rng.normal(size=(n_rows, n_columns)), c


def test_it_finds_each_shape_and_not_the_confounded(result):
    assert result["predictor"][result["selected"]].values.tolist() == FOUND
    assert result["reliable"].all()
    assert result["correlation"].sel(predictor="slope") < -0.2
    assert abs(result["correlation"].sel(predictor="spread")) < 0.15
    assert_allclose(result["pvalue_adjusted"], stats.false_discovery_control(result["pvalue"]))
    assert result["pvalue"].min() < 1e-7


def test_without_c_a_yes_no_pair_gets_about_pearsons_test():
    rng = np.random.default_rng(1)
    y = rng.random(N) < 0.5
    x = rng.random((N, 20)) < 0.4 + 0.1 * y[:, None]
    found, plain = cikit.screen(y, x), stats.pearsonr(x * 1.0, y[:, None] * 1.0)
    assert_allclose(found["correlation"], plain.statistic, atol=1e-6)
    assert_allclose(np.log(found["pvalue"]), np.log(plain.pvalue), rtol=0.05)


def test_the_sign_follows_the_order_of_two_labels(table):
    x = table[["site"]].assign(flag=table["site"] == "south")
    for y in table["z"] + x["flag"], np.where(table["z"] + x["flag"] > 0, "yes", "no"):
        assert (cikit.screen(y, x, **QUICK)["correlation"] > 0.2).all()


@pytest.mark.filterwarnings("ignore::cikit.CikitWarning")
@pytest.mark.parametrize("kind", ["normal", "rare", "skewed", "few rows"])
def test_null_pvalues_are_not_too_small_even_far_out(kind):
    y, x, c = nulls(2, 40 if kind == "few rows" else N, 3000)
    y, x = {"rare": (y > 2.3, x > 2.5), "skewed": (np.exp(y), np.exp(x))}.get(kind, (y, x))
    pvalues = cikit.screen(y, x, c, rng=0)["pvalue"]
    assert 0.005 < (pvalues <= 0.05).mean() < 0.06
    assert pvalues.min() > 1e-5


def test_a_mean_that_the_regression_misses_is_corrected_or_flagged():
    rng = np.random.default_rng(3)
    c = rng.normal(size=(N, 2))
    mean = np.sin(2 * c[:, 0] * c[:, 1])
    y, x = mean + rng.normal(size=N) / 2, mean[:, None] + rng.normal(size=(N, 50)) / 2
    with pytest.warns(cikit.UnreliableWarning, match="Regression error could explain"):
        found = cikit.screen(y, x, c, **QUICK)
    assert (found["pvalue_nominal"] < 0.001).all()
    assert found["selected"].sum() < 5


@settings(max_examples=5, derandomize=True, deadline=None)
@given(st.permutations(range(6)), st.floats(1e-3, 1e3))
def test_an_answer_ignores_the_other_columns_and_the_unit(order, unit):
    y, x, c = nulls(4, 100, 6)
    every = cikit.screen(y, x, c, **QUICK)["pvalue"]
    some = cikit.screen(y, unit * x[:, order[:3]], c, **QUICK)["pvalue"]
    assert_allclose(some, every[order[:3]], rtol=1e-6)


@pytest.mark.parametrize(
    "form", [sparse.csr_matrix, sparse.csc_array, sparse.coo_array, pd.DataFrame]
)
def test_every_form_of_x_gives_the_same(form):
    y, x, c = nulls(5, n_columns=40)
    x = np.maximum(x, 0).round()
    plain = cikit.screen(y, x, c, **QUICK)
    assert_allclose(cikit.screen(y, form(x), c, **QUICK)["pvalue"], plain["pvalue"])


def test_sets_and_an_outcome_of_labels(table):
    sets = {"pair": ["slope", "y"], "idle": ["spread", "w"]}
    found = cikit.screen("labels", sets, "z", data=table, **QUICK)
    assert found["selected"].values.tolist() == [True, False]


def test_a_bad_column_is_marked_and_changes_no_other(table):
    x = table[["slope"]].assign(constant=1.0, gaps=table["curve"].where(table["w"] < 1))
    x = x.assign(infinite=np.inf, identifier=[f"row {i}" for i in range(N)], copy=2 * table["z"])
    with pytest.warns(cikit.CikitWarning) as caught:
        found = cikit.screen(table["y"], x, table["z"], **QUICK)
    assert "4 of 6 queries failed" in str(caught[0].message)
    for error, cause in zip(
        found["error"][1:5], ["constant", "missing", "infinite", "ID"], strict=True
    ):
        assert cause in error.item()
    assert (
        found["reliable"].values.tolist() == found["selected"].values.tolist() == [1, 0, 0, 0, 0, 0]
    )
    assert "C determines B" in found["doubts"][5].item()
    alone = cikit.screen(table["y"], x[["slope"]], table["z"], **QUICK)
    assert found["pvalue"][0].item() == pytest.approx(alone["pvalue"].item())


def test_each_column_omits_only_its_own_gaps():
    y, x, c = nulls(6)
    x[(y - c > 0.5)[:, None] & (np.arange(400) >= 200)] = np.nan  # missing with the outcome
    x[:, 399] += y
    found = cikit.screen(y, x, c, nan_policy="omit", **QUICK)
    assert_array_equal(found["n_dropped"], np.isnan(x).sum(axis=0))
    assert np.flatnonzero(found["selected"]).tolist() == [399]


def test_by_says_for_whom(table):
    y = (
        table["z"]
        + table["slope"] * (table["site"] == "north")
        + table["curve"] * (table["w"] > 0.7)
    )
    data = table.assign(y=y + table["spread"] / 2)
    arguments = "y", ["slope", "curve"], ["z", "w", "site"]
    sites = cikit.screen(*arguments, data=data, by="site", correction="holm", **QUICK)
    assert sites["selected"].sel(predictor="slope").to_series().to_dict() == {
        "north": True,
        "south": False,
    }
    assert sites["n_test"][0].values.tolist() == data["site"].value_counts().sort_index().tolist()
    assert sites["pvalue_adjusted"].min().item() == pytest.approx(4 * sites["pvalue"].min().item())
    ranges = cikit.screen(*arguments, data=data, by="w", correction="holm", **QUICK)
    assert ranges["selected"].sel(predictor="curve").values.tolist() == [False, False, False, True]
    assert ranges["by"][-1].item().endswith(f" to {data['w'].max():.3g}")


@pytest.mark.parametrize("by", [None, "site"])
def test_it_is_saved_summarised_and_drawn(table, by, tmp_path):
    plt = pytest.importorskip("matplotlib.pyplot")
    found = cikit.screen("y", ["spread", "curve"], ["z", "site"], data=table, by=by, **QUICK)
    found.to_netcdf(tmp_path / "result.nc", engine="scipy")
    saved = xr.load_dataset(tmp_path / "result.nc", engine="scipy")
    xr.testing.assert_identical(saved, found)
    assert (
        saved.cikit.summary().splitlines()[0].startswith("Selected for y, each given the controls")
    )
    assert "given z and site (C)" in saved.cikit.methods()
    assert "for training" not in saved.cikit.methods()
    assert "curve" in saved.sel(predictor="curve").cikit.summary()
    ranked = saved.cikit.table()
    assert ranked["predictor"][0] == "curve"
    assert ranked["pvalue"].tolist() == sorted(found["pvalue"].values.ravel())
    figure = saved.cikit.plot()
    assert figure.axes[0].get_yticklabels()[0].get_text() == "curve"
    assert bool(figure.axes[0].images) == bool(by)
    plt.close(figure)


@pytest.mark.filterwarnings("ignore::cikit.CikitWarning")
@pytest.mark.parametrize("option", ["groups", "time", "fixed effects", "copies"])
def test_dependent_rows_keep_the_level_and_some_power(option):
    rng = np.random.default_rng(7)
    labels = np.arange(600) // 10
    both = rng.normal(size=(600, 401))
    if option == "time":
        both = pd.DataFrame(both).ewm(alpha=0.2, adjust=False).mean().to_numpy(copy=True)
    else:
        both = rng.normal(size=(60, 401))[labels] + both * (option != "copies")
    both[:, 1] += both[:, 0]
    options = {"groups": {"groups": labels}, "time": {"time": np.arange(600)}}.get(option, {})
    c = pd.Categorical(labels) if option == "fixed effects" else None
    found = cikit.screen(both[:, 0], both[:, 1:], c, **options, **QUICK)
    assert found["pvalue"][0] < 1e-3
    assert 0.005 < (found["pvalue"][1:] <= 0.05).mean() < 0.07
    if options:
        careless = cikit.screen(both[:, 0], both[:, 1:], **QUICK)
        assert (careless["pvalue"] <= 0.05).mean() > 0.15
        assert not careless["selected"].any()


def test_counts_weights_and_copies_equal_the_plain_call():
    y, x, c = nulls(8, 100, 5)
    counts = np.arange(100) % 3
    plain = cikit.screen(y, x, c, **QUICK)["pvalue"]
    assert_allclose(cikit.screen(y, x, c, weights=np.full(100, 7), **QUICK)["pvalue"], plain)
    stacked = (np.concatenate([z, z]) for z in (y, x, c))
    copied = cikit.screen(*stacked, imputation=np.repeat([1, 2], 100), **QUICK)
    assert_allclose(copied["pvalue"], plain, rtol=1e-4)
    expanded = (z.repeat(counts, axis=0) for z in (y, x, c))
    one_each = cikit.screen(*expanded, counts=np.ones(counts.sum()), **QUICK)
    assert_allclose(cikit.screen(y, x, c, counts=counts, **QUICK)["pvalue"], one_each["pvalue"])


def test_weights_undo_a_sample_that_favours_agreement():
    rng = np.random.default_rng(9)
    y, x = rng.normal(size=(2, 2000))
    chances = np.where(x * y > 0, 0.8, 0.3)
    kept = rng.random(2000) < chances
    assert cikit.screen(y[kept], x[kept])["pvalue"] < 1e-6
    assert cikit.screen(y[kept], x[kept], weights=1 / chances[kept])["pvalue"] > 0.05


def test_an_estimator_serves_as_the_regression(table):
    from sklearn.neighbors import KNeighborsRegressor

    regression = KNeighborsRegressor(20)
    found = cikit.screen(
        "y", ["slope", "confounded"], "z", data=table, regression=regression, rng=0
    )
    assert found["selected"].values.tolist() == [True, False]


def test_workers_give_the_same_result():
    joblib, distributed = map(pytest.importorskip, ("joblib", "distributed"))
    y, x, c = nulls(10, 100, 30)
    here = cikit.screen(y, x, c, **QUICK)
    with joblib.parallel_config("multiprocessing"):
        xr.testing.assert_allclose(cikit.screen(y, x, c, n_jobs=2, **QUICK), here)
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        xr.testing.assert_allclose(cikit.screen(y, x, c, client=client, **QUICK), here)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"statistic": "gcm"}, "statistic means nothing to a screen"),
        ({"n_resamples": 99}, "n_resamples means nothing to a screen"),
        ({"blocks": "site"}, "blocks"),
        ({"seed": 0}, "Did you mean 'rng'"),
        ({"by": "w"}, "by must be a column of c"),
        ({"x": ["slope", "z"]}, "Both x and c"),
        ({"y": "one"}, "y is constant"),
        ({"x": "one"}, "predictor is constant"),
    ],
)
def test_refusals_name_the_cause(table, arguments, message):
    with pytest.raises(cikit.InputError, match=message):
        cikit.screen(**{"y": "y", "x": "slope", "c": "z", "data": table.assign(one=1)} | arguments)


def test_a_strong_effect_on_few_rows_stands_out_among_many_columns():
    y, x, c = nulls(11, 40, 2000)
    x[:, 0] += 2 * y
    assert np.flatnonzero(cikit.screen(y, x, c, rng=0)["selected"]).tolist() == [0]


def test_subgroups_keep_their_labels_where_imputed_copies_differ_in_the_commonest():
    x, noise = np.random.default_rng(0).normal(size=(2, 201))
    site = np.array(["north", "south"] * 100 + ["north"])
    first = pd.DataFrame({"y": noise + x * (site == "north"), "x": x, "site": site, "copy": 1})
    table = pd.concat([first, first.assign(site=[*site[:-1], "south"], copy=2)], ignore_index=True)
    found = cikit.screen("y", ["x"], "site", data=table, by="site", imputation="copy", rng=0)
    alone = cikit.screen("y", ["x"], "site", data=first, by="site", rng=0)
    np.testing.assert_allclose(found["correlation"], alone["correlation"], atol=0.03)
    assert found["selected"].sel(predictor="x").values.tolist() == [True, False]
