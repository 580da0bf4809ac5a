"""`spectral` against the signs that it stands for."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

import cikit
from cikit.plugin import QuadraticForm
from cikit_backends.pvalues.spectral import Spectral


def tail(matrix, value=None, method=None):
    return (method or Spectral()).compute(QuadraticForm(matrix, value), 1, None)[0]


def hollow_gram(x):
    return x @ x.T - np.diag((x**2).sum(axis=1))


def under(signs, matrix):
    return ((signs @ matrix) * signs).sum(axis=1)


def test_few_units_are_counted_exactly_with_their_ties():
    matrix = hollow_gram(np.random.default_rng(0).integers(1, 4, size=(11, 2)).astype(float))
    values = under(np.array(list(product([-1, 1], repeat=11))), matrix)
    padded, method = np.pad(matrix, 20), Spectral()  # units without weight change nothing
    for value in np.unique(values)[::7]:
        assert tail(padded, value, method) == np.mean(values >= value)
    assert tail(matrix) == tail(matrix, 2 * values.max()) == 2.0**-10


@pytest.mark.parametrize(("units", "rank", "df"), [(24, 3, 30), (60, 1, 2), (80, 40, 30)])
def test_the_tail_is_that_of_many_draws(units, rank, df):
    rng = np.random.default_rng(units)
    matrix = hollow_gram(rng.normal(size=(units, rank)) * rng.standard_t(df, size=(units, 1)))
    values = under(2.0 * rng.integers(2, size=(200_000, units), dtype=bool) - 1, matrix)
    for share, least, most in (0.5, 0.94, 1.06), (0.05, 0.9, 1.1), (0.001, 0.8, 1.5):
        assert least < tail(matrix, np.quantile(values, 1 - share)) / share < most


@pytest.mark.parametrize("heads", [230, 245, 260])
def test_far_out_it_stays_near_the_binomial_tail(heads):
    # With equal weights the form is (heads - tails)^2 - units. Values lie between the atoms.
    found = tail(hollow_gram(np.ones((400, 1))), (2 * heads - 401) ** 2 - 400.0)
    assert 0.9 < found / (2 * binom.sf(heads - 1, 400, 0.5)) < 1.6


def test_a_tie_among_dominant_units_counts_against_rejecting():
    x = np.concatenate([np.ones(4), np.full(40, 1e-8)])[:, None]
    assert tail(hollow_gram(x)) == pytest.approx(1 / 8, rel=1e-3)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 40), st.integers(0, 999), st.floats(0, 12), st.sampled_from([1e-200, 1e200]))
def test_it_falls_with_the_value_whatever_the_scale(units, seed, skew, scale):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(units, 2)) * rng.lognormal(0, skew, size=(units, 1))
    matrix = x @ x.T * (1 - np.eye(units)) * rng.choice([-1, 1])
    values, method = np.linalg.norm(matrix) * np.array([-99, -1, 0.1, 1, 3, 9, 1e9]), Spectral()
    found = [tail(matrix, value, method) for value in values]
    assert 1 >= found[0] > 0.999
    assert found == sorted(found, reverse=True)
    assert found[-1] > 0
    assert tail(scale * matrix, scale * values[3]) == pytest.approx(found[3], rel=1e-3)


def test_kept_work_is_not_used_for_a_changed_matrix():
    matrix, method = hollow_gram(np.random.default_rng(0).normal(size=(30, 2))), Spectral()
    before = tail(matrix, 50.0, method)
    matrix *= 2
    assert tail(matrix, 50.0, method) == tail(matrix, 50.0) > before


@pytest.mark.parametrize("statistic", ["splitkci", "debiased_kci", "kci"])
def test_it_agrees_with_wild_in_a_call(statistic):
    c, x, y = np.random.default_rng(1).normal(size=(3, 150))
    options = {"statistic": statistic, "regression": "linear", "rng": 0}
    wild = cikit.test(c + x, c + y + x / 6, c, n_resamples=20_000, **options)
    spectral = cikit.test(c + x, c + y + x / 6, c, pvalue="spectral", **options)
    # With several kernels, the overlap of their tails is counted on 1,000 draws of its own.
    error = 0.015 if statistic == "kci" else 0.03
    assert spectral["pvalue"].item() == pytest.approx(wild["pvalue"].item(), abs=error)
