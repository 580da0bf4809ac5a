"""Dependence that the call did not describe, guesses about it, and categories that are clusters."""

import numpy as np
import pandas as pd
import pytest

import cikit


def rising(rng):
    return np.cumsum(1.5 + rng.normal(size=(2, 300)), axis=1)


def noisy_trends(rng):
    return np.arange(300) / 3 + rng.normal(size=(2, 300))


def sites_sorted_by_their_own_value(rng):
    site = np.arange(600) // 20
    return np.sort(rng.normal(size=30))[site], rng.normal(size=30)[site] + rng.normal(size=600)


@pytest.mark.parametrize("draw", [rising, noisy_trends, sites_sorted_by_their_own_value])
def test_rows_that_only_look_sorted_are_flagged(quick, draw):
    rng = np.random.default_rng(0)
    a, b = draw(rng)
    for sides in (a, b), (b, a):
        doubts = quick(*sides, rng.normal(size=len(a)))["doubts"].item()
        assert "pass time=" in doubts
        assert "merely sorted by something else" in doubts


@pytest.mark.parametrize("statistic", ["gcm", "debiased_kci"])
@pytest.mark.parametrize("shape", [np.positive, np.square, np.tanh])
def test_a_sorted_table_is_not_flagged_however_strong_the_dependence(quick, statistic, shape):
    a, noise, c = np.random.default_rng(0).normal(size=(3, 400))
    b = shape(a := np.sort(a)) + 0.3 * noise
    for sides in (a, b), (b, a):
        assert quick(*sides, c, statistic=statistic)["reliable"]


def test_clusters_beside_a_described_time_are_still_noticed(quick):
    rng, (firm, year) = np.random.default_rng(0), np.divmod(np.arange(900), 30)
    a, b = 2 * rng.normal(size=(2, 30))[:, firm] + rng.normal(size=(2, 900))
    assert "pass groups=" in quick(a, b, time=year)["doubts"].item()
    assert quick(a, b, time=year, groups=firm)["reliable"]


def test_a_function_that_passes_for_copies_is_flagged_and_can_be_overruled(quick):
    rng = np.random.default_rng(0)
    a = rng.integers(30, size=1000)
    data = {"a": a, "b": rng.normal(size=30)[a], "statistic": "debiased_kci"}
    doubts = quick(**data)["doubts"].item()
    assert "groups=" in doubts
    assert "counts=" in doubts
    separate, copies = quick(**data, counts=np.ones(1000)), quick(**data, groups=a)
    assert separate["reliable"] & copies["reliable"]
    assert separate["pvalue"] < 0.01 < 0.05 < copies["pvalue"]


def test_a_bootstrap_sample_has_one_reading_if_c_tells_its_rows_apart(quick):
    rng = np.random.default_rng(0)
    a, b, c = rng.normal(size=(3, 60))[:, rng.integers(60, size=600)]
    given_c, alone = (quick(a, b, x, statistic="debiased_kci") for x in (c, None))
    assert given_c["reliable"]
    assert "copies of a row count as one cluster" in given_c["input_notes"].item()
    assert "taken for copies" in alone["doubts"].item()


def test_only_whole_numbers_are_taken_for_codes(quick):
    rng = np.random.default_rng(0)
    code = rng.integers(100, size=500)
    a, b = rng.normal(size=100)[code] + rng.normal(size=(2, 500))
    guessed, declared = quick(a, b, code), quick(a, b, pd.Categorical(code))
    assert "store them as floats" in guessed["input_notes"].item()
    assert guessed["statistic"] == pytest.approx(declared["statistic"].item(), rel=0.05)
    floats, rescaled = quick(a, b, code * 1.0), quick(a, b, code / 43560)
    assert not floats["input_notes"].item()
    assert floats["statistic"] == pytest.approx(rescaled["statistic"].item())


def test_clusters_of_one_row_each_are_pointed_out(quick):
    data, rows = np.random.default_rng(0).normal(size=(3, 100)), np.arange(100)
    assert "give it both columns" in quick(*data, groups=rows)["input_notes"].item()
    assert not quick(*data, groups=rows // 2)["input_notes"].item()
    assert not quick(*data, groups=rows, counts=np.full(100, 2))["input_notes"].item()


@pytest.mark.parametrize("form", [pd.Categorical, lambda site: np.eye(30)[site]])
def test_categories_that_are_the_clusters_are_refused(quick, form):
    site, noise = np.arange(600) // 20, np.random.default_rng(0).normal(size=600)
    for sides in (noise, form(site)), (form(site), noise):
        with pytest.raises(cikit.InputError, match="only identifies the clusters"):
            quick(*sides, groups=site)


@pytest.mark.parametrize(
    ("of_site", "is_reliable"),
    [(lambda x: x // 2, False), (lambda x: x == 0, False), (lambda x: x // 10, True)],
)
def test_categories_of_few_clusters_are_flagged(quick, of_site, is_reliable):
    site, noise = np.arange(600) // 20, np.random.default_rng(0).normal(size=600)
    result = quick(noise, pd.Categorical(of_site(site)), groups=site)
    assert ("mostly marks clusters" not in result["doubts"].item()) == is_reliable


def test_large_clusters_with_a_faint_likeness_are_noticed(quick):
    """A school holds 4% of the variance, which triples that of a comparison of whole schools."""
    rng, school = np.random.default_rng(0), np.arange(6000) // 60
    score = 0.2 * rng.normal(size=100)[school] + rng.normal(size=6000)
    is_treated = (rng.random(100) < 0.5)[school]
    assert "pass groups=" in quick(score, is_treated)["doubts"].item()
    assert quick(score, is_treated, groups=school)["reliable"]
    assert quick(rng.normal(size=6000) + is_treated, is_treated)["reliable"]
