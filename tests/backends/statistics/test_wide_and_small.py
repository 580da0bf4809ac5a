"""The default tests on wide variables, on few rows and on awkward kinds of column."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, stats

import cikit
from cikit_backends.statistics._robust_t import robust_score
from cikit_backends.statistics._scores import scores
from cikit_backends.statistics._whitening import LEAST_RIDGE, whitened

pytestmark = pytest.mark.filterwarnings("ignore::cikit.CikitWarning")


def embedding(rng, n=400, columns=60):
    """Strong factors, in which a kernel would drown the little noise of every direction."""
    c, b = rng.normal(size=(n, 2)), rng.normal(size=n)
    factors = np.hstack([np.tanh(c), rng.normal(size=(n, 5))]) @ rng.normal(size=(7, columns))
    return factors + 0.3 * rng.normal(size=(n, columns)), b, c


def first_column(a):
    return np.eye(1, a.shape[1])


LEAKS = {
    "a quiet direction": lambda a, b, c, rng: 0.025 * np.outer(b, rng.choice([-1, 1], a.shape[1])),
    "one column": lambda a, b, c, rng: 0.15 * b[:, None] * first_column(a),
    "a spread": lambda a, b, c, rng: (
        (rng.normal(size=len(b)) * np.exp(b / 2))[:, None] * first_column(a)
    ),
    "a sign that follows C": lambda a, b, c, rng: 0.2 * (b * c[:, 1])[:, None] * first_column(a),
}


@pytest.mark.parametrize("statistic", ["splitkci", "debiased_kci"])
@pytest.mark.parametrize("where", LEAKS)
def test_a_leak_in_an_embedding_is_found(where, statistic):
    a, b, c = embedding(rng := np.random.default_rng(0))
    result = cikit.test(a + LEAKS[where](a, b, c, rng), b + c[:, 0], c, statistic=statistic, rng=0)
    assert result["pvalue"] < 0.01
    assert result["reliable"]


def test_an_embedding_without_a_leak_holds_the_level():
    draws = (embedding(np.random.default_rng(seed), 100, 150) for seed in range(20))
    pvalues = [cikit.test(a, b + c[:, 0], c, rng=0)["pvalue"].item() for a, b, c in draws]
    assert sum(x <= 0.05 for x in pvalues) <= 3
    assert 0.3 < np.median(pvalues) < 0.9


@pytest.mark.parametrize("has_c", [True, False])
def test_two_wide_variables_may_have_more_columns_than_rows(has_c):
    a, b = np.random.default_rng(0).normal(size=(2, 80, 120))
    c = a[:, 0] if has_c else None
    assert cikit.test(a[:, 1:], b, c, rng=0)["pvalue"] > 0.05
    b[:, 7] += 3 * a[:, 5]
    assert cikit.test(a[:, 1:], b, c, rng=0)["pvalue"] < 0.01


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(2, 60))
def test_whitening_is_its_formula_with_few_columns_or_many(seed, n_columns):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(30, n_columns)) + rng.normal(size=(30, 1))
    unit = x / np.sqrt((x**2).mean(axis=0))
    correlations = unit.T @ unit / 30
    nonzero = np.linalg.eigvalsh(correlations)[-30:]
    ridge = np.median(nonzero) * min(4 * n_columns / 30, 1) + LEAST_RIDGE
    expected = unit @ np.linalg.inv(linalg.sqrtm(correlations + ridge * np.eye(n_columns)))
    np.testing.assert_allclose(whitened(x), expected, atol=1e-7)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_scores_heed_neither_units_nor_signs_and_tame_only_skewed_noise(seed):
    rng = np.random.default_rng(seed)
    c, noise = rng.lognormal(size=(200, 1)), stats.norm.ppf(rng.permutation(200) / 200 + 1 / 400)
    values = np.column_stack([3 * c[:, 0] + noise, np.exp(2 * noise)])
    found = scores(values, c)
    np.testing.assert_allclose(scores(5 - 7 * values, c), -found, atol=1e-6)
    np.testing.assert_allclose(found[:, 0], stats.zscore(values[:, 0]))
    assert np.corrcoef(found[:, 1], noise)[0, 1] > 0.98


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_the_robust_score_has_the_larger_of_the_classical_and_hc3_variances(seed):
    x, y = np.random.default_rng(seed).standard_t(4, size=(2, 25))
    fits = sm.OLS(x, y).fit(cov_type="HC3"), sm.OLS(y, x).fit(cov_type="HC3")
    robust = np.mean([fit.tvalues[0] ** -2 for fit in fits]) ** -0.5
    expected = stats.t.sf(min(robust, abs(sm.OLS(x, y).fit().tvalues[0])), 24)
    assert stats.norm.sf(robust_score(x, y, 1.0)) == pytest.approx(expected)


def test_a_small_linear_table_gets_nearly_the_t_tests_pvalue():
    def scores_of(seed):
        rng = np.random.default_rng(seed)
        c, (x, y) = rng.lognormal(0, 0.5, (30, 3)), rng.normal(size=(2, 30))
        a, b = c.sum(axis=1) + x + 0.5 * y, c[:, 0] + y
        t_test = sm.OLS(a, sm.add_constant(np.column_stack([b, c]))).fit().pvalues[1]
        return stats.norm.isf([cikit.test(a, b, c, pvalue="spectral", rng=0)["pvalue"], t_test])

    own, limit = np.mean([*map(scores_of, range(15))], axis=0)
    assert 0.75 * limit < own < 1.05 * limit


def test_labels_are_tested_along_the_order_that_c_reveals():
    def pvalue(seed):
        c, x, y = np.random.default_rng(seed).normal(size=(3, 300))
        labels = np.array([*"dfacbe"])[np.digitize(1.5 * c + x, [-2, -1, 0, 1, 2])]
        return cikit.test(labels, c + y + 0.2 * x, c, rng=0)["pvalue"].item()

    assert np.median([*map(pvalue, range(7))]) < 0.02


def test_a_handful_of_shared_rare_events_is_never_a_reliable_null_finding():
    rows, c = np.arange(1000), np.random.default_rng(0).normal(size=(1000, 2))
    result = cikit.test((rows < 3) | (rows > 990), (rows < 3) | (rows // 6 == 50), c, rng=0)
    assert result["pvalue"] <= 0.05 or "rows carry the statistic" in result["doubts"].item()


def test_ratios_with_a_very_skewed_denominator_hold_the_level():
    def pvalue(seed):
        rng = np.random.default_rng(seed)
        people, amounts = rng.lognormal(8, 2, 200), rng.normal(100, 15, (2, 200))
        return cikit.test(*amounts / people, people, statistic="debiased_kci", rng=0)["pvalue"]

    assert sum(pvalue(seed) <= 0.05 for seed in range(25)) <= 3


def test_gcm_holds_its_level_on_24_rows():
    def pvalue(seed):
        a, b, *c = np.random.default_rng(seed).normal(size=(10, 24))
        return cikit.test(a, b, np.transpose(c), statistic="gcm", regression="linear")["pvalue"]

    assert sum(pvalue(seed) <= 0.05 for seed in range(150)) <= 11


def test_matched_sets_that_are_numbered_as_amounts_are_flagged():
    rng, pair = np.random.default_rng(0), np.arange(200) // 2
    shared = rng.normal(size=100)[pair]
    z = shared + rng.normal(size=200)
    case = pd.Series(z + rng.gumbel(size=200)).groupby(pair).rank() == 2
    exposure = 2 * shared + z + rng.normal(size=200)
    as_amounts, as_labels = (
        cikit.test(case, exposure, pd.DataFrame({"z": z, "pair": x}), rng=0)
        for x in (pair, pd.Categorical(pair))
    )
    assert "seems to number matched sets" in as_amounts["doubts"].item()
    assert as_labels["pvalue"] > 0.05


def test_a_split_of_ones_own_rejects_hard_nulls_only_with_a_doubt():
    def result(seed, strength=0.0):
        rng = np.random.default_rng(seed)
        c, (x, y) = rng.normal(size=(400, 5)), rng.normal(size=(2, 400))
        mean = np.sin(c[:, 0] * c[:, 1]) + 0.4 * c[:, 2] ** 2 + 0.6 * c[:, 3]
        return cikit.test(mean + x / 2, mean + (y + strength * x) / 2, c, split=0.5, rng=0)

    rejected = [x for x in map(result, range(8)) if x["pvalue"] <= 0.05]
    assert len(rejected) >= 2
    assert sum(x["reliable"].item() for x in rejected) <= 1
    assert result(0, 0.6)["reliable"]


@pytest.mark.parametrize("change", [lambda c: c * [-1, 1], lambda c: c[:, ::-1]])
def test_neither_the_signs_nor_the_order_of_c_change_the_answer(change):
    *c, x, y = np.random.default_rng(1).normal(size=(4, 240))
    a, b, c = c[0] + 0.3 * c[1] + x + 0.15 * y, np.sin(c[0]) + y, np.transpose(c)
    options = {"statistic": "debiased_kci", "pvalue": "spectral"}
    first, second = (cikit.test(a, b, z, **options)["pvalue_nominal"] for z in (c, change(c)))
    assert first.item() == pytest.approx(second.item(), rel=0.01)


def test_an_option_of_krr_keeps_the_fixed_effects():
    rng, person = np.random.default_rng(0), np.arange(150) // 3
    a, b = 2 * rng.normal(size=50)[person] + rng.normal(size=(2, 150))
    c = pd.DataFrame({"person": pd.Categorical(person), "z": rng.normal(size=150)})
    regressions = "krr", cikit.backend("krr", intercept=True)
    plain, named = (cikit.test(a, b, c, regression=x, rng=0)["pvalue"] for x in regressions)
    assert plain == named
