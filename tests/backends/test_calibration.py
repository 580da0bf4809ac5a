"""Small seeded studies, wide enough to pass by chance and tight enough to catch a broken null."""

import numpy as np
import pytest
from scipy import stats

import cikit
from cikit.plugin import GaussianMaximum, QuadraticForm

pytestmark = pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")

ALL = ["splitkci", "debiased_kci", "splitkci_a", "kci", "circe", "gcm", "rbpt2"]


def independent(seed, n=120, columns=1):
    rng = np.random.default_rng([7, seed])
    c = rng.normal(size=(n, 1))
    return *(0.3 * c + rng.normal(size=(2, n, columns))), c


def pvalues(draw, trials, **options):
    results = (cikit.test(**draw(seed), rng=seed, **options) for seed in range(trials))
    return np.array([result["pvalue"].values for result in results])


@pytest.mark.parametrize(
    ("statistic", "columns", "options"),
    [
        ("splitkci", 1, {"split": 0.5}),
        ("debiased_kci", 1, {}),
        ("kci", 1, {"pvalue": "gamma"}),
        ("gcm", 1, {}),
        ("gcm", 3, {}),
        ("rbpt2", 1, {}),
    ],
)
def test_null_pvalues_are_uniform(statistic, columns, options):
    def draw(seed):
        return dict(zip("abc", independent(seed, columns=columns), strict=True))

    found = pvalues(draw, 200, statistic=statistic, regression="linear", **options)
    for level in (0.05, 0.2, 0.5):
        assert stats.binomtest(int((found <= level).sum()), 200, level).pvalue > 0.001


def test_groups_restore_the_level_on_clustered_data():
    groups = np.arange(240) // 8

    def draw(seed):
        a, b, c = independent(seed, 240)
        effects = 2 * np.random.default_rng([1, seed]).normal(size=(2, 30, 1))[:, groups]
        return {"a": a + effects[0], "b": b + effects[1], "c": c}

    options = {"statistic": ["splitkci", "debiased_kci", "gcm"], "regression": "linear"}
    assert ((pvalues(draw, 40, **options) <= 0.05).mean(axis=0) > 0.2).all()
    assert ((pvalues(draw, 40, groups=groups, **options) <= 0.05).mean(axis=0) <= 0.125).all()


def test_wild_bootstrap_matches_all_sign_patterns():
    rng = np.random.default_rng(0)
    matrix = np.triu(rng.normal(0.3, 1, (8, 8)), 1)
    matrix += matrix.T
    signs = 2 * ((np.arange(256)[:, None] >> np.arange(8)) & 1) - 1
    exact = np.mean([q @ matrix @ q >= matrix.sum() - 1e-12 for q in signs])
    pvalue, replicates = cikit.backend("wild").build().compute(QuadraticForm(matrix), 20_500, rng)
    assert pvalue == pytest.approx(exact, abs=0.01)
    assert len(replicates) == 20_500


def test_gaussian_maximum_matches_the_formula_for_independent_components():
    null, rng = GaussianMaximum(3.5, np.eye(1200)), np.random.default_rng(0)
    exact = 1 - (1 - 2 * stats.norm.sf(3.5)) ** 1200
    pvalue, _ = cikit.backend("gaussian_max").build().compute(null, 2000, rng)
    assert pvalue == pytest.approx(exact, abs=0.04)


@pytest.mark.parametrize("approximation", ["exact", "low_rank"])
@pytest.mark.parametrize("conditional", [True, False])
def test_every_statistic_finds_strong_dependence_and_trusts_it(approximation, conditional):
    a, b, c = independent(0, 400)
    result = cikit.test(
        a,
        a + 0.5 * b,
        c if conditional else None,
        statistic=ALL,
        approximation=approximation,
        rng=0,
    )
    assert (result["pvalue"] < 0.01).all()
    assert result["reliable"].all()
    assert (result["approximation"] == approximation).all()


@pytest.mark.parametrize("n", [400, 6000])
def test_a_regression_that_misses_a_shared_curve_is_flagged(n):
    a, b, c = independent(0, n)
    statistics = ["splitkci", "debiased_kci", "kci", "gcm"]
    result = cikit.test(a + c**2, b + c**2, c, statistic=statistics, regression="linear", rng=0)
    assert (result["pvalue_nominal"] < 0.05).all()
    assert not result["reliable"].any()


def test_rare_events_that_never_meet_are_flagged():
    a, b = np.arange(400) < 20, np.arange(400) >= 380
    c = np.random.default_rng(0).normal(size=400)
    result = cikit.test(a, b, c, statistic=["debiased_kci", "gcm"], rng=0)
    assert all("rare" in doubts for doubts in result["doubts"].values)
