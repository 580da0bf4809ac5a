import threading
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from sklearn.linear_model import LinearRegression

import cikit
from cikit._calls.many.correction import adjust

pytestmark = pytest.mark.filterwarnings(
    "error::cikit.CikitWarning", "ignore::cikit.UnreliableWarning"
)

QUICK = {"statistic": "gcm", "regression": "linear", "rng": 0}
PAIRS = [(a, b, "z") for a, b in combinations("uvwx", 2)]


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    z, u, v, w, x, y = rng.normal(size=(6, 150))
    label = np.where(y + z > 0, "high", "low")
    columns = {"z": z, "u": z + u, "v": z + v, "w": z + u + w / 2, "x": x, "label": label}
    return pd.DataFrame(columns | {"site": np.arange(150) // 3})


def assert_same(many, single):
    """`many` may hold more, as padding for what other queries have."""
    for name, expected in single.data_vars.items():
        found = many[name].sel({dim: single[dim] for dim in expected.dims})
        np.testing.assert_array_equal(found, expected, err_msg=name)


@pytest.mark.parametrize("statistic", cikit.backends().query("kind == 'statistic'")["name"])
def test_each_result_equals_the_single_test(table, statistic):
    queries = [("u", "v", "z"), ("v", "u", "z"), ("u", "label", "z"), ("u", ["v", "w"], None)]
    result = cikit.test_many(table, queries, statistic=statistic, rng=3)
    for i, query in enumerate(queries):
        single = cikit.test(*query, data=table, statistic=statistic, rng=3)
        assert_same(result.isel(query=i), single)


def test_cached_work_is_described_as_fresh_work_is():
    rng = np.random.default_rng(0)
    wide = [f"x{j}" for j in range(30)]
    data = dict(zip([*wide, "u", "v", "z"], rng.normal(size=(33, 300)), strict=True))
    options = {"data": data, "statistic": "debiased_kci", "regression": "linear", "rng": 0}
    queries = [(wide, "u", "z"), ("u", "v", "z"), (wide, "v", "z")]
    result = cikit.test_many(queries=queries, **options)
    assert_same(result.isel(query=2), cikit.test(*queries[2], **options))


def test_order_and_cache_size_change_nothing(table):
    queries = [*PAIRS[:3], ("u", "v", ["z", "x"]), ("v", "u", "z")]
    options = {"regression": "linear", "rng": 1}
    forward = cikit.test_many(table, queries, **options)
    backward = cikit.test_many(table, queries[::-1], cache_bytes=0, **options)
    assert backward["query"].values.tolist() == forward["query"].values.tolist()[::-1]
    xr.testing.assert_equal(backward.sel(query=forward["query"]), forward)


def test_an_unseeded_run_records_a_seed_that_repeats_it(table):
    options = {"statistic": "debiased_kci", "regression": "linear"}
    first = cikit.test_many(table, PAIRS[:2], **options)
    again = cikit.test_many(table, PAIRS[:2], rng=int(first.attrs["seed"]), **options)
    xr.testing.assert_identical(first, again)


def test_each_regression_is_fitted_once_and_on_the_calling_thread(table):
    fits = []

    class Watched(LinearRegression):
        def fit(self, c, y):
            fits.append((threading.get_ident(), c.tobytes(), y.tobytes()))
            return super().fit(c, y)

    options = QUICK | {"regression": Watched()}
    for query in PAIRS:
        cikit.test(*query, data=table, **options)
    separately = fits.copy()
    fits.clear()
    cikit.test_many(table, PAIRS, **options)
    assert sorted(fits) == sorted(set(separately))
    assert len(fits) < len(separately)
    assert {thread for thread, _, _ in fits} == {threading.get_ident()}


def test_queries_are_named_and_repeats_are_told_apart(table):
    queries = iter([("u", "v"), ["u", "v", []], (["u", "x"], "v", ("z", "w"))])
    result = cikit.test_many(table, queries, statistic="gcm", rng=0)
    assert result["query"].values.tolist() == ["u ~ v", "u ~ v (2)", "u + x ~ v | z + w"]
    assert result["pvalue"][0] == result["pvalue"][1]
    named = cikit.test_many(table, {"mine": PAIRS[0]}, **QUICK)
    assert named["query"].values.tolist() == ["mine"]


@pytest.mark.parametrize("convert", [xr.Dataset.from_dataframe, dict, pd.DataFrame.to_records])
def test_other_tables_give_the_same_result(table, convert):
    expected = cikit.test_many(table, PAIRS, **QUICK)
    xr.testing.assert_identical(cikit.test_many(convert(table), PAIRS, **QUICK), expected)


@pytest.mark.parametrize("groups", ["site", ["site"], np.arange(150) // 3])
def test_input_options_reach_every_query(table, groups):
    gappy = table.assign(u=table["u"].mask(table.index < 7))
    options = QUICK | {"groups": groups, "nan_policy": "omit", "aux_bc": table.iloc[:40]}
    result = cikit.test_many(gappy, [PAIRS[0], PAIRS[-1]], **options)
    assert result["n_dropped"].values.tolist() == [7, 0]
    assert_same(result.isel(query=0), cikit.test(*PAIRS[0], data=gappy, **options))


def test_failures_are_named_and_lose_nothing(table, tmp_path):
    broken = table.assign(gap=table["x"].mask(table.index == 0))
    queries = [("u", "gap", "z"), PAIRS[1], ("u", "labl", "z"), ("u", "u")]
    with pytest.warns(cikit.CikitWarning, match="3 of 4 queries failed") as caught:
        result = cikit.test_many(broken, queries, correction="holm", **QUICK)
    (warning,) = caught
    assert warning.filename == __file__
    assert "'u ~ gap | z'" in str(warning.message)
    assert "Did you mean 'label'" in result["error"].sel(query="u ~ labl | z").item()
    assert result["failed"].values.tolist() == [True, False, True, True]
    assert result["reliable"].values.tolist() == [False, True, False, False]
    pvalue = cikit.test(*PAIRS[1], data=table, **QUICK)["pvalue"].item()
    assert result["pvalue_adjusted"].values.tolist() == [1, 4 * pvalue, 1, 1]
    result.to_netcdf(tmp_path / "many.nc", engine="scipy")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "many.nc", engine="scipy"), result)


def test_if_every_query_fails_the_first_error_is_raised(table):
    with pytest.raises(cikit.InputError, match=r"Every query failed.*'u ~ labl'.*'label'"):
        cikit.test_many(table, [("u", "labl"), ("u", "u")])


def test_notes_are_summed_up_in_one_warning(table):
    queries = [(a, b, ["z", "one"]) for a, b, _ in PAIRS]
    with pytest.warns(cikit.CikitWarning, match="6 of 6 queries") as caught:
        cikit.test_many(table.assign(one=1), queries, **QUICK)
    assert [str(x.message).count("constant column") for x in caught] == [1]


@pytest.mark.parametrize(
    ("correction", "expected"),
    [  # from R's p.adjust
        ("holm", [0.12, 0.05, 0.5, 0.12, 0.12]),
        ("bh", [0.05, 0.05, 0.5, 0.05, 0.05]),
        ("by", [0.1141667, 0.1141667, 1, 0.1141667, 0.1141667]),
    ],
)
def test_corrections_have_their_textbook_values(correction, expected):
    adjusted = adjust(np.array([0.04, 0.01, 0.5, 0.03, 0.03]), correction)
    np.testing.assert_allclose(adjusted, expected, rtol=1e-6)
    assert adjust(np.array([0.3]), correction).tolist() == [0.3]


def test_each_statistic_is_a_family_of_its_own(table):
    options = QUICK | {"statistic": ["gcm", "debiased_kci"]}
    result = cikit.test_many(table, PAIRS, correction="BH", **options)
    assert result["pvalue_adjusted"].dims == ("query", "method")
    for method in options["statistic"]:
        one = result.sel({"method": method})
        np.testing.assert_array_equal(one["pvalue_adjusted"], adjust(one["pvalue"].values, "bh"))


@pytest.mark.parametrize(("correction", "needed"), [("holm", 119), ("bh", 119), ("by", 293)])
def test_too_few_resamples_are_reported_with_the_number_that_is_enough(table, correction, needed):
    options = QUICK | {"statistic": "debiased_kci", "correction": correction}
    with pytest.warns(cikit.CikitWarning, match=f"too small.*n_resamples={needed} or more"):
        short = cikit.test_many(table, PAIRS, n_resamples=needed - 1, **options)
    assert short["pvalue_adjusted"].min() > 0.05
    enough = cikit.test_many(table, PAIRS, n_resamples=needed, **options)
    assert enough["pvalue_adjusted"].sel(query="u ~ w | z") <= 0.05


def test_pvalues_that_draw_nothing_need_no_resamples(table):
    queries = [PAIRS[0]] * 60
    result = cikit.test_many(table, queries, correction="holm", **QUICK)
    assert "null_distribution" not in result


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"queries": ("u", "v", "z")}, "single query in a list"),
        ({"queries": [("u", "v", "z", "x")]}, "several columns of c in a list"),
        ({"queries": "u ~ v"}, "queries must be a list"),
        ({"queries": []}, "queries is empty"),
        ({"data": np.zeros((50, 3))}, "named columns"),
        ({"correction": "fdr_by"}, "Did you mean 'by'"),
        ({"n_jobs": 0}, "n_jobs must be"),
        ({"n_jobs": 2, "client": object()}, "only one"),
        ({"client": "cluster"}, "must be a synchronous dask"),
        ({"cache_bytes": -1}, "cache_bytes"),
        ({"statistc": "gcm"}, "Did you mean 'statistic'"),
        ({"groups": "sites"}, "Did you mean 'site'"),
        ({"nan_policy": "drop"}, "nan_policy"),
    ],
)
def test_bad_arguments_are_refused(table, keywords, message):
    with pytest.raises(cikit.InputError, match=message):
        cikit.test_many(**{"data": table, "queries": PAIRS} | keywords)


