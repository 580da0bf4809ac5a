"""Several fixed effects, and the calendar of a date."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cikit
from cikit._design.calendar import with_calendar
from cikit._design.fixed_effects import demeaned
from cikit._input import read_sample
from cikit._numerics.weights import Weights


def jobs(rng, slope=0.0, n=600):
    worker, plant, job = np.arange(n) // 4, *rng.integers(n // 8, size=(2, n))
    shift = sum(rng.normal(size=n)[codes] for codes in (worker, plant, job))
    a, b = shift + rng.normal(size=(2, n))
    c = pd.DataFrame({"worker": worker, "plant": plant, "job": job}, dtype="category")
    return {"a": a + slope * b, "b": b, "c": c}


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 999), st.integers(1, 3), st.booleans())
def test_demeaning_equals_least_squares_on_indicators(seed, n_factors, is_weighted):
    rng = np.random.default_rng(seed)
    factors, values = list(rng.integers(25, size=(n_factors, 90))), rng.normal(size=(90, 2))
    weights = rng.lognormal(size=90) if is_weighted else None
    root = np.sqrt(weights)[:, None] if is_weighted else 1.0
    design = np.hstack([np.eye(25)[codes] for codes in factors])
    expected = values - design @ np.linalg.lstsq(root * design, root * values)[0]
    np.testing.assert_allclose(demeaned(factors, values, Weights(weights)), expected, atol=1e-6)


def test_three_sparse_columns_hold_the_level_and_leave_power(rejections):
    assert rejections(jobs, 30) <= 3
    assert rejections(partial(jobs, slope=0.3), 4) == 4


def test_the_statistic_is_that_of_least_squares_with_its_degrees_of_freedom(quick):
    data = jobs(np.random.default_rng(0), 0.1)
    design = pd.get_dummies(data["c"]).to_numpy(float)
    values = np.column_stack([data["a"], data["b"]])
    fit, _, rank, _ = np.linalg.lstsq(design, values)
    sums = (values - design @ fit).prod(axis=1).reshape(-1, 4).sum(axis=1)
    expected = abs(sums.sum()) / np.linalg.norm(sums) * np.sqrt((600 - rank) / (600 - 150))
    assert quick(**data)["statistic"] == pytest.approx(expected)


def test_fixed_effects_may_cut_across_the_clusters(rejections):
    def days(rng, slope=0.0):
        firm, day = np.divmod(np.arange(840), 70)
        a, b = rng.normal(size=70)[day] + rng.normal(size=(2, 840))
        return {"a": a + slope * b, "b": b, "c": pd.Categorical(day), "groups": firm}

    assert rejections(days, 20) <= 3
    assert rejections(partial(days, slope=0.3), 3) == 3


def test_a_variable_that_the_fixed_effects_determine_needs_no_test(quick):
    data = jobs(np.random.default_rng(0))
    result = quick(**data | {"a": np.sin(data["c"]["plant"].astype(float))})
    assert "constant within each label" in result["input_notes"].item()


@pytest.mark.parametrize(
    ("step", "periods", "expected"),
    [
        ("MS", 240, {"season"}),
        ("MS", 20, set()),
        ("YS", 60, set()),
        ("W", 150, {"season"}),
        ("D", 100, {"weekday"}),
        ("B", 800, {"weekday", "season"}),
        ("h", 100, {"time of day"}),
    ],
)
def test_a_date_brings_the_cycles_that_it_spans_and_resolves(step, periods, expected):
    date = pd.Series(pd.date_range("2001", periods=periods, freq=step), name="date")
    c = with_calendar(read_sample(np.arange(periods), np.arange(periods) % 3, date).c)
    assert {name.partition("(")[2].partition(")")[0] for name in c.names[1:]} == expected


@pytest.mark.parametrize(("step", "part"), [("MS", "month"), ("D", "day_of_week"), ("3h", "hour")])
def test_a_shared_cycle_is_no_dependence(rejections, step, part):
    clock = pd.date_range("2001", periods=240, freq=step)
    date = pd.Series(clock.tz_localize("Asia/Tokyo"))

    def cycles(rng, slope=0.0, c=date):
        a, b = 3 * (getattr(clock, part) == 6) + rng.normal(size=(2, 240))
        return {"a": a + slope * b, "b": b, "c": c, "time": date}

    assert rejections(partial(cycles, c=np.arange(240.0)), 3) == 3
    assert rejections(cycles, 12) <= 2
    assert rejections(partial(cycles, slope=0.5), 3) == 3


def test_the_default_regression_takes_the_calendar():
    date = pd.Series(pd.date_range("2001", periods=120, freq="MS"), name="date")
    noise = np.random.default_rng(0).normal(size=(2, 120))
    a, b = 2 * np.sin(np.pi * date.dt.month.to_numpy() / 6) + noise
    result = cikit.test(a, b, date, time=date, statistic="debiased_kci", rng=0)
    assert result["pvalue"] > 0.01
    assert result["null_hypothesis"].item().endswith("given date")
