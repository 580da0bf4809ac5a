import os
import signal
import threading
from itertools import combinations
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from threadpoolctl import threadpool_info

import cikit
from cikit.hookspecs import hookimpl

QUERIES = [(a, b, c) for c in ("y", ["y", "z"]) for a, b in combinations("tuvwx", 2)]
OPTIONS = {"statistic": "debiased_kci", "n_resamples": 99, "rng": 0}
N_ROWS = 120
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},  # any free port for its HTTP routes
}


class LeastSquares:
    """A third-party regression that can log its fits, and kill its own worker."""

    def __init__(self, log=None, kill_once=None, kill_on_columns=None):
        self.log, self.kill_once, self.kill_on_columns = log, kill_once, kill_on_columns

    def fit(self, c, targets):
        if self.log:
            blas = [x["num_threads"] for x in threadpool_info() if x["user_api"] == "blas"]
            with open(self.log, "a") as log:
                log.write(f"{os.getpid()} {max(blas, default=1)}\n")
        if c.shape[1] == self.kill_on_columns or (c.shape[1] == 2 and self._is_first()):
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        self.basis = np.linalg.qr(self._design(c))[0]
        self.weights = np.linalg.lstsq(self._design(c), targets)[0]

    def predict(self, c):
        return self._design(c) @ self.weights

    def smoother(self, rows):
        return self.basis[rows]

    def _design(self, c):
        return np.column_stack([np.ones(len(c)), c])

    def _is_first(self):
        try:
            return bool(self.kill_once) and not Path(self.kill_once).touch(exist_ok=False)
        except FileExistsError:
            return False


class Plugin:
    @hookimpl
    def cikit_regressions(self):
        return {"least_squares": LeastSquares}


class LoggedColumn:
    """A column that notes each process in which it is unpickled."""

    def __init__(self, values, log):
        self.values, self.log = values, log

    def __array__(self, dtype=None, copy=None):
        return self.values

    def __setstate__(self, state):
        vars(self).update(state)
        with open(self.log, "a") as log:
            log.write(f"{os.getpid()}\n")


pytestmark = pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")


@pytest.fixture(scope="module", autouse=True)
def plugin():
    """Registered in this process only: workers get the backend with the options."""
    cikit.register(Plugin())
    yield
    cikit.unregister("Plugin")


@pytest.fixture(scope="module")
def table():
    values = np.random.default_rng(0).normal(size=(N_ROWS, 7))
    return pd.DataFrame(values, columns=list("tuvwxyz"))


