"""Small queries run two at a time, but never the caller's own code."""

import threading

import numpy as np
import pytest
import xarray as xr
from sklearn.linear_model import LinearRegression

import cikit
from cikit._base import threads
from cikit._calls.many import job
from cikit.kernels import Linear

pytestmark = pytest.mark.filterwarnings("ignore::cikit.CikitWarning")

TABLE = dict(zip("wxyz", np.random.default_rng(0).normal(size=(4, 150)), strict=True))
QUERIES = [("w", "x", "z"), ("w", "y", "z"), ("x", "gaps", "z"), ("x", "y", "z"), ("x", "y")]
TABLE["gaps"] = np.where(TABLE["w"] > 1, np.nan, TABLE["w"])


@pytest.fixture
def on_this_thread(monkeypatch):
    """Note, for reading and for running, whether each call came from this thread."""
    monkeypatch.setattr(threads, "_free_threads", lambda: 2)
    seen, caller = {"read_request": set(), "run": set()}, threading.get_ident()

    def watched(name, function):
        def call(*arguments, **keywords):
            seen[name].add(threading.get_ident() == caller)
            return function(*arguments, **keywords)

        return call

    for name in seen:
        monkeypatch.setattr(job, name, watched(name, getattr(job, name)))
    return seen


def test_two_at_a_time_equals_in_turn(on_this_thread):
    options = {"statistic": ["splitkci", "debiased_kci"], "rng": 0}
    result = cikit.test_many(TABLE, QUERIES, **options)
    assert on_this_thread == {"read_request": {True}, "run": {False}}
    assert result["failed"].values.tolist() == [False, False, True, False, False]
    xr.testing.assert_identical(result, cikit.test_many(TABLE, QUERIES, n_jobs=1, **options))


@pytest.mark.parametrize(
    "options",
    [
        {"n_jobs": 1},
        {"regression": LinearRegression()},
        {"regression": cikit.backend("krr", kernel=lambda x, y: x @ y.T)},
        {"kernel_c": Linear()},
        {"approximation": "exact"},
    ],
)
def test_the_callers_own_code_and_heavy_queries_stay_on_its_thread(on_this_thread, options):
    cikit.test_many(TABLE, QUERIES, statistic="debiased_kci", rng=0, **options)
    assert on_this_thread["run"] == {True}


def test_large_tables_are_tested_in_turn(on_this_thread, monkeypatch):
    monkeypatch.setattr(job, "MOST_ROWS_FOR_TWO_QUERIES", 149)
    cikit.test_many(TABLE, QUERIES, statistic="gcm", rng=0)
    assert on_this_thread["run"] == {True}
