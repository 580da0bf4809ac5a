"""The kernels that the default calls try."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cikit
from cikit._base.cache import Cache
from cikit._calls.options import read_options
from cikit._design.arrange import arranged
from cikit._input import read_sample
from cikit.plugin import Factored, Problem, QuadraticForm
from cikit_backends.statistics import _default_kernels, _parts
from cikit_backends.statistics._column_cosines import column_cosines
from cikit_backends.statistics._default_kernels import critical


@pytest.mark.parametrize("rank", [1, 4, 60])
def test_critical_values_cut_off_their_tails(rank):
    rng = np.random.default_rng(0)
    x, signs = rng.normal(size=(200, rank)), rng.choice([-1.0, 1.0], (20_000, 200))
    matrix = x @ x.T - np.diag((x**2).sum(axis=1))
    value = critical(QuadraticForm(matrix), 0.03)
    share = np.mean(((signs @ matrix) * signs).sum(axis=1) > value)
    assert share == pytest.approx(0.03, rel=0.2)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_cosines_heed_neither_units_nor_the_order_of_rows(seed):
    rng = np.random.default_rng(seed)
    c = np.column_stack([rng.lognormal(size=90), rng.integers(2, size=90), rng.poisson(3, 90)])
    other, rows = 7 * c - 3, rng.permutation(90)
    waves = column_cosines(c, 48)(c)
    np.testing.assert_allclose(column_cosines(other[rows], 48)(other), waves, atol=1e-5)
    np.testing.assert_allclose(waves.mean(axis=0), 0, atol=1e-9)


@pytest.mark.parametrize("n", [150, 1200])
def test_features_of_c_give_the_form_of_their_kernel(n):
    x, y, c = np.random.default_rng(0).normal(size=(3, n, 2))

    def features(rows):
        return np.cos(rows * [1, 2])

    def form(problem):
        return problem.quadratic_form(Factored.gram(x), Factored.gram(y), np.arange(n)).matrix

    def problem(**options):
        chosen = read_options(rng=0, **options)
        return Problem(
            arranged(read_sample(x, y, c), False, False), chosen, Cache(10**8), (QuadraticForm,)
        )

    expected = form(problem(kernel_c=lambda u, v: features(u) @ features(v).T))
    np.testing.assert_allclose(form(problem().with_features_c(features)), expected, atol=1e-12)


def test_a_dependence_that_changes_sign_along_one_of_ten_columns_is_found(monkeypatch):
    rng = np.random.default_rng(0)
    c, (x, y) = rng.normal(size=(500, 10)), rng.normal(size=(2, 500))
    a, b = np.sin(c[:, 0]) + x, c[:, 1] + y + 0.5 * np.sin(2 * c[:, 7]) * x

    def pvalue():
        return cikit.test(a, b, c, statistic="debiased_kci", pvalue="spectral", rng=0)["pvalue"]

    with_cosines = pvalue()
    monkeypatch.setattr(_default_kernels, "MOST_COSINES", 0)
    assert with_cosines < min(0.01, pvalue() / 10)


WITHOUT_CORRELATION = {
    "bend": lambda x, y, a: y + 0.3 * (x**2 - 1),
    "spread": lambda x, y, a: y * np.exp(0.35 * x),
    "curve in A itself": lambda x, y, a: y + 0.13 * a**2,
}


@pytest.mark.parametrize("name", WITHOUT_CORRELATION)
def test_a_dependence_without_correlation_is_found(name):
    rng = np.random.default_rng(0)
    c, (x, y) = rng.normal(size=(400, 3)), rng.normal(size=(2, 400))
    a = c[:, 0] + c[:, 1] + x
    result = cikit.test(a, c[:, 2] + WITHOUT_CORRELATION[name](x, y, a), c, rng=0)
    assert result["pvalue"] < 0.01
    assert result["reliable"]


@pytest.mark.parametrize("argument", ["kernel_a", "kernel_b", "kernel_c"])
def test_naming_the_default_kernel_changes_nothing(argument):
    a, b, c = np.random.default_rng(0).normal(size=(3, 80))
    named = cikit.test(a, b, c, rng=0, **{argument: cikit.kernels.Gaussian()})
    assert named["statistic"] == cikit.test(a, b, c, rng=0)["statistic"]


def test_a_curve_in_a_variable_that_c_mostly_explains_is_found_through_its_slopes(monkeypatch):
    def mean_score():
        pvalues = []
        for rng in map(np.random.default_rng, range(6)):
            c, (noise_a, noise_b) = rng.normal(size=(400, 5)), rng.normal(size=(2, 400))
            a = c[:, :4].sum(axis=1) / 2 + 0.7 * noise_a
            pvalues.append(cikit.test(a, 0.2 * a**2 + noise_b, c, rng=0)["pvalue"].item())
        return -np.log(pvalues).mean()

    with_slopes = mean_score()
    monkeypatch.setattr(_parts, "_slopes", lambda residuals, fitted: residuals[:, :0])
    assert with_slopes > max(mean_score() + 0.5, -np.log(0.05))
