"""Results saved by any release open whole. Never regenerate format_1.nc: add a file instead."""

from pathlib import Path

import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

N_VARIABLES = 42


@pytest.fixture
def saved():
    return xr.load_dataset(Path(__file__).with_name("format_1.nc"), engine="scipy")


def test_format_1_opens_whole(saved):
    assert (saved.attrs["format_version"], len(saved.variables)) == (1, N_VARIABLES)
    assert int(saved.attrs["seed"]) == 2**128 - 1
    assert_allclose(saved["pvalue"], [[0.01, 3.738806e-11], [1, 1]], rtol=1e-6)
    assert_array_equal(saved["reliable"], [[True, True], [False, False]])
    assert saved["null_hypothesis"][0] == "revenu (€) is independent of 健康 given âge"
    assert saved["null_distribution"][0, 0].count() == 99
    assert saved["sigma2_a"].sel(predictor_a="âge")[0, 0] > 0


@pytest.mark.filterwarnings("ignore:Glyph .* missing")
def test_format_1_can_be_presented(saved):
    summary = saved.cikit.summary()
    assert "Rows: 239 in 120 clusters, after dropping 1 incomplete" in summary
    assert "adjusted by holm: 2 rejected, 2 failed" in summary
    figure = saved.isel(query=0, method=0).cikit.plot()
    assert [axes.get_title() for axes in figure.axes] == ["Null distribution"]
    assert "Split search: " in figure.get_suptitle()  # it tried one size
    assert saved.cikit.table()["conclusion"].tolist() == ["rejected"] * 2 + ["failed"] * 2


def test_an_effect_of_format_1_can_be_presented():
    saved = xr.load_dataset(Path(__file__).with_name("effect_format_1.nc"), engine="scipy")
    assert saved.cikit.summary().startswith("At equal age, pay is on average")
    table = saved.cikit.table()
    assert_array_equal(table["estimate"], [*saved["estimate"], *saved["local_estimate"]])
    assert saved.cikit.plot().axes[0].get_xlabel() == "age"


def test_new_results_keep_the_fields_of_format_1(saved, results):
    assert set(saved.variables) <= {name for x in results.values() for name in x.variables}
    for name in set(saved.variables) & set(results["grid"].variables):
        assert results["grid"][name].dims == saved[name].dims
    attributes = {name for name in saved.attrs if not name.startswith("option_")}
    assert attributes <= set(results["grid"].attrs)
