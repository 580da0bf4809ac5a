"""Censored times."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cikit
from cikit._design.arrange import arranged
from cikit._input import read_sample


def trial(rng, log_ratio=0.0, n=300):
    """The treatment always hastens drop-out."""
    b, c = rng.uniform(size=n) < 0.5, rng.normal(size=n)
    death = rng.exponential(np.exp(-0.4 * c - log_ratio * b))
    dropout = rng.exponential(np.where(b, 0.7, 4.0))
    return {"a": np.minimum(death, dropout), "b": b, "c": c, "event": death <= dropout}


def late_entry(rng, log_ratio=0.0):
    """Whole years, and the treated enter later, so that they seem to live longer."""
    b = rng.uniform(size=600) < 0.5
    entry, death = 3 * b, np.ceil(rng.exponential(6 * np.exp(-log_ratio * b)))
    times, kept = np.column_stack([entry, np.minimum(death, 12)]), death > entry
    return {"a": times[kept], "b": b[kept], "event": (death <= 12)[kept]}


@pytest.mark.parametrize("draw", [trial, late_entry])
def test_only_the_hazard_counts(rejections, draw):
    assert rejections(draw, 3, event=None) == 3
    assert rejections(draw, 30) <= 4
    assert rejections(partial(draw, log_ratio=0.9), 4) == 4


def test_crossing_hazards_are_found_where_cox_finds_nothing():
    from statsmodels.duration.hazard_regression import PHReg

    rng, b = np.random.default_rng(0), np.arange(300) % 2
    time = rng.weibull(np.where(b, 1.0, 2.2)) * np.where(b, 1.0, 1.2)
    event = np.ones(300, dtype=bool)
    assert PHReg(time, b[:, None], event).fit().pvalues.item() > 0.2
    result = cikit.test(time, b, event=event, statistic="debiased_kci", rng=0)
    assert result["pvalue"] < 0.01
    assert result["reliable"]


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 999), st.integers(2, 40))
def test_each_person_is_sampled_by_the_hazard_that_they_lived_through(seed, n_times):
    rng = np.random.default_rng(seed)
    entry, event = rng.integers(n_times, size=400), rng.uniform(size=400) < 0.7
    exit = entry + rng.integers(1, n_times + 1, size=400)
    given = read_sample(np.column_stack([entry, exit]), np.arange(400), event=event)
    sample = arranged(given, True, True)
    person, is_case = sample.b.values[:, 0].astype(int), sample.a.values[:, 0] == 1
    np.testing.assert_array_equal(person[is_case], np.flatnonzero(event))
    times, n_events = np.unique(exit[event], return_counts=True)
    at_risk = (entry[:, None] < times) & (times <= exit[:, None])
    expected = 4 * at_risk @ (n_events / at_risk.sum(axis=0))
    assert np.abs(np.bincount(person[~is_case], minlength=400) - expected).max() < 1
    assert at_risk[person, np.unique(sample.c.values[:, 0], return_inverse=True)[1]].all()


def test_every_form_of_time_and_event_gives_one_answer(quick):
    data = trial(np.random.default_rng(0), 0.3)
    time, event, first = data["a"], data["event"], quick(**data)
    packed = np.array([*zip(event, time, strict=True)], dtype=[("Status", "?"), ("Days", "f8")])
    for form in (
        {"a": packed, "event": None},
        {"a": pd.to_timedelta(time, "D"), "event": event.astype(float)},
        {"a": np.log(time), "event": np.where(event, "Yes", "No")},
        {"a": np.column_stack([0 * time, time])},
        {name: values[::-1] for name, values in data.items()},
    ):
        assert quick(**data | form)["statistic"] == pytest.approx(first["statistic"].item())
    assert first["n_rows"] == first["n_test"] == 300
    assert f"with {event.sum()} events" in first.cikit.summary()
    options = {"event": "event", "statistic": "gcm", "regression": "linear"}
    many = cikit.test_many(pd.DataFrame(data), [("a", "b", "c")], **options)
    assert first["statistic"] == pytest.approx(many["statistic"].item())


def test_events_combine_with_weights_and_clusters(rejections):
    def sampled(rng):
        data = trial(rng, n=900)
        chance = np.where(data["b"] & data["event"], 1.0, 0.3)
        kept = rng.uniform(size=900) < chance
        data |= {"weights": 1 / chance, "groups": np.arange(900) % 50}
        return {name: values[kept] for name, values in data.items()}

    assert rejections(sampled, 3, weights=None) == 3
    assert rejections(sampled, 15) <= 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"event": 1 + np.arange(300) % 2}, "must be yes or no"),
        ({"event": ["dead", "alive"] * 150}, "'dead', 'alive'"),
        ({"event": np.arange(300) < 9}, "too few events: 9"),
        ({"a": ["x", "y"] * 150}, "one column of times"),
        ({"a": np.column_stack([np.arange(300), np.ones(300)])}, "in 299 rows"),
        ({"time": np.arange(300)}, "event cannot be combined with time"),
        ({"split": (range(150), range(150, 300))}, "as a size"),
    ],
)
def test_refusals(quick, options, message):
    with pytest.raises(cikit.InputError, match=message):
        quick(**trial(np.random.default_rng(0)) | options)


def test_risk_sets_are_tested_out_of_fold():
    def statistics(data):
        options = {"statistic": "debiased_kci", "regression": "linear"}
        return {cikit.test(**data, **options, rng=seed)["statistic"].item() for seed in (0, 1)}

    data = trial(np.random.default_rng(0))
    assert len(statistics(data | {"event": None})) == 1
    assert len(statistics(data)) == 2  # the seed draws the folds