@pytest.fixture(scope="module")
def expected(table):
    return cikit.test_many(table, QUERIES, regression="least_squares", **OPTIONS)


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    from dask import config

    settings = {
        "distributed.scheduler.allowed-failures": 1,
        # Otherwise LocalCluster drops a worker that is down again 15 seconds after a death.
        "distributed.deploy.lost-worker-timeout": "1h",
    }
    with (
        config.set(settings),
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(params=["joblib", "dask"])
def engine(request):
    if request.param == "joblib":
        return {"n_jobs": 2}
    client = request.getfixturevalue("client")
    client.wait_for_workers(2, timeout=300)
    return {"client": client}


def assert_same_answers(result, expected):
    names = ["regression_a", "regression_b"]  # these spell out the backend's options
    xr.testing.assert_equal(result.drop_vars(names), expected.drop_vars(names))


def test_built_in_backends_give_identical_results(table, engine):
    options = {"statistic": ["splitkci", "gcm"], "rng": 0}
    in_turn = cikit.test_many(table, QUERIES[:3], **options)
    xr.testing.assert_identical(cikit.test_many(table, QUERIES[:3], **engine, **options), in_turn)


def test_threads_give_identical_results(table, expected):
    with joblib.parallel_config(backend="threading"):
        result = cikit.test_many(table, QUERIES, regression="least_squares", n_jobs=3, **OPTIONS)
    xr.testing.assert_identical(result, expected)


def test_workers_use_a_plugin_keep_their_cache_and_hold_blas(table, expected, engine, tmp_path):
    regression = cikit.backend("least_squares", log=tmp_path / "fits")
    result = cikit.test_many(table, QUERIES, regression=regression, **engine, **OPTIONS)
    assert_same_answers(result, expected)
    processes, blas_threads = np.loadtxt(tmp_path / "fits", dtype=int).T
    assert os.getpid() not in processes
    assert set(blas_threads) == {1}
    # Five columns, two choices of C, and a fit each for the normal scores and the residual shapes.
    assert np.unique(processes, return_counts=True)[1].max() <= 5 * 2 * 2


def test_dask_sends_the_data_once_and_cleans_up(table, client, tmp_path):
    client.wait_for_workers(2, timeout=300)
    data = dict(table)
    data["t"] = LoggedColumn(table["t"].to_numpy(), tmp_path / "used")
    data["unused"] = LoggedColumn(table["t"].to_numpy(), tmp_path / "unused")
    cikit.test_many(data, QUERIES, regression="least_squares", client=client, **OPTIONS)
    arrivals = [int(pid) for pid in (tmp_path / "used").read_text().split()]
    assert sorted(arrivals) == sorted(client.run(os.getpid).values())
    assert not (tmp_path / "unused").exists()
    left = client.run(lambda dask_worker: [x for x in dask_worker.plugins if "cikit" in x])
    assert list(left.values()) == [[], []]


def test_a_worker_killed_in_mid_run_loses_nothing(table, expected, engine, tmp_path):
    regression = cikit.backend("least_squares", kill_once=tmp_path / "killed")
    result = cikit.test_many(table, QUERIES, regression=regression, **engine, **OPTIONS)
    assert (tmp_path / "killed").exists()
    assert_same_answers(result, expected)


def test_a_query_that_always_kills_its_worker_fails_alone(table, expected, engine):
    regression = cikit.backend("least_squares", kill_on_columns=3)
    queries = [("t", "u", ["x", "y", "z"]), *QUERIES[:4]]
    with pytest.warns(cikit.CikitWarning, match=r"'t ~ u \| x \+ y \+ z': The worker died"):
        result = cikit.test_many(table, queries, regression=regression, **engine, **OPTIONS)
    assert result["failed"].values.tolist() == [True] + [False] * 4
    xr.testing.assert_equal(result["pvalue"][1:], expected["pvalue"][:4])


def test_what_cannot_be_pickled_is_refused_with_the_remedy(table, engine):
    regression = cikit.backend("least_squares", log=threading.Lock())
    with pytest.raises(cikit.InputError, match="pickle"):
        cikit.test_many(table, QUERIES, regression=regression, **engine, **OPTIONS)


def test_a_cluster_without_workers_is_given_up(table, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("cikit._calls.many.dask_engine.PATIENCE_SECONDS", 0)
    with (
        distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
        pytest.raises(cikit.CikitError, match="had no workers"),
    ):
        cikit.test_many(table, QUERIES, client=client, **OPTIONS)


def test_joblibs_multiprocessing_backend_gives_identical_results(table, expected):
    with joblib.parallel_config(backend="multiprocessing"):
        result = cikit.test_many(table, QUERIES, regression="least_squares", n_jobs=2, **OPTIONS)
        for unpicklable in threading.Lock(), lambda: None:
            regression = cikit.backend("least_squares", log=unpicklable)
            with pytest.raises(cikit.InputError, match="pickle"):
                cikit.test_many(table, QUERIES, regression=regression, n_jobs=2, **OPTIONS)
    xr.testing.assert_identical(result, expected)


@pytest.mark.parametrize("lost", ["client", "cluster"])
def test_a_lost_cluster_keeps_the_finished_answers(table, expected, monkeypatch, lost):
    distributed = pytest.importorskip("distributed")
    from cikit._calls.many import dask_engine

    completed = dask_engine._completed

    def lose_after_one(work, *arguments):
        rest = completed(work, *arguments)
        yield next(rest)
        (client if lost == "client" else cluster).close()
        yield from rest

    monkeypatch.setattr(dask_engine, "_completed", lose_after_one)
    size = {"n_workers": 1, "threads_per_worker": 2, "processes": False, "protocol": "tcp"}
    with (
        distributed.LocalCluster(**size, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False, timeout=2) as client,
        pytest.warns(cikit.CikitWarning, match="The cluster was lost"),
    ):
        result = cikit.test_many(
            table, QUERIES, regression="least_squares", client=client, **OPTIONS
        )
    answered = ~result["failed"].values
    assert 5 <= answered.sum() < len(QUERIES)
    xr.testing.assert_equal(result["pvalue"][answered], expected["pvalue"][answered])
    assert not result["reliable"][~answered].any()
