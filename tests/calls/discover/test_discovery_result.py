"""A discovered graph's summary, picture, exports and file."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import cikit

QUICK = {"statistic": "gcm", "regression": "linear", "rng": 0}
ODD = 'dose "$mg$"'


def draw(seed):
    a, b, u, alone, e1, e2 = np.random.default_rng(seed).normal(size=(6, 300))
    return pd.DataFrame({"a": a, ODD: b, "c": a + b + e1, "u": u, "v": u + e2, "alone": alone})


@pytest.fixture(scope="module")
def result():
    return cikit.discover(draw(2), tiers=[["a"], ["c"]], required=[("a", "alone")], **QUICK)


@pytest.fixture(scope="module")
def empty():
    return cikit.discover(draw(0)[["a", "u"]], **QUICK)


def test_the_summary_states_the_graph_its_doubts_and_its_assumptions(result):
    text = " ".join(result.cikit.summary().split())
    assert text.startswith("A causal graph of 6 nodes, with 4 edges: 3 directed and 1 undirected.")
    for words in "required, unconfirmed", "no hidden common cause", "FCI", "rows that chose":
        assert words in text
    assert result.cikit.table()["strength"].is_monotonic_decreasing
    assert "ordered in 2 tiers" in result.cikit.methods()
    assert "with 1 edge:" in result.isel(edge=0).cikit.summary()


def test_an_undirected_edge_runs_both_ways_in_networkx(result):
    graph = result.cikit.graph()
    assert set(graph.edges) == {("a", "c"), (ODD, "c"), ("a", "alone"), ("u", "v"), ("v", "u")}
    assert not graph.edges["v", "u"]["directed"]
    assert graph.edges["a", "c"]["strength"] == result["strength"].sel(edge="a -> c")
    assert graph.nodes["c"]["tier"] == 2
    with pytest.raises(cikit.InputError, match="Did you mean 'dagitty'"):
        result.cikit.graph("daggity")


def test_every_export_is_checked_alike_on_fresh_rows(result):
    forms = [result, *map(result.cikit.graph, ["networkx", "dagitty", "dot"])]
    first, *others = (cikit.test_graph(graph, draw(1), **QUICK) for graph in forms)
    assert first.sizes["query"] == 15 - 4
    assert first["pvalue_adjusted"].min() > 0.05
    for other in others:
        xr.testing.assert_identical(first, other)
    with pytest.raises(cikit.InputError, match="holds no discovered graph"):
        cikit.test_graph(first, draw(1))


@pytest.mark.parametrize("name", ["result", "empty"])
def test_a_saved_result_is_presented_alike(name, request, tmp_path):
    plt = pytest.importorskip("matplotlib.pyplot")
    found = request.getfixturevalue(name)
    found.to_netcdf(tmp_path / "graph.nc", engine="scipy")
    loaded = xr.load_dataset(tmp_path / "graph.nc", engine="scipy")
    assert loaded.cikit.summary() == found.cikit.summary()
    assert loaded.cikit.graph("dot") == found.cikit.graph("dot")
    figure = loaded.cikit.plot()
    figure.canvas.draw()
    assert {text.get_text() for text in figure.axes[0].texts} == set(found["node"].values)
    assert len(figure.axes[0].patches) == found.sizes["edge"]
    plt.close(figure)


def test_causes_stand_to_the_left_and_no_nodes_overlap(result):
    x, table = result["layout_x"].to_series(), result.cikit.table().query("directed")
    assert (x[table["source"]].to_numpy() < x[table["target"]].to_numpy()).all()
    assert len(set(zip(x, result["layout_y"].values, strict=True))) == 6
