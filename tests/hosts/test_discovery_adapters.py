import gc
import pickle
import subprocess
import sys
import warnings
import weakref

import numpy as np
import pandas as pd
import pytest

import cikit
from cikit._input.rows import ROW_ARGUMENTS
from cikit.discovery import CausalLearnTest, PgmpyTest

pytest.importorskip("causallearn")
pytest.importorskip("pgmpy")

from causallearn.search.ConstraintBased.CDNOD import cdnod
from causallearn.search.ConstraintBased.FCI import fci
from causallearn.search.ConstraintBased.PC import pc
from causallearn.utils.cit import CIT
from pgmpy.causal_discovery import PC

pytestmark = pytest.mark.filterwarnings(
    "error::cikit.CikitWarning", "ignore::cikit.UnreliableWarning"
)

STATISTICS = cikit.backends().query("kind == 'statistic'")["name"].tolist()
KERNEL = {"statistic": "debiased_kci", "rng": 0}
QUICK = {"statistic": "gcm", "regression": "linear", "rng": 0}
ARROWS = {("x", "z"), ("y", "z"), ("z", "w")}


@pytest.fixture(scope="module")
def curved():
    """x -> z <- y and z -> w, where x and z are uncorrelated."""
    x, y, e1, e2 = np.random.default_rng(0).uniform(-2, 2, size=(4, 300))
    z = x**2 + y + e1 / 2
    return pd.DataFrame({"x": x, "y": y, "z": z, "w": np.tanh(z / 2) + e2 / 3})


@pytest.fixture(scope="module")
def straight():
    x, y, e1, e2 = np.random.default_rng(0).normal(size=(4, 300))
    return pd.DataFrame({"x": x, "y": y, "z": x + y + e1, "w": x + y + e1 + e2})


def run_pc(frame, test, **keywords):
    return pc(frame.to_numpy(), 0.01, test.name, show_progress=False, **keywords)


def arrows(graph, names):
    return {(names[i], names[j]) for i, j in np.argwhere((graph == -1) & (graph.T == 1))}


def test_causal_learn_pc_finds_a_nonlinear_graph(curved):
    with CausalLearnTest(curved.to_numpy(), **KERNEL) as test:
        found = run_pc(curved, test)
    assert arrows(found.G.graph, curved.columns) == ARROWS
    assert "X1 ~ X4 | X3" in test.results()["query"]
    assert pickle.loads(pickle.dumps(found)).test(0, 3, [2]) == found.test(3, 0, [2])


def test_causal_learn_fci_finds_the_collider(curved):
    with CausalLearnTest(curved, **KERNEL) as test:
        _, edges = fci(curved.to_numpy(), test.name, 0.01, show_progress=False)
    assert sorted(map(str, edges)) == ["X1 o-> X3", "X2 o-> X3", "X3 --> X4"]


@pytest.mark.parametrize("keywords", [{}, {"variant": "stable", "orient_rule": "pvalue"}])
def test_pgmpy_pc_finds_a_nonlinear_graph(curved, keywords):
    with PgmpyTest(curved, **KERNEL) as test:
        search = PC(ci_test=test, show_progress=False, **keywords).fit(curved)
    assert set(search.causal_graph_.edges()) == ARROWS


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_older_pgmpy_class_works_too(straight):
    from pgmpy.estimators import PC as OlderPC

    with PgmpyTest(straight, **QUICK) as test:
        graph = OlderPC(straight).estimate(ci_test=test, n_jobs=1, show_progress=False)
        with pytest.raises(cikit.InputError, match="differs from the adapter's"):
            OlderPC(straight[::-1]).estimate(ci_test=test, n_jobs=1, show_progress=False)
    assert set(graph.edges()) == ARROWS


@pytest.mark.parametrize("statistic", STATISTICS)
def test_every_statistic_runs_with_one_answer_for_both_orders(straight, statistic):
    options = QUICK | {"statistic": statistic}
    expected = cikit.test("x", "w", ["y", "z"], data=straight, **options)["pvalue"].item()
    for x, y, given in (0, 3, [1, 2]), (3, 0, np.array([2, 1])):
        with CausalLearnTest(straight, **options) as test:
            assert CIT(straight.to_numpy(), test.name)(x, y, given) == expected
    with PgmpyTest(straight, **options) as test:
        assert test("w", "x", ("z", "y")) is (expected > 0.05)
        assert test.p_value_ == expected
    with CausalLearnTest(straight, **options) as test:
        assert run_pc(straight, test).G.graph[2, 3] != 0


def test_a_search_regresses_each_column_once_for_each_c(straight):
    from sklearn.linear_model import LinearRegression

    fits = []

    class Counted(LinearRegression):
        def fit(self, c, y):
            fits.append((c.tobytes(), y.tobytes()))
            return super().fit(c, y)

    with CausalLearnTest(straight, **QUICK | {"regression": Counted()}) as test:
        run_pc(straight, test)
    assert len(fits) == len(set(fits)) > 0


