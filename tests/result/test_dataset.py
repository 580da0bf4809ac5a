"""What a result holds, and that it survives being stored and joined."""

import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import cikit

pytestmark = pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")


def reopened(result, folder, engine="scipy"):
    result.to_netcdf(folder / "result.nc", engine=engine)
    return xr.load_dataset(folder / "result.nc", engine=engine)


def test_one_result_has_scalars_and_no_gaps(results):
    result = results["one"]
    assert (result["pvalue"].dims, result["pvalue"], result["method"]) == ((), 0.03, "splitkci")
    assert result["sigma2_a"].sel(predictor_a="âge") == 2
    assert_array_equal(result["search_n_test"], [200, 150])
    assert int(result.attrs["seed"]) == 2**128 - 1
    for name in "one", "unreliable", "constant":
        assert not results[name].isnull().any().to_dataarray().any()


def test_each_method_keeps_its_own_diagnostics(results):
    result = results["methods"]
    assert_array_equal(result["reliable"], [True, False])
    assert_array_equal(result["sigma2_b"], [[2, 3, np.nan], [np.nan, np.nan, 1]])
    assert_array_equal(result["null_distribution"].count("resample"), [99, 0])
    assert_array_equal(result["regression_a"], ["krr", ""])


def test_a_failed_query_cannot_pass_for_an_answer(results):
    failed = results["grid"].sel(query="bad")
    assert (failed["failed"], failed["error"]) == (True, "Broken.")
    assert_array_equal(failed["pvalue"], [1, 1])
    assert not failed["reliable"].any()
    assert_array_equal(results["grid"]["pvalue"].sel(query="good"), [0.03, 1e-12])


def test_pickle(any_result):
    summary = any_result.cikit.summary()
    copy = pickle.loads(pickle.dumps(any_result))
    xr.testing.assert_identical(copy, any_result)
    assert copy.cikit.summary() == summary


def test_netcdf(any_result, tmp_path):
    copy = reopened(any_result, tmp_path)
    xr.testing.assert_identical(copy, any_result)
    assert copy["reliable"].dtype == bool
    assert copy.cikit.summary() == any_result.cikit.summary()


@pytest.mark.filterwarnings("ignore:String dimension .* mismatch")
@pytest.mark.parametrize("engine", ["scipy", "netcdf4", "h5netcdf"])
def test_a_reopened_result_can_be_joined_and_saved_again(results, tmp_path, engine):
    pytest.importorskip(engine.replace("netcdf4", "netCDF4"))
    parts = [reopened(results[name], tmp_path, engine) for name in ("one", "unreliable")]
    joined = xr.concat(parts, "method", join="outer", data_vars="all")
    assert len(joined["doubts"][1].item()) > len(joined["doubts"][0].item())
    xr.testing.assert_identical(reopened(joined, tmp_path, engine), joined)


@pytest.mark.parametrize("names", [("one", "methods"), ("methods", "constant", "one")])
def test_results_of_one_statistic_and_of_several_concatenate(results, names, tmp_path):
    parts = [results[name] for name in names]
    joined = xr.concat(
        parts, "method", data_vars="all", coords="minimal", compat="equals", join="outer"
    )
    for name in "pvalue", "reliable", "method":
        assert_array_equal(joined[name], np.hstack([part[name] for part in parts]))
    xr.testing.assert_identical(reopened(joined, tmp_path), joined)


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_unlike_results_concatenate(results, order, tmp_path):
    parts = [results[name] for name in ("constant", "one", "unreliable", "shorter")][order]
    joined = xr.concat(parts, "run", join="outer", coords=["method"], compat="equals")
    for name in "pvalue", "reliable", "method", "seed", "null_hypothesis":
        assert joined[name].values.tolist() == [part[name].item() for part in parts]
    assert joined["search_score"].count("search_step").values.tolist() == [0, 2, 0, 1][order]
    xr.testing.assert_identical(reopened(joined, tmp_path), joined)
    assert "1 rejected, 2 not rejected, 1 unreliable" in joined.cikit.summary()


def test_the_manual_lists_every_field(results):
    manual = (Path(__file__).parents[2] / "docs" / "results.md").read_text(encoding="utf-8")
    used = {name for x in results.values() for name in [*x.variables, *x.attrs]}
    fields = {name for name in used if not name.startswith("option_")}
    assert fields - set(re.findall(r"`(\w+)`", manual)) == set()


@pytest.mark.parametrize(
    "name",
    ["âge ½ 年齢 🙂", "a/b\\c", " two\nlines ", "<script>x</script>", "", "\udce9\0", 3, ("a", 1)],
)
def test_any_column_name_survives(name, tmp_path):
    values = np.random.default_rng(0).normal(size=(60, 3))
    table = pd.DataFrame(values, columns=pd.Index(["x", "y", name], object, tupleize_cols=False))
    result = cikit.test("x", "y", [name], data=table, statistic=["splitkci", "gcm"])
    xr.testing.assert_identical(reopened(result, tmp_path), result)
    assert "<script>" not in result._repr_html_()


def test_the_saved_seed_repeats_the_run(tmp_path):
    a, b, c = np.random.default_rng(0).normal(size=(3, 60))
    saved = reopened(cikit.test(a, b, c), tmp_path)
    xr.testing.assert_identical(cikit.test(a, b, c, rng=int(saved.attrs["seed"])), saved)
