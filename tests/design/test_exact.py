"""Tests that are exact by design: `blocks`, `assignment`, and a discrete C."""

import warnings
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sklearn.neighbors import KNeighborsRegressor

import cikit

STATISTICS = ["splitkci", "debiased_kci", "gcm"]
RNG = np.random.default_rng(0)
C = RNG.normal(size=(40, 2))
A, B = np.sin(3 * C[:, 0]) + 0.2 * RNG.normal(size=40), np.arange(40) % 2 == 0


def pvalue(*data, **options):
    with warnings.catch_warnings(action="ignore"):
        return cikit.test(*data, **{"rng": 0} | options)["pvalue"].item()


def assert_exact(pvalues, chances):
    """Each p-value is the chance of one as small, so its law is as uniform as it can be."""
    pvalues, chances = np.array(pvalues), np.array(chances)
    as_small = (pvalues <= pvalues[:, None] + 1e-9) @ chances
    np.testing.assert_allclose(as_small, pvalues, atol=1e-9)
    assert len(np.unique(pvalues.round(9))) > 4


@pytest.mark.parametrize("statistic", ["splitkci", "gcm"])
def test_blocks_are_exact_over_every_arrangement(statistic):
    blocks, halves = np.repeat([0, 1], 4), [*combinations(range(4), 2)]
    every = [np.isin(range(8), [*x, *np.add(y, 4)]) for x, y in product(halves, repeat=2)]
    options = {"blocks": blocks, "statistic": statistic, "regression": "linear"}
    assert_exact([pvalue(A[:8], b, C[:8], **options) for b in every], np.full(36, 1 / 36))


def test_unequal_chances_are_exact_over_every_arrangement():
    chances = np.linspace(0.2, 0.7, 6)
    every = np.array([*product([False, True], repeat=6)])[1:-1]  # a constant B has no test
    found = [pvalue(A[:6], b, C[:6], assignment=chances, regression="linear") for b in every]
    weights = np.where(every, chances, 1 - chances).prod(axis=1)
    left_out = 1 - weights.sum()
    as_small = (np.array(found) <= np.array(found)[:, None] + 1e-9) @ weights
    assert (as_small <= np.array(found) + 1e-9).all()
    assert (as_small >= np.array(found) - left_out - 1e-9).all()


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(3, 6))
def test_gcm_is_scipys_permutation_test_of_two_means(seed, n_treated):
    a = np.random.default_rng(seed).lognormal(size=11)
    expected = stats.permutation_test(
        (a[:n_treated], a[n_treated:]), lambda x, y: abs(x.mean() - y.mean()), alternative="greater"
    )
    found = pvalue(a, np.arange(11) < n_treated, blocks=True, statistic="gcm")
    assert found == pytest.approx(expected.pvalue)


def test_a_shuffle_of_numbers_is_scipys_test_of_a_correlation():
    a, b = C[:7].T
    expected = stats.permutation_test(
        (b,),
        lambda x: abs(np.corrcoef(a, x)[0, 1]),
        permutation_type="pairings",
        alternative="greater",
    )
    assert pvalue(a, b, blocks=True, statistic="gcm") == pytest.approx(expected.pvalue)


def tariff(rng, effect=0.0, n=200):
    """A and B's chance share many jumps, which no regression can learn."""
    c = rng.uniform(size=(n, 2))
    step = rng.choice([-1, 1], 100)[(10 * c).astype(int) @ [10, 1]]
    b = rng.random(n) < (chances := 0.5 + 0.35 * step)
    return (step + 0.5 * rng.normal(size=n) + effect * b, b, c), chances


def test_a_known_assignment_holds_the_level_under_shared_jumps():
    def rejections(trials, effect=0.0, is_known=True):
        draws = (tariff(np.random.default_rng(seed), effect) for seed in range(trials))
        options = {"regression": "linear", "n_resamples": 199}
        return sum(
            pvalue(*x, assignment=p if is_known else None, **options) <= 0.05 for x, p in draws
        )

    assert rejections(5, is_known=False) == 5
    assert rejections(60) <= 7
    assert rejections(5, effect=2.0) == 5


@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize("regression", ["krr", KNeighborsRegressor(3)], ids=["krr", "neighbours"])
def test_c_gives_power_and_the_result_says_that_it_is_exact(statistic, regression, tmp_path):
    a, options = A + 0.6 * B, {"statistic": statistic, "blocks": True, "rng": 0}
    result = cikit.test(a, B, C[:, 0], regression=regression, **options)
    assert result["pvalue"] < min(0.01, pvalue(a, B, **options) / 2)
    assert result["pvalue"] == result["pvalue_nominal"]
    assert "exact if B was shuffled among all rows" in result.cikit.summary()
    assert "bias correction" not in result["procedure"].item()
    result.to_netcdf(tmp_path / "exact.nc", engine="scipy")
    assert xr.load_dataset(tmp_path / "exact.nc").cikit.methods() == result.cikit.methods()