@pytest.mark.parametrize("coded", [False, True])
def test_a_frame_keeps_its_categories(straight, coded):
    labels = pd.cut(straight["x"], 3, labels=["p", "q", "r"]).astype(str)
    frame = straight.assign(x=labels)
    given = frame.assign(x=pd.factorize(labels, sort=True)[0]) if coded else frame
    with CausalLearnTest(frame, **QUICK) as test:
        run_pc(given, test)
    expected = cikit.test("z", "w", "x", data=frame, **QUICK)["pvalue"].item()
    assert test.results()["pvalue"].sel(query="z ~ w | x") == expected


class Doubtful:
    nulls, uses = (cikit.plugin.StandardNormal,), frozenset()

    def compute(self, problem):
        null = cikit.plugin.StandardNormal(9.0)
        return cikit.plugin.Outcome(null, "normal", doubts=("Never believe me.",))

    @cikit.hookimpl
    def cikit_statistics(self):
        return {"doubtful": Doubtful}


@pytest.fixture
def doubtful():
    cikit.register(Doubtful())
    yield {"statistic": "doubtful"}
    cikit.unregister("Doubtful")


@pytest.mark.parametrize("host", ["causal-learn", "pgmpy"])
def test_warnings_are_summed_up_once_at_the_end(straight, doubtful, host):
    adapter = CausalLearnTest if host == "causal-learn" else PgmpyTest
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", cikit.CikitWarning)
        with adapter(straight, **doubtful) as test:
            if host == "pgmpy":
                PC(ci_test=test, show_progress=False).fit(straight)
            else:
                run_pc(straight, test)
            assert not caught
    (warning,) = caught
    assert (warning.category, warning.filename) == (cikit.UnreliableWarning, __file__)
    assert "24 of 24 queries" in str(warning.message)
    assert not test.results()["reliable"].any()


def test_outside_a_block_or_in_a_copy_the_first_warning_is_still_given(straight, doubtful):
    with PgmpyTest(straight, **doubtful) as original:
        copy = pickle.loads(pickle.dumps(original))
    for test in original, copy:
        with pytest.warns(cikit.UnreliableWarning, match="'x ~ y': Never believe me") as caught:
            assert [test("x", "y"), test("x", "z")] == [False, False]
        assert len(caught) == 1


def test_a_level_that_no_pvalue_can_reach_is_refused(straight):
    test = PgmpyTest(straight, n_resamples=50, **KERNEL)
    with pytest.raises(cikit.InputError, match="every edge would be removed"):
        PC(ci_test=test, significance_level=0.01, show_progress=False).fit(straight)


def test_misuse_is_refused(straight):
    test = CausalLearnTest(straight, **QUICK)
    with pytest.raises(cikit.InputError, match="no results yet"):
        test.results()
    with pytest.raises(cikit.InputError, match=r"Column 'x' .* differs"):
        run_pc(straight[["y", "x", "z", "w"]], test)
    with pytest.raises(cikit.InputError, match="4 columns"):
        run_pc(straight[["x", "y"]], test)
    with pytest.raises(cikit.InputError, match="passed on kernelX"):
        run_pc(straight, test, kernelX="Linear")
    with pytest.raises(cikit.InputError, match="single statistic"):
        PgmpyTest(straight, statistic=["gcm", "kci"])
    search = PC(ci_test=PgmpyTest(straight, **QUICK), orient_rule="effect", show_progress=False)
    with pytest.raises(cikit.InputError, match="no effect size"):
        search.fit(straight)


def test_a_failed_test_stops_the_search_and_is_named(straight):
    gappy = straight.assign(y=straight["y"].mask(straight.index == 0))
    with pytest.raises(cikit.InputError, match=r"In 'x ~ y': .*missing"):
        run_pc(gappy, CausalLearnTest(gappy, **QUICK))


def test_causal_learn_does_not_keep_a_finished_adapter_alive(straight):
    with CausalLearnTest(straight, **QUICK) as test:
        run_pc(straight, test)
    watcher = weakref.ref(test)
    del test
    gc.collect()
    assert watcher() is None


def test_searches_that_prune_with_their_own_test_are_refused(straight):
    test = CausalLearnTest(straight, **QUICK)
    with pytest.raises(cikit.InputError, match="its own linear test"):
        run_pc(straight, test, mvpc=True)
    with pytest.raises(cikit.InputError, match="its own linear test"):
        cdnod(straight.to_numpy(), np.arange(300)[:, None], 0.01, test.name, mvcdnod=True)


COUNTS = np.random.default_rng(0).permutation(300) * 3
THIRDS = COUNTS % 9 // 3


@pytest.mark.parametrize(
    "column",
    [
        pd.Categorical(THIRDS / 2),
        pd.Categorical(np.array(["q", None, "p"], dtype=object)[THIRDS]),
        pd.Categorical(COUNTS, sorted(COUNTS, reverse=True), ordered=True),
        pd.array(np.where(THIRDS, COUNTS, None), dtype="Int64"),
        pd.to_datetime(COUNTS, unit="D"),
        THIRDS > 0,
        COUNTS,
        COUNTS / 7,
    ],
    ids=["floats", "gaps", "ordered", "nullable", "dates", "booleans", "counts", "amounts"],
)
def test_the_guard_takes_values_or_codes_and_no_other_table(straight, column):
    frame = straight.assign(x=column)
    test = CausalLearnTest(frame, nan_policy="omit", **QUICK)
    coded = frame.assign(x=frame["x"].astype("category").cat.codes)
    for given in frame, coded:
        assert CIT(given.to_numpy(), test.name).method == test.name
        with pytest.raises(cikit.InputError, match=r"Column 'x' .* differs"):
            CIT(given.assign(x=given["x"].array[::-1]).to_numpy(), test.name)


