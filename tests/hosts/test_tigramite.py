"""TigramiteTest inside tigramite's own searches."""

import warnings

import numpy as np
import pytest

import cikit
from cikit._input.rows import ROW_ARGUMENTS
from cikit.discovery import TigramiteTest

PCMCI = pytest.importorskip("tigramite.pcmci").PCMCI
DataFrame = pytest.importorskip("tigramite.data_processing").DataFrame

pytestmark = pytest.mark.filterwarnings("ignore::cikit.CikitWarning")

QUICK = {"statistic": "gcm", "regression": "linear", "rng": 0}


def system(seed=0, n=400):
    x = np.random.default_rng(seed).normal(size=(n, 2))
    for t in range(2, n):
        x[t] += 0.5 * x[t - 1] + [0, 0.6 * x[t - 2, 0]]
    return x


@pytest.mark.parametrize(
    ("search", "levels"), [("run_pcmci", {"alpha_level": 0.005}), ("run_pcmciplus", {})]
)
def test_the_searches_find_the_lagged_links(search, levels):
    with TigramiteTest(**QUICK) as test:
        pcmci = PCMCI(DataFrame(system(), var_names=["x", "y"]), test)
        graph = getattr(pcmci, search)(tau_max=2, pc_alpha=0.005, **levels)["graph"]
    assert np.argwhere(graph != "").tolist() == [[0, 0, 1], [0, 1, 2], [1, 1, 1]]
    assert "x[t-2] ~ y[t]" in test.results()["query"]


def test_masked_and_missing_rows_become_gaps_in_time():
    x, mask = system(), np.zeros((400, 2), bool)
    x[100, 0], mask[200:250, 1] = 999.0, True
    test = TigramiteTest(mask_type="xy", **QUICK)
    test.set_dataframe(DataFrame(x, mask=mask, missing_flag=999.0))
    t = np.setdiff1d(np.arange(2, 400), [101, *range(200, 250)])
    expected = cikit.test(x[t - 1, 0], x[t, 1], x[t - 1, 1], time=t, **QUICK)["pvalue"]
    assert test.run_test([(0, -1)], [(1, 0)], [(1, -1)], tau_max=1)[1] == pytest.approx(expected)


def test_other_series_get_their_own_answers():
    test, found = TigramiteTest(**QUICK), set()
    for data in (
        DataFrame(system()),
        DataFrame({0: system(1), 1: system(2)}, analysis_mode="multiple"),
    ):
        test.set_dataframe(data)
        found.add(test.run_test([(1, -1)], [(0, 0)], tau_max=1))
    assert len(found) == 2
    assert test.results()["n_rows"].values.tolist() == [398, 796]


def test_a_query_on_other_series_is_numbered():
    test = TigramiteTest(**QUICK)
    for seed in 0, 1, 2, 1:
        test.set_dataframe(DataFrame(system(seed, n=60), var_names=["x", "y"]))
        test.run_test([(0, -1)], [(1, 0)], tau_max=1)
    expected = ["x[t-1] ~ y[t]", "x[t-1] (2) ~ y[t]", "x[t-1] (3) ~ y[t]"]
    assert test.results()["query"].values.tolist() == expected


def test_time_offsets_put_the_data_sets_on_one_clock():
    """A shock to all series at once shows only if their times are aligned."""
    rng, offsets = np.random.default_rng(0), np.arange(24) * 7 % 12
    shocks = 2 * rng.normal(size=(72, 2))
    values = {j: shocks[start:][:60] + rng.normal(size=(60, 2)) for j, start in enumerate(offsets)}
    found = []
    for given in offsets.tolist(), [0] * 24:
        frame = DataFrame(values, analysis_mode="multiple", time_offsets=dict(enumerate(given)))
        test = TigramiteTest(**QUICK)
        test.set_dataframe(frame)
        test.run_test([(0, 0)], [(1, 0)], tau_max=0)
        found.append(test.results().isel(query=0))
    time, series = (offsets[:, None] + np.arange(60)).ravel(), np.arange(24).repeat(60)
    expected = cikit.test(*np.vstack([*values.values()]).T, time=time, groups=series, **QUICK)
    assert found[0]["pvalue"] == pytest.approx(expected["pvalue"].item())
    assert "near in time" in found[0]["doubts"].item()
    assert "near in time" not in found[1]["doubts"].item()


def test_what_it_cannot_do_is_refused():
    with pytest.raises(cikit.InputError, match="Leave time out"):
        TigramiteTest(time="t")
    with pytest.raises(cikit.InputError, match="pc_alpha"):
        PCMCI(DataFrame(system()), TigramiteTest(**QUICK)).run_pcmci(tau_max=1, pc_alpha=None)


def test_every_argument_that_describes_rows_is_refused_by_name():
    for name in ROW_ARGUMENTS:
        with pytest.raises(cikit.InputError, match=f"Leave {name} out"):
            TigramiteTest(**{name: "column"})


