"""What `cikit.test_graph` returns, says and draws."""

import numpy as np
import pytest
import xarray as xr

import cikit

WRONG = "dag { u [latent]; x <- u -> größe; x -> z -> w; v }"  # lacks x -> w
RIGHT = WRONG.replace("v }", "v; x -> w }")


@pytest.fixture(scope="module")
def data():
    u, v, e1, e2, e3, e4 = np.random.default_rng(0).normal(size=(6, 200))
    x = u + e1
    return {"x": x, "größe": u + e2, "z": x + e3, "w": 3 * x + e3 + e4, "v": v}


@pytest.fixture(scope="module")
def result(data):
    return cikit.test_graph(WRONG, data, statistic="debiased_kci", rng=0)


def conclusion(result):
    return next(x for x in result.cikit.summary().splitlines() if x.startswith("Conclusion"))


def test_it_is_test_many_with_holm_and_spectral(data, result):
    queries = [("z", "größe", "x"), ("w", "x", "z"), ("w", "größe", "z")]
    queries += [("v", node) for node in ("x", "größe", "z", "w")]
    options = {"statistic": "debiased_kci", "pvalue": "spectral", "correction": "holm", "rng": 0}
    expected = cikit.test_many(data, queries, **options)
    assert result.sizes["query"] == len(queries)
    xr.testing.assert_equal(result[list(expected)].reindex_like(expected), expected)
    assert result["pvalue_adjusted"].min() < 1e-4  # beyond the default number of resamples


def test_the_summary_ranks_violations_and_lists_what_cannot_be_tested(result):
    lines = result.cikit.summary().splitlines()
    assert lines[1:3] == ["Graph: 6 nodes, 4 edges, 7 implied independences", "Unobserved: u"]
    assert conclusion(result).endswith("contradict the graph, most strongly between x and w")
    ranked = [line.split("  ")[0] for line in lines[7:14]]
    assert ranked == result.sortby("pvalue")["query"].values.tolist()
    assert lines[14] == "Untestable, as no observed nodes separate them: größe ~ x"
    assert result["untestable"] == "größe ~ x"


def test_only_a_whole_and_reliable_check_reports_no_violation(data):
    fits = cikit.test_graph(RIGHT, data, statistic="gcm", rng=0)
    assert "no violation was found" in conclusion(fits)
    assert "none, as 4 of the 6 implied" in conclusion(fits.isel(query=[0, 1]))
    assert fits.isel(query=0).cikit.summary().startswith("Independence test")
    holed = data | {"v": np.where(data["v"] > 2, np.nan, data["v"])}
    with pytest.warns(cikit.CikitWarning, match="4 of 6 queries failed"):
        failed = cikit.test_graph(RIGHT, holed, statistic="gcm", rng=0)
    assert "none, as 4 of the 6 implied" in conclusion(failed)


def test_an_unadjusted_rejection_does_not_refute_the_graph(data):
    assert "not adjusted" in conclusion(
        cikit.test_graph(WRONG, data, statistic="gcm", correction=None)
    )


@pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")
@pytest.mark.parametrize(
    ("options", "methods"),
    [
        ({}, "spectral"),
        ({"statistic": "gcm"}, "normal"),
        ({"statistic": "kci", "pvalue": "wild"}, "wild"),
        ({"statistic": ["kci", "gcm"]}, "wild, normal"),
    ],
)
def test_spectral_is_the_default_where_it_fits(data, options, methods):
    found = cikit.test_graph("größe -> x -> z", data, regression="linear", rng=0, **options)
    assert found.attrs["pvalue_method"] == methods
    assert "1 implied independence\n" in found.cikit.summary()


def test_it_survives_netcdf(data, result, tmp_path):
    for each in result, cikit.test_graph([("x", "z"), ("z", "w")], data, statistic="gcm"):
        each.to_netcdf(tmp_path / "graph.nc", engine="scipy")
        loaded = xr.load_dataset(tmp_path / "graph.nc", engine="scipy")
        xr.testing.assert_equal(loaded, each)
        assert loaded.cikit.summary() == each.cikit.summary()


def test_the_plot_joins_the_strongest_violation(result):
    plt = pytest.importorskip("matplotlib.pyplot")
    figure = result.cikit.plot()
    axes = figure.axes[0]
    where = {label.get_text(): axes.transData.transform(label.xy) for label in axes.texts}
    assert set(where) == {"u", "x", "größe", "z", "w", "v"}
    thickest = max(axes.patches, key=lambda patch: patch.get_linewidth())
    ends = axes.transData.transform(thickest.get_path().vertices[[0, -1]])
    assert [min(where, key=lambda x: np.hypot(*where[x] - end)) for end in ends] == ["x", "w"]
    plt.close(figure)


def test_dask_gives_the_same_result(data, result):
    distributed = pytest.importorskip("distributed")
    routes = {"dashboard_address": "127.0.0.1:0"}
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": routes}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        found = cikit.test_graph(WRONG, data, statistic="debiased_kci", rng=0, client=client)
    xr.testing.assert_identical(found, result)
