"""`cikit.importance` and the selector built on it."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from sklearn import config_context
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import cikit
from cikit.selection import ConditionalSelector

QUICK = {"regression": "linear", "rng": 0}
NAMES = ["idle", "curved", "relative", "strong"]


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(300, 6)), columns=[*NAMES, "e1", "e2"])
    table["relative"] += table["strong"]
    table["y"] = 2 * table["strong"] + table["curved"] ** 2 / 2 + rng.normal(size=300)
    return table


@pytest.fixture(scope="module")
def result(table):
    return cikit.importance("y", NAMES, data=table, rng=0)


def test_what_matters_is_selected_sized_and_ranked(result):
    assert_array_equal(result["selected"], [False, True, False, True])
    assert result["pvalue"].sel(predictor="strong") < 1e-8
    assert_array_equal(result["low"] > 0, result["selected"])
    assert (
        (result["low"] <= result["importance"]) & (result["importance"] <= result["high"])
    ).all()
    assert result.cikit.table()["predictor"][:2].tolist() == ["strong", "curved"]
    assert dict(result.sizes) == {"predictor": 4}
    assert "2 of 4 predictors: strong and curved." in " ".join(result.cikit.summary().split())


def test_it_is_saved_and_drawn(result, tmp_path):
    plt = pytest.importorskip("matplotlib.pyplot")
    result.to_netcdf(tmp_path / "result.nc", engine="scipy")
    saved = xr.load_dataset(tmp_path / "result.nc", engine="scipy")
    xr.testing.assert_identical(saved, result)
    assert saved.cikit.summary() == result.cikit.summary()
    assert "1 of 1 predictors: curved" in " ".join(
        saved.sel(predictor="curved").cikit.summary().split()
    )
    figure = saved.assign(reliable=saved["predictor"] != "idle").cikit.plot()
    assert [x.get_text() for x in figure.axes[0].get_yticklabels()][:2] == ["strong", "curved"]
    assert "1 of 4 UNRELIABLE" in figure.get_suptitle()
    plt.close(figure)


def test_with_a_statistic_it_equals_test_many_with_sets_and_controls_in_any_form(table):
    quick = QUICK | {"statistic": "debiased_kci"}
    sets = {"strong": "strong", "embedding": ["e1", "e2"]}
    named = cikit.importance("y", sets, "idle", data=table, **quick)
    queries = [("y", "strong", ["e1", "e2", "idle"]), ("y", ["e1", "e2"], ["strong", "idle"])]
    many = cikit.test_many(table, queries, correction="bh", **quick)
    arrays = {name: table[columns].to_numpy() for name, columns in sets.items()}
    given = cikit.importance(table["y"].to_numpy(), arrays, table[["idle"]], **quick)
    for other in many, given:
        assert_array_equal(other["pvalue_adjusted"], named["pvalue_adjusted"])
    assert_array_equal(given["importance"], named["importance"])
    assert "Controls: idle" in named.cikit.summary()


def test_the_size_is_the_kernel_correlation_of_effect(table):
    size = cikit.importance("y", "strong", "relative", data=table, **QUICK)["importance"].item()
    effect = cikit.effect("y", "strong", "relative", data=table, **QUICK)
    assert size == pytest.approx(effect["estimate"].loc["kernel_correlation"].item(), abs=0.03)


def test_arrays_are_paired_by_position_with_a_table_of_any_index(table):
    x = table[["idle", "strong"]].set_axis(np.arange(300)[::-1])
    outcomes = table["y"].to_numpy(), table["y"].set_axis(x.index)
    by_position, by_index = (cikit.importance(y, x, **QUICK) for y in outcomes)
    assert by_position["pvalue"].equals(by_index["pvalue"])
    assert ConditionalSelector(**QUICK).fit(x, table["y"]).get_support().tolist() == [False, True]
    with pytest.raises(cikit.InputError, match="index"):
        cikit.importance(table["y"], x, **QUICK)


@pytest.mark.parametrize("statistic", ["splitkci", "gcm", "pcm"])
def test_the_size_means_one_thing_whatever_the_statistic(table, statistic):
    shared, own = (
        cikit.importance("y", ["idle", "strong"], data=table, statistic=x, **QUICK)
        for x in (None, statistic)
    )
    assert own["low"][1] > own["high"][0]
    assert own["importance"][1].item() == pytest.approx(shared["importance"][1].item(), abs=0.05)


def test_it_selects_among_more_predictors_than_rows():
    rng = np.random.default_rng(1)
    x = rng.normal(size=(100, 1)) + rng.normal(size=(100, 150))
    found = cikit.importance(2 * x[:, 3] + np.abs(3 * x[:, 70]) + rng.normal(size=100), x, rng=0)
    assert found["selected"][[3, 70]].all()
    assert (found["pvalue"].drop_isel(predictor=[3, 70]) <= 0.05).mean() < 0.07


def test_only_what_needs_a_statistic_gets_one(table):
    data = table.assign(place=pd.Categorical(np.arange(300) // 5), kind=np.arange(300) % 3 == 0)
    for x, options, method in [
        ({"pair": ["e1", "e2"], "kind": "kind"}, {}, "score"),
        (["idle"], {"pvalue": "wild"}, "debiased_kci"),
        (["idle", "place"], {}, "debiased_kci"),
    ]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", cikit.CikitWarning)
            assert cikit.importance("y", x, data=data, **options, **QUICK)["method"] == method


def test_a_scikit_survival_outcome_is_censored_in_every_call():
    rng = np.random.default_rng(0)
    x = np.column_stack([rng.random(300) < 0.5, rng.normal(size=300)])
    death = rng.exponential(300 * np.exp(-x[:, 1] / 2))
    leave = rng.exponential(np.where(x[:, 0], 100, 3000))  # the arm changes only the drop-out
    y = np.rec.fromarrays([death <= leave, np.minimum(death, leave)], names="event,time")
    selector = ConditionalSelector(**QUICK).fit(x, y)
    assert selector.get_support().tolist() == [False, True]
    for call in cikit.screen, cikit.importance:
        packed, apart = call(y, x, **QUICK), call(y["time"], x, event=y["event"], **QUICK)
        assert_array_equal(packed["pvalue"], apart["pvalue"])
        assert packed["selected"].values.tolist() == [False, True]
    assert_array_equal(selector.pvalues_, packed["pvalue"])


def test_metadata_routing_reaches_the_selector(table):
    weights = np.arange(300) % 2 + 1.0
    with config_context(enable_metadata_routing=True):
        selector = ConditionalSelector(**QUICK).set_fit_request(weights=True, time=True, event=True)
        model = make_pipeline(selector, LinearRegression())
        model.fit(table[NAMES], table["y"], weights=weights)
    assert model[0].result_["effective_rows"][0] == pytest.approx(270)


@pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")
def test_rounded_shares_of_a_whole_mask_each_other():
    rng = np.random.default_rng(1)
    shares = pd.DataFrame(100 * rng.dirichlet([3] * 5, 200), columns=[*"pqrst"]).round(1)
    with pytest.warns(cikit.CikitWarning, match="'p', 'q', 'r', 's' and 't' mask each other"):
        cikit.importance(shares["p"].to_numpy() / 5 + rng.normal(size=200), shares, **QUICK)


def test_workers_give_the_same_result(table):
    joblib = pytest.importorskip("joblib")
    here = cikit.importance(table["y"], table[NAMES], **QUICK)
    with joblib.parallel_config("multiprocessing"):
        xr.testing.assert_identical(
            cikit.importance(table["y"], table[NAMES], n_jobs=2, **QUICK), here
        )


def test_a_dask_client_gives_the_same_result(table):
    distributed = pytest.importorskip("distributed")
    here = cikit.importance("y", NAMES, data=table, **QUICK)
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        there = cikit.importance("y", NAMES, data=table, client=client, **QUICK)
    xr.testing.assert_identical(there, here)


@pytest.mark.filterwarnings("ignore:.* came with a warning", "ignore::cikit.UnreliableWarning")
@pytest.mark.parametrize("kind", ["near copy", "copy", "sum"])
def test_predictors_that_mask_each_other_are_pointed_out(table, kind):
    x = table[["strong", "idle", "e1"]].assign(twin_of_idle=table["idle"] + table["e2"] / 50)
    noise = table["relative"] - table["strong"]
    x["twin"] = x["strong"] + {"near copy": noise / 50, "copy": 0, "sum": x["e1"]}[kind]
    with pytest.warns(cikit.CikitWarning, match="'strong'.* and 'twin' mask each other"):
        found = cikit.importance(table["y"], x, **QUICK)
    assert not found["selected"].any()
    assert "twin" in found["masked_by"].sel(predictor="strong").item().splitlines()
    assert found["masked_by"].sel(predictor="idle") == ""  # its pair does not matter
    assert "Masked: " in found.cikit.summary()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": []}, "x is empty"),
        ({"x": {"none": []}}, "set 'none' of x is empty"),
        ({"x": ["idle", "y"]}, "Both y and x hold the column 'y'"),
        ({"c": "idle"}, "Both x and c"),
        ({"x": ["idel"]}, "Did you mean 'idle'"),
        ({"statistic": ["gcm", "kci"]}, "one statistic"),
        ({"assignment": 0.5}, "assignment"),
        ({"confidence_level": 95}, "confidence_level"),
    ],
)
def test_refusals_name_the_cause(table, arguments, message):
    with pytest.raises(cikit.InputError, match=message):
        cikit.importance(**{"y": "y", "x": NAMES, "data": table} | arguments)


def test_an_outcome_left_among_the_predictors_is_refused(table):
    with pytest.raises(cikit.InputError, match="Both y and x"):
        cikit.importance(table["y"], table)


@pytest.mark.filterwarnings("ignore")
def test_the_selector_passes_scikit_learns_checks():
    check_estimator(ConditionalSelector(regression="linear"))


def test_the_selector_works_in_a_pipeline_on_a_table_with_labels(table):
    x = table[NAMES].assign(kind=np.where(table["e1"] > 0, "p", "q"))
    model = make_pipeline(ConditionalSelector(regression="linear"), LinearRegression())
    model.fit(x, table["y"], conditionalselector__groups=np.arange(300) // 2)
    assert model[0].get_feature_names_out().tolist() == ["curved", "strong"]
    assert (model[0].result_["n_groups"] == 150).all()
    assert model[-1].coef_[1] == pytest.approx(2, abs=0.2)


def test_the_selector_says_when_it_cannot_test(table):
    with pytest.warns(cikit.CikitWarning, match="X has 10 rows"):
        assert not ConditionalSelector().fit(table[NAMES][:10], table["y"][:10]).get_support().any()