def test_progress_is_shown_only_on_request_when_piped(table, capsys):
    cikit.test_many(table, PAIRS, **QUICK)
    assert capsys.readouterr().err == ""
    cikit.test_many(table, PAIRS, progress=True, **QUICK)
    assert "/6" in capsys.readouterr().err


def test_pytest_does_not_collect_it():
    assert cikit.test_many.__test__ is False


def test_an_option_is_called_idle_only_if_no_query_has_a_c():
    table = dict(zip("abc", np.random.default_rng(0).normal(size=(3, 60)), strict=True))
    options = {"statistic": "gcm", "regression": "linear"}
    cikit.test_many(table, [("a", "b", []), ("a", "b", ["c"])], **options)  # a warning is an error
    with pytest.warns(cikit.CikitWarning, match="regression had no effect"):
        cikit.test_many(table, [("a", "b", []), ("a", "c", [])], **options)


def test_a_correction_gets_pvalues_without_a_floor_and_each_query_names_its_columns():
    z, w, u, noise = np.random.default_rng(0).normal(size=(4, 200))
    data, queries = {"z": z, "w": w, "u": u, "v": u + noise}, [("u", "v", ["z", "w"]), ("z", "w")]
    plain, adjusted = (
        cikit.test_many(data, queries, correction=x, regression="linear", rng=0)
        for x in (None, "bh")
    )
    assert adjusted["pvalue"][0] < 1e-5 < plain["pvalue"][0]
    assert adjusted.cikit.table()[["a", "b", "c"]].to_numpy().tolist() == [
        ["u", "v", "z + w"],
        ["z", "w", ""],
    ]
