"""What `cikit.discover` finds, and what it makes of knowledge, designs and bad input."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import cikit

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::cikit.UnreliableWarning")

QUICK = {"statistic": "gcm", "regression": "linear", "n_subsamples": 2, "rng": 0}


def noise(columns, rows=400, seed=0):
    return np.random.default_rng(seed).normal(size=(columns, rows))


def edges(data, **options):
    return set(cikit.discover(data, **{"n_subsamples": 2, "rng": 0} | options)["edge"].values)


@pytest.fixture(scope="module")
def chain():
    return pd.DataFrame(noise(3).cumsum(axis=0).T, columns=[*"xyz"])


def test_curves_products_and_spread_are_found():
    a, b, c, e1, e2, e3 = noise(6, 800)
    data = {"a": a, "b": b, "c": c, "product": a * b + e1, "curve": np.exp(c**2 + e2)}
    data["spread"] = e3 * np.exp(0.8 * np.tanh(a))
    assert edges(data) == {"a -> product", "b -> product", "c -- curve", "a -- spread"}


def test_labels_may_act_through_their_joint_cells_alone():
    rng = np.random.default_rng(0)
    a, b = rng.integers(3, size=(2, 600))
    c = np.where(rng.random(600) < 0.7, (a + b) % 3, rng.integers(3, size=600))
    names = np.array([*"pqr"])
    data = {"a": names[a], "b": b, "c": names[c]}  # b's labels come as codes
    assert edges(data, tiers=[["a", "b"], ["c"]]) == {"a -> c", "b -> c"}


def test_a_label_that_its_parents_determine_keeps_its_edges():
    u, v, flip = np.random.default_rng(0).random((3, 800)) < [[0.3], [0.2], [0.15]]
    data = {"u": u, "v": v, "either": u | v, "sign": (u | v) ^ flip}
    with pytest.warns(cikit.CikitWarning, match="determine 'either' .by 'u', 'v'"):
        assert edges(data) == {"u -> either", "v -> either", "either -> sign"}


@pytest.mark.parametrize(("rows", "columns"), [(300, 12), (20, 12)])
def test_independent_columns_seldom_give_an_edge(rows, columns):
    tables = (pd.DataFrame(noise(columns, rows, seed).T) for seed in range(8))
    assert sum(len(edges(x.assign(label=x.pop(0) > 0.5), **QUICK)) for x in tables) <= 2


def test_the_order_of_the_columns_changes_nothing(chain):
    first, second = (cikit.discover(chain[[*order]], **QUICK) for order in ("xyz", "zxy"))
    xr.testing.assert_identical(first, second)


def test_each_edge_has_the_test_given_the_childs_other_parents():
    x, y, e = noise(3)
    data = {"x": x, "y": y, "z": x + 0.5 * y + e}
    found = cikit.discover(data, rng=0).sel(edge="y -> z")
    test = cikit.test("z", "y", "x", data=data, statistic="debiased_kci", pvalue="spectral", rng=0)
    assert found["pvalue"] == test["pvalue"] < 1e-6
    assert found["given"] == "x"
    partial = np.corrcoef([v - np.polyval(np.polyfit(x, v, 1), x) for v in (y, data["z"])])[0, 1]
    assert found["strength"].item() == pytest.approx(partial, abs=0.03)
    assert found["stability"] == 1


def test_an_edge_that_its_test_does_not_confirm_is_dropped():
    x, e = noise(2)
    blind = cikit.discover({"x": x, "y": e * np.exp(np.tanh(x))}, **QUICK)  # gcm sees no spread
    assert (blind.sizes["edge"], blind["unconfirmed"]) == (0, "x -- y")


def test_stability_is_low_where_a_rival_does_as_well():
    x, e1, e2 = noise(3)
    data = {"x1": x + 0.15 * e1, "x2": x - 0.15 * e1, "y": 0.5 * x + e2}
    table = cikit.discover(data, **QUICK | {"n_subsamples": 30}).cikit.table()
    assert table["stability"][0] == 1
    assert 0.1 < table["stability"][1] < 0.9


@pytest.mark.parametrize(
    ("knowledge", "expected"),
    [
        ({}, {"x -- y", "y -- z"}),
        ({"tiers": [["x"], ["y", "z"]]}, {"x -> y", "y -> z"}),
        ({"tiers": ["y", "x"]}, {"y -> x", "y -- z"}),
        ({"forbidden": [("y", "z")]}, {"z -> y", "y -> x"}),
        ({"forbidden": [("y", "z"), ("z", "y")]}, {"x -> y", "x -> z"}),
        ({"required": [("x", "y"), ("y", "z"), ("x", "z")]}, {"x -> y", "y -> z", "x -> z"}),
    ],
)
def test_knowledge_is_heeded(chain, knowledge, expected):
    found = edges(chain, **knowledge, **QUICK)
    if len(knowledge.get("forbidden", ())) == 2:  # only the pairs are certain
        found = {" -> ".join(sorted(edge.split()[::2])) for edge in found}
    assert found == expected


def test_counts_stand_for_their_rows():
    cells = pd.DataFrame(np.array(list(np.ndindex(2, 2, 2))), columns=[*"xyz"])
    chances = np.where(cells["z"] == cells["x"] & cells["y"], 0.52, 0.48) / 4
    assert edges(cells.assign(n=(chances * 4e6).round()), counts="n") == {"x -> z", "y -> z"}
    assert not edges(cells.assign(n=(chances * 400).round()), counts="n")


def test_weights_undo_a_selection():
    x, y = noise(2, 6000)
    chance = np.where(x * y > 0, 0.3, 0.06)
    sample = pd.DataFrame({"x": x, "y": y, "w": 1 / chance})
    sample = sample[np.random.default_rng(1).random(6000) < chance]
    assert edges(sample[["x", "y"]], **QUICK) == {"x -- y"}
    assert not edges(sample, weights="w", **QUICK)


def test_clusters_do_not_join_columns_that_share_only_them():
    levels = noise(5, 30).repeat(15, axis=1) + 0.3 * noise(5, 450, seed=1)
    data = pd.DataFrame(levels.T).assign(site=np.arange(450) // 15)
    assert len(edges(data.drop(columns="site"), **QUICK)) >= 3
    assert not edges(data, groups="site", **QUICK)
    with pytest.warns(cikit.CikitWarning, match="'name'. They look like identifiers"):
        assert not edges(data.assign(name="s" + data["site"].astype(str)), groups="site", **QUICK)


def test_missing_values_are_refused_or_counted(chain):
    gappy = chain.assign(x=chain["x"].mask(np.arange(400) < 7))
    with pytest.raises(cikit.InputError, match="7 in column 'x'"):
        cikit.discover(gappy)
    result = cikit.discover(gappy, nan_policy="omit", **QUICK)
    assert (result["n_rows"], result["n_dropped"], result.sizes["edge"]) == (393, 7, 2)


def test_columns_that_cannot_be_nodes_are_named_and_left_out(chain):
    rows = np.arange(400)
    flawed = chain.assign(
        same=1.0,
        row=np.random.default_rng(0).permutation(rows),
        code=[f"id{i}" for i in rows],
        y_again=-np.exp(chain["y"]),
        total=chain["x"] + chain["z"],
    )
    with pytest.warns(cikit.CikitWarning) as caught:
        assert edges(flawed, tiers=[["same"], ["row"]], **QUICK) == {"x -- y", "y -- z"}
    messages = " ".join(str(warning.message) for warning in caught)
    for words in "'same'. They", "'code' and 'row'. They", "'y_again' ('y')", "'total'. Each":
        assert words in messages


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tiers": [["x"], ["yy"]]}, "no column 'yy', named in tiers. Did you mean 'y'"),
        ({"tiers": [["x"], ["y", "x"]]}, "'x' in tiers 1 and 2"),
        ({"tiers": "x"}, "tiers must be a list of lists"),
        ({"required": ("x", "y")}, "required must be a list of pairs"),
        ({"forbidden": [("x", "x")]}, "of different columns"),
        ({"required": [("x", "y")], "forbidden": [("x", "y")]}, "both required and forbidden"),
        ({"required": [("x", "y"), ("y", "x")]}, "cycle: 'x' -> 'y' is required, and 'y' -> 'x'"),
        ({"required": [("x", "y"), ("y", "z")], "tiers": ["z", "x"]}, "'z' is in an earlier tier"),
        ({"required": [("x", "y")], "groups": "x"}, "required names 'x', which cannot be a node"),
        ({"event": "x"}, "Leave event out"),
        ({"imputation": "x"}, "cannot take imputation"),
        ({"statistic": ["gcm"]}, "single statistic"),
        ({"n_subsamples": 0}, "n_subsamples must be"),
        ({"alpha": 2}, "alpha must be"),
        ({"seed": 0}, "Did you mean 'rng'"),
        ({"data": np.ones((50, 3))}, "data must be a table"),
        ({"data": {"x": np.arange(50) / 7, "k": np.ones(50)}}, "at least two columns.*'k'"),
        ({"data": dict.fromkeys(range(201))}, "201 columns, and a graph is limited to 200"),
    ],
)
def test_refusals(chain, options, message):
    with pytest.raises(cikit.InputError, match=message):
        cikit.discover(**{"data": chain} | options)
