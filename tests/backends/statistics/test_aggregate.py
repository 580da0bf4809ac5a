"""The kernels that the default calls try beside the Gaussian one."""

import numpy as np
import pytest
from cikit_backends.statistics._aggregate import critical_value
from cikit_backends.statistics._kernels_on_c import column_waves
from hypothesis import given, settings
from hypothesis import strategies as st

import cikit
from cikit._base.cache import Cache
from cikit._calls.options import read_options
from cikit._input import read_sample
from cikit.plugin import Factored, Problem, QuadraticForm


@pytest.mark.parametrize("rank", [1, 4, 60])
def test_critical_values_cut_off_their_tails(rank):
    rng = np.random.default_rng(0)
    x, signs = rng.normal(size=(200, rank)), rng.choice([-1.0, 1.0], (20_000, 200))
    matrix = x @ x.T - np.diag((x**2).sum(axis=1))
    share = np.mean(((signs @ matrix) * signs).sum(axis=1) > critical_value(matrix, 0.03))
    assert share == pytest.approx(0.03, rel=0.2)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_waves_heed_neither_units_nor_the_order_of_rows(seed):
    rng = np.random.default_rng(seed)
    c = np.column_stack([rng.lognormal(size=90), rng.integers(2, size=90), rng.poisson(3, 90)])
    other, rows = 7 * c - 3, rng.permutation(90)
    waves = column_waves(c, 48)(c)
    np.testing.assert_allclose(column_waves(other[rows], 48)(other), waves, atol=1e-5)
    np.testing.assert_allclose(waves.mean(axis=0), 0, atol=1e-9)


@pytest.mark.parametrize("n", [150, 1200])
def test_features_of_c_give_the_form_of_their_kernel(n):
    x, y, c = np.random.default_rng(0).normal(size=(3, n, 2))

    def features(rows):
        return np.cos(rows * [1, 2])

    def form(problem):
        return problem.quadratic_form(Factored.gram(x), Factored.gram(y), np.arange(n)).matrix

    def problem(**options):
        chosen = read_options(rng=0, **options).settings()
        return Problem(read_sample(x, y, c), chosen, Cache(10**8), (QuadraticForm,))

    expected = form(problem(kernel_c=lambda u, v: features(u) @ features(v).T))
    np.testing.assert_allclose(form(problem().with_features_c(features)), expected, atol=1e-12)


def test_a_dependence_that_changes_sign_along_one_of_ten_columns_is_found():
    rng = np.random.default_rng(0)
    c, (x, y) = rng.normal(size=(500, 10)), rng.normal(size=(2, 500))
    a, b = np.sin(c[:, 0]) + x, c[:, 1] + y + 0.5 * np.sin(2 * c[:, 7]) * x

    def pvalue(**options):
        return cikit.test(a, b, c, statistic="debiased_kci", rng=0, **options)["pvalue"]

    assert pvalue() < 0.01 < 0.05 < pvalue(kernel_c=cikit.kernels.Gaussian())
