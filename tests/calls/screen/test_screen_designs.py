"""Predictors that depend on themselves otherwise than the outcome does, or than each other."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import cikit
from cikit._design.design import Design

pytestmark = pytest.mark.filterwarnings("ignore::cikit.CikitWarning")

N = 400
FIRM, YEAR = np.divmod(np.arange(N), 10)


def by_year(rng, n_columns):
    """Half of the columns belong to the years, and the other half to the firms."""
    y = rng.normal(size=N) + rng.normal(size=40)[FIRM] + rng.normal(size=10)[YEAR]
    x = 0.3 * rng.normal(size=(N, n_columns))
    x[:, 0::2] += rng.normal(size=(40, n_columns // 2))[FIRM]
    x[:, 1::2] += rng.normal(size=(10, n_columns // 2))[YEAR]
    return y, x, {"groups": [FIRM, YEAR]}


def slow(rng, n_columns):
    """Noise hides the outcome's slow component, and every column is slow."""
    series = lfilter([0.31], [1, -0.95], rng.normal(size=(N + 100, 1 + n_columns)), axis=0)[100:]
    return rng.normal(size=N) + 0.7 * series[:, 0], series[:, 1:], {"time": np.arange(N)}


@pytest.mark.parametrize("draw", [by_year, slow])
@pytest.mark.parametrize(("call", "n_columns"), [(cikit.screen, 60), (cikit.importance, 2)])
def test_each_predictor_gets_the_variance_of_its_own_dependence(call, n_columns, draw):
    def pvalues(seed):
        y, x, options = draw(np.random.default_rng(seed), n_columns)
        return call(y, x, regression="linear", rng=0, **options)["pvalue"]

    found = np.ravel([pvalues(seed) for seed in range(40)])
    assert np.mean(found <= 0.05) <= 0.075
    assert np.mean(found <= 0.01) <= 0.02


def test_a_predictor_of_single_rows_pays_nothing_for_the_outcomes_crossed_clusters():
    rng = np.random.default_rng(0)
    y, x = by_year(rng, 2)[0], rng.normal(size=(N, 20))
    y += 0.5 * x[:, 0]
    one, both = (
        cikit.screen(y, x, groups=groups, regression="linear")["statistic"][0]
        for groups in (FIRM, [FIRM, YEAR])
    )
    assert both > 0.5 * one > 5


def test_the_inflation_of_products_equals_the_sums_over_each_kind_of_pair():
    y, x, _ = by_year(np.random.default_rng(0), 2)
    same_firm, same_year = FIRM[:, None] == FIRM, YEAR[:, None] == YEAR

    def added(pairs):
        return y @ pairs @ y * np.diag(x.T @ pairs @ x) / pairs.sum()

    within = added(same_firm & same_year) + added(same_firm & ~same_year).clip(min=0)
    between = added(same_year & ~same_firm)
    inflation, n_effective = Design(N, FIRM, YEAR).inflation_of_products(x, y, np.arange(N))
    assert_allclose(inflation, np.maximum(1 + between / within, 1))
    assert 10 < n_effective[1] < 15 < 39 < n_effective[0]