@pytest.mark.parametrize("mask_type", ["x", "y", "z", "yz", ["x", "y"]])
@pytest.mark.parametrize(("cause", "target"), [(0, 1), (1, 0)])
def test_the_mask_drops_the_rows_that_tigramite_drops(mask_type, cause, target):
    mask = np.zeros((400, 2), bool)
    mask[50:80, 0], mask[200:290, 1] = True, True
    frame, nodes = DataFrame(system(), mask=mask), ([(cause, -1)], [(target, 0)], [(target, -2)])
    (x, y, z), *_ = frame.construct_array(*nodes, tau_max=1, mask_type=mask_type)
    expected = cikit.test(x, y, z, time=frame.use_indices_dataset_dict[0], **QUICK)
    test = TigramiteTest(mask_type=mask_type, **QUICK)
    test.set_dataframe(frame)
    assert test.run_test(*nodes, tau_max=1)[1] == pytest.approx(float(expected.pvalue))
    assert test.results()["n_rows"].item() == len(x)


def test_a_mask_without_mask_type_warns():
    mask = np.zeros((400, 2), bool)
    with warnings.catch_warnings(action="error"):
        PCMCI(DataFrame(system(), mask=mask), TigramiteTest(**QUICK))
    mask[:9] = True
    with pytest.warns(cikit.CikitWarning, match="without mask_type"):
        PCMCI(DataFrame(system(), mask=mask), TigramiteTest(**QUICK))


def test_searches_that_share_a_test_keep_their_own_series():
    alone = PCMCI(DataFrame(system()), TigramiteTest(**QUICK)).run_bivci(tau_max=1)
    with TigramiteTest(**QUICK) as test:
        first = PCMCI(DataFrame(system()), test)
        PCMCI(DataFrame(system(1, n=100)), test)
        shared = first.run_bivci(tau_max=1)
    np.testing.assert_array_equal(shared["p_matrix"], alone["p_matrix"])
    assert set(test.results()["n_rows"].values) == {398}
    assert len(test.run_test([(0, -1)], [(1, 0)], tau_max=1)) == 2  # on the latest series
    assert test.results()["n_rows"][-1] == 98


def test_prediction_selects_its_predictors_on_the_training_rows():
    from sklearn.linear_model import LinearRegression
    from tigramite.models import Prediction

    test = TigramiteTest(**QUICK)
    model = Prediction(DataFrame(system()), range(300), range(300, 400), LinearRegression(), test)
    found = model.get_predictors(tau_max=2, pc_alpha=0.005)
    assert {j: set(found[j]) for j in found} == {0: {(0, -1)}, 1: {(1, -1), (0, -2)}}
    assert set(test.results()["n_rows"].values) == {296}


def test_a_mask_that_changes_between_runs_is_heeded():
    """RPCMCI sets the mask type, and then rewrites the mask for each regime."""
    frame, test = DataFrame(system(), mask=np.zeros((400, 2), bool)), TigramiteTest(**QUICK)
    test.set_mask_type("y")
    search = PCMCI(frame, test)
    search.run_bivci(tau_max=1)
    frame.mask[0][200:] = True
    search.run_bivci(tau_max=1)
    assert set(test.results()["n_rows"].values) == {398, 198}


def test_components_are_named_after_their_vector():
    vectors = {0: [(0, 0), (1, 0)], 1: [(2, 0)]}
    values = np.random.default_rng(0).normal(size=(100, 3))
    test = TigramiteTest(**QUICK)
    test.set_dataframe(DataFrame(values, vector_vars=vectors, var_names=["P", "Q"]))
    test.run_test([(0, -1)], [(1, 0)], [(1, -1)], tau_max=1)
    assert test.results()["query"].item() == "P[t-1][0] + P[t-1][1] ~ Q[t] | Q[t-1]"


def test_lagged_vectors_may_share_a_column_and_never_wrap_round():
    values = np.random.default_rng(0).normal(size=(200, 2))
    frame = DataFrame(values, vector_vars={0: [(0, 0), (0, -1)], 1: [(1, 0)]})
    test = TigramiteTest(**QUICK)
    graph = PCMCI(frame, test).run_pcmci(tau_max=1, pc_alpha=0.005, alpha_level=0.005)["graph"]
    assert np.argwhere(graph != "").tolist() == [[0, 0, 1]]
    t = np.arange(3, 200)
    expected = cikit.test(values[np.c_[t - 2, t - 3], 0], values[t, 1], time=t, **QUICK)
    assert test.run_test([(0, -2)], [(1, 0)], tau_max=1)[1] == pytest.approx(expected["pvalue"])


def joint_search(kind):
    """Thirty data sets, each with a level that the third variable gives."""
    from tigramite.jpcmciplus import JPCMCIplus

    rng = np.random.default_rng(2)
    level = np.broadcast_to(rng.normal(size=(30, 1, 1)), (30, 20, 1))
    values = np.concatenate([rng.normal(size=(30, 20, 2)) + level, level], axis=2)
    return JPCMCIplus(
        dataframe=DataFrame(values, analysis_mode="multiple"),
        cond_ind_test=TigramiteTest(**QUICK),
        node_classification={0: "system", 1: "system", 2: kind},
    )


@pytest.mark.parametrize("kind", ["space_dummy", "time_dummy"])
def test_jpcmci_with_a_dummy_is_refused(kind):
    with pytest.raises(cikit.InputError, match=f"with a {kind} node"):
        joint_search(kind)


def test_jpcmci_finds_the_links_of_an_observed_context():
    graph = joint_search("space_context").run_jpcmciplus(tau_max=1, pc_alpha=0.01)["graph"]
    assert graph[2, :2, 0].tolist() == ["-->", "-->"]
    assert not (graph[:2, :2] != "").any()
