"""The steps, indices and curves that the default regression derives from C."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

import cikit
from cikit_backends.regression.krr.coordinates import find_coordinates
from cikit_backends.regression.krr.parts.additive import AMPLITUDES, SPECTRA, _Curve, fit_additive
from cikit_backends.regression.krr.parts.cosines import ORDERS, Cosines
from cikit_backends.regression.krr.parts.index import fit_index
from cikit_backends.regression.krr.parts.steps import Step

pytestmark = pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")


def sum_of_curves(c):
    return np.sin(2 * c[:, 0]) + np.tanh(2 * c[:, 1]) + 0.4 * c[:, 2] ** 2 + np.cos(2 * c[:, 3])


def oblique_jump(c):
    return np.sign(c[:, 0] + c[:, 1])


def draw(mean, n, seed=0):
    rng = np.random.default_rng(seed)
    c = rng.normal(size=(n, 5))
    return *(mean(c) + 0.5 * rng.normal(size=(2, n))), c


def coordinates(y, c, groups=None):
    return find_coordinates(c, (y - y.mean())[:, None], np.arange(c.shape[1]), groups)


def test_cosines_equal_the_plain_formula():
    x = np.linspace(-6, 6, 50)[:, None]
    cosines = Cosines.of(np.array([[-1.5], [9.0]]), 0).with_prior(1.0 / ORDERS**2)
    expected = np.cos(np.pi * ORDERS * (np.clip(x, -2, 4) + 2) / 6) / ORDERS
    np.testing.assert_allclose(cosines(x), expected, atol=1e-6)  # single precision


def test_a_curve_is_the_posterior_mean_under_the_likeliest_prior():
    y, _, c = draw(lambda c: np.sin(3 * c[:, 0]), 60)
    waves = Cosines.of(c, 0)(c).astype(float)
    priors = [size * shape for size in AMPLITUDES.ravel() for shape in SPECTRA]

    def covariance(prior):
        return (waves * prior) @ waves.T + np.eye(60)

    best = max(priors, key=lambda prior: multivariate_normal(cov=covariance(prior) / 4).logpdf(y))
    curve = _Curve(waves)
    residuals = curve.refit(y[:, None], np.ones(1), noise=0.25)
    np.testing.assert_allclose(curve.prior, best)
    np.testing.assert_allclose(residuals[:, 0], np.linalg.solve(covariance(best), y), atol=1e-8)
    assert curve.degrees == pytest.approx(60 - np.trace(np.linalg.inv(covariance(best))))


def test_the_additive_index_recovers_the_sum_from_bent_features():
    a, _, c = draw(sum_of_curves, 500)
    additive = fit_additive(c, np.arange(5), np.column_stack([np.sin(a / 2), np.cos(a / 2)]))
    assert abs(np.corrcoef(additive(c), sum_of_curves(c))[0, 1]) > 0.98
    assert [cosines.column for cosines in additive.cosines] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("mean", "n"), [(lambda c: c.sum(axis=1), 500), (sum_of_curves, 20)], ids=["straight", "few"]
)
def test_no_additive_index_without_curves_or_the_rows_for_them(mean, n):
    a, _, c = draw(mean, n)
    assert fit_additive(c, np.arange(5), a[:, None]) is None


def test_curves_do_not_follow_the_effects_of_clusters():
    rng, groups = np.random.default_rng(0), np.arange(600) // 10
    c, y = rng.normal(size=(60, 2))[groups], rng.normal(size=60)[groups]
    y += 0.3 * rng.normal(size=600)
    assert coordinates(y, c).curves is not None
    assert coordinates(y, c, groups).curves is None


def test_the_index_finds_the_direction_of_a_jump_better_than_least_squares():
    def miss(slopes):
        return 1 - abs(slopes[:2].sum()) / np.sqrt(2) / np.linalg.norm(slopes)

    y, _, c = draw(oblique_jump, 1000)
    y = (y - y.mean())[:, None]
    assert miss(fit_index(c, y).slopes) < miss(np.linalg.lstsq(c, y)[0][:, 0]) / 3


def test_a_jump_gets_a_step_and_a_stronger_bend_gets_none():
    y, _, c = draw(lambda c: np.cos(4 * c[:, 0]) + 0.5 * (c[:, 1] > 0.4), 5000)
    steps = [step for step in coordinates(y, c).derived if isinstance(step, Step)]
    assert [(s.column, s.threshold) for s in steps] == [(1, pytest.approx(0.4, abs=0.02))]


def test_widths_credit_the_columns_that_the_indices_are_made_of():
    result = cikit.test(*draw(sum_of_curves, 400), statistic="debiased_kci", rng=0)
    widths = result["sigma2_a"].values
    assert widths[:4].max() < widths[4] / 5


@pytest.mark.parametrize(
    ("mean", "n", "trials"),
    [(sum_of_curves, 400, 8), (oblique_jump, 600, 8), (sum_of_curves, 2500, 3)],
)
def test_a_shared_mean_does_not_pass_for_dependence(mean, n, trials):
    def scores(seed):
        result = cikit.test(*draw(mean, n, seed), statistic=["splitkci", "debiased_kci"], rng=seed)
        return result["statistic"].values / result["null_distribution"].values.std(axis=1)

    assert np.median([scores(seed) for seed in range(trials)], axis=0).max() < 1


@settings(max_examples=8, deadline=None, derandomize=True, database=None)
@given(
    st.permutations(range(5)),
    st.lists(st.sampled_from([-1.0, 1.0]), min_size=5, max_size=5),
    st.integers(0, 99),
)
def test_the_indices_ignore_the_order_and_signs_of_columns(order, signs, seed):
    a, _, c = draw(sum_of_curves, 300, seed)
    y, other = (a - a.mean())[:, None], c[:, order] * signs
    first, second = (fit_index(x, y)(x) for x in (c, other))
    np.testing.assert_allclose(np.abs(first), np.abs(second), atol=1e-7)
    first, second = (fit_additive(x, np.arange(5), y)(x) for x in (c, other))
    assert abs(np.corrcoef(first, second)[0, 1]) > 0.999  # backfitting goes column by column
