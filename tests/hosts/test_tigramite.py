"""TigramiteTest inside tigramite's own searches."""

import numpy as np
import pytest

import cikit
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


def test_what_it_cannot_do_is_refused():
    with pytest.raises(cikit.InputError, match="Leave time out"):
        TigramiteTest(time="t")
    with pytest.raises(cikit.InputError, match="pc_alpha"):
        PCMCI(DataFrame(system()), TigramiteTest(**QUICK)).run_pcmci(tau_max=1, pc_alpha=None)