def test_every_form_of_one_law_gives_one_answer():
    arm, options = np.where(B, "treated", "control"), {"n_resamples": 4000, "statistic": "gcm"}
    table = pd.DataFrame(
        {"a": A + 0.3 * B, "arm": arm, "c": C[:, 0], "treated": 0.4, "control": 0.6}
    )

    def draw(c, rng):
        return rng.choice(["treated", "control"], len(c["c"]), p=[0.4, 0.6])

    options |= {"data": table, "regression": "linear"}
    first, *same, drawn = (
        pvalue("a", "arm", "c", assignment=x, **options)
        for x in (0.4, "treated", np.full(40, 0.4), ["control", "treated"], draw)
    )
    assert same == [first] * 3
    assert drawn == pytest.approx(first, abs=0.03)


def test_a_function_draws_a_dose_on_the_complete_rows():
    def dose(c, rng):
        return 3 * np.sign(c[:, 0]) + rng.normal(size=len(c))

    b, gap = dose(C, np.random.default_rng(1)), np.where(np.arange(40) < 3, np.nan, 0)
    options = {"assignment": dose, "nan_policy": "omit", "n_resamples": 199}
    assert pvalue(np.sign(C[:, 0]) + A + gap, b, C, **options) > 0.05
    assert pvalue(A + b + gap, b, C, **options) <= 0.01


def test_whole_clusters_are_rearranged():
    school, options = np.arange(40) // 5, {"statistic": "gcm", "blocks": True}
    means = A.reshape(8, 5).mean(axis=1)
    found = pvalue(A, school < 4, groups=school, **options)
    assert found == pytest.approx(pvalue(means, np.arange(8) < 4, **options))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"assignment": np.full(40, 50.0)}, "outside 0 to 1"),
        ({"assignment": np.full(40, 1.0)}, "gives no chance"),
        ({"assignment": np.full((40, 2), 0.3)}, "add up to 1"),
        ({"assignment": lambda c, rng: rng.random(7)}, "returned 7 rows"),
        ({"assignment": lambda c, rng: rng.random((40, 2))}, "2 columns of numbers"),
        ({"assignment": lambda c, rng: np.full(40, "yes")}, "columns of text"),
        ({"assignment": lambda c: c}, "function in assignment failed"),
        ({"blocks": B}, "never varies"),
        ({"blocks": True, "assignment": 0.5}, "only one"),
        ({"blocks": True, "groups": np.arange(40) // 4}, "whole clusters"),
        ({"blocks": True, "time": np.arange(40)}, "cannot be combined with time"),
        ({"blocks": True, "split": 0.5}, "split means nothing"),
        ({"blocks": True, "pvalue": "spectral"}, "pvalue means nothing"),
        ({"blocks": True, "regression": {"b": "logistic"}}, "regresses only A"),
        ({"blocks": True, "statistic": "pcm"}, "splitkci, debiased_kci, gcm"),
    ],
)
def test_what_an_exact_test_cannot_heed_is_refused(options, words):
    with pytest.raises(cikit.InputError, match=words):
        cikit.test(A, B, C, **options)


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ((A, B, C), {"assignment": 0.03}, "could hardly have produced"),
        ((A, C[:, 1]), {"assignment": lambda c, rng: 9 + rng.random(40)}, "could hardly"),
        ((A[:6], B[:6]), {"blocks": True, "alpha": 0.01}, "only 20 possible arrangements"),
    ],
)
def test_an_exact_test_that_means_nothing_says_so(data, options, words):
    with pytest.warns(cikit.UnreliableWarning, match=words):
        cikit.test(*data, rng=0, **options)


def test_rare_events_without_c_get_fishers_answer():
    exposed, ill = np.arange(19) < 5, np.isin(np.arange(19), [0, 1, 2, 3, 9])
    result = cikit.test(ill, exposed, rng=0)
    assert result["pvalue"] == pytest.approx(stats.fisher_exact(pd.crosstab(ill, exposed)).pvalue)
    assert result["exact"].item()


def test_a_discrete_c_needs_no_regression_to_be_right():
    def result(seed):
        rng = np.random.default_rng(seed)
        c = rng.integers(3, size=(150, 3))
        a, b = (c.sum(axis=1) + (rng.random((2, 150)) < 0.2)) % 3
        return cikit.test(a, b, c, n_resamples=99, rng=seed)

    results = [*map(result, range(30))]
    assert all(x["exact"].item() for x in results)
    assert sum(x["pvalue"].item() <= 0.05 for x in results) <= 4


def test_few_rows_without_an_exact_test_are_refused():
    with pytest.raises(cikit.InputError, match=r"at least 20.*blocks="):
        cikit.test(A[:12], B[:12], C[:12])


def test_many_queries_share_one_law_but_a_search_has_none():
    table = pd.DataFrame({"a": A, "z": C[:, 1], "b": B, "c": C[:, 0], "pair": np.arange(40) // 2})
    queries, options = [("a", "b", "c"), ("z", "b", "c")], {"blocks": "pair", "rng": 0}
    found = cikit.test_many(table, queries, correction="holm", **options)
    assert found["pvalue"].values.tolist() == [pvalue(*x, data=table, **options) for x in queries]
    with pytest.raises(cikit.InputError, match="how one B was drawn"):
        cikit.test_graph([("c", "a"), ("c", "b")], table, blocks=True)