def test_cdnod_finds_the_variable_that_changes(straight):
    period = np.arange(300)[:, None] // 150
    frame = straight.assign(y=straight["y"] + 3 * period[:, 0])[["x", "y"]]
    with CausalLearnTest(frame, **QUICK) as test:
        found = cdnod(frame.to_numpy(), period, 0.01, test.name, show_progress=False)
        with pytest.raises(cikit.InputError, match=r"Column 'c_indx' .* differs"):
            cdnod(frame.to_numpy(), np.roll(period, 9), 0.01, test.name, show_progress=False)
        assert run_pc(frame, test).G.graph.shape == (2, 2)
    assert arrows(found.G.graph, ["x", "y", "period"]) == {("period", "y")}


def test_a_column_of_clusters_need_not_be_a_node(straight):
    frame = straight.copy()
    frame.insert(0, "school", np.arange(300) // 5)
    expected = cikit.test("x", "w", "z", data=frame, groups="school", **QUICK)["pvalue"].item()
    with CausalLearnTest(frame, groups="school", **QUICK) as test:
        found = run_pc(straight, test)
    assert arrows(found.G.graph, straight.columns) == ARROWS
    assert found.test(0, 3, [2]) == expected
    with PgmpyTest(frame, groups="school", **QUICK) as test:
        search = PC(ci_test=test, show_progress=False).fit(straight)
    assert set(search.causal_graph_.edges()) == ARROWS


def test_of_two_columns_that_describe_rows_one_may_be_a_node(straight):
    frame = straight.assign(school=np.arange(300) // 10, year=np.arange(300) % 10)
    options = {"groups": "school", "time": "year", **QUICK}
    expected = cikit.test("x", "w", "year", data=frame, **options)["pvalue"].item()
    with CausalLearnTest(frame, **options) as test:
        assert CIT(frame.drop(columns="school").to_numpy(), test.name)(0, 3, [4]) == expected


@pytest.mark.parametrize("argument", ROW_ARGUMENTS)
def test_each_argument_that_describes_rows_is_heeded_or_refused_by_name(straight, argument):
    rows = np.arange(300)
    values = {"groups": rows // 5, "time": rows, "space": rows, "event": rows % 3 > 0}
    frame = straight.assign(extra=values.get(argument, 1 + rows // 100))
    options = {argument: "extra", "pvalue": "wild", **QUICK, **KERNEL}

    def by_adapter():
        test = PgmpyTest(frame[["w", "x", "z", "extra"]], **options)
        test("w", "x", ["z"])
        return test.p_value_

    def by_graph():
        return cikit.test_graph("x -> z -> w", frame, **options)["pvalue"].item()

    def by_test():
        return cikit.test("w", "x", "z", data=frame, **options)["pvalue"].item()

    def outcome(call):
        try:
            with warnings.catch_warnings(action="ignore", category=cikit.CikitWarning):
                return call()
        except cikit.InputError as error:
            return "refused by name" if argument in str(error) else error

    expected = "refused by name" if argument == "event" else outcome(by_test)
    assert outcome(by_adapter) == outcome(by_graph) == expected


def test_marginal_tests_do_not_warn_that_the_regression_was_idle(straight):
    assert PgmpyTest(straight, **QUICK)("x", "y")  # a warning would be an error here


def test_pgmpys_fisher_c_tells_the_true_graph_from_one_without_an_edge(straight):
    from pgmpy.base import DAG
    from pgmpy.metrics import FisherC, ImpliedCIs

    with PgmpyTest(straight, **QUICK) as test:
        metric = FisherC(ci_test=test, show_progress=False)
        true, false = DAG(ARROWS), DAG(ARROWS)
        false.remove_edge("x", "z")
        assert metric.evaluate(straight, false) < 0.001 < 0.05 < metric.evaluate(straight, true)
        assert len(ImpliedCIs(ci_test=test, show_progress=False).evaluate(straight, true)) == 3


def test_importing_cikit_imports_no_host_and_no_engine():
    code = "import sys, cikit.discovery, cikit.testing; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"causallearn", "pgmpy", "distributed", "joblib", "sklearn"} & set(loaded)


def test_results_are_judged_at_the_searchs_level(straight):
    with PgmpyTest(straight, **QUICK) as told:
        PC(ci_test=told, significance_level=0.3, show_progress=False).fit(straight)
    with CausalLearnTest(straight, alpha=0.01, **QUICK) as given:
        run_pc(straight, given)
    for test, level in (told, 0.3), (given, 0.01):
        table = test.results().cikit.table().query("reliable")
        assert set(table["alpha"]) == {level}
        assert ((table["conclusion"] == "rejected") == (table["pvalue"] <= level)).all()
