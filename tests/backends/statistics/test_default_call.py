"""`cikit.test(a, b, c)`: SplitKCI on every row."""

from itertools import combinations

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression

import cikit
from cikit._base.cache import Cache
from cikit._calls.options import read_options
from cikit._design.arrange import arranged
from cikit._input import read_sample
from cikit.kernels import Gaussian
from cikit.plugin import Problem, QuadraticForm

pytestmark = pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")


def draw(seed, strength=0.0, n=150):
    rng = np.random.default_rng([3, seed])
    c, (x, y) = rng.normal(size=(n, 2)), rng.normal(size=(2, n))
    mean = np.sin(2 * c[:, 0]) + 0.5 * c[:, 1]
    return mean + 0.7 * x, np.exp(mean + 0.7 * (strength * x + y)), c


def problem_of(a, b, c, weights=None, **options):
    settings = read_options(rng=0, **options)
    return Problem(
        arranged(read_sample(a, b, c, weights=weights), False, False),
        settings,
        Cache(10**8),
        (QuadraticForm,),
    )


def test_level_and_power():
    def rejections(strength, trials):
        results = (cikit.test(*draw(seed, strength), rng=seed) for seed in range(trials))
        return np.array([(r["pvalue"] <= 0.05, r["reliable"]) for r in results], dtype=bool).T

    (false, trusted), (found, believed) = rejections(0, 100), rejections(0.35, 30)
    assert false.sum() <= 10  # a level of 0.05 gives more in 1% of such studies
    assert trusted.mean() >= 0.9
    assert (found & believed).mean() >= 0.75


def test_fits_to_a_quarter_of_the_rows_do_not_pass_their_bias_for_dependence():
    def pvalue(seed):
        rng = np.random.default_rng(seed)
        c = rng.normal(size=(400, 5))
        a, b = np.sin(c[:, 0] * c[:, 1]) + 0.4 * c[:, 2] ** 2 + 0.4 * rng.normal(size=(2, 400))
        return cikit.test(a, b, c, rng=seed)["pvalue_nominal"].item()

    assert np.median([*map(pvalue, range(5))]) > 0.1


def test_the_null_is_that_of_the_plain_formula():
    (a, b, c), kernel, n = draw(0, n=40), Gaussian(2.0), 40
    options = dict.fromkeys(["kernel_a", "kernel_b", "kernel_c"], kernel) | {"regression": "linear"}
    problem = problem_of(a, b, c, **options)
    outcome = cikit.backend("splitkci").build().compute(problem)
    design, (sums, visits) = np.column_stack([np.ones(n), c]), np.zeros((2, n, n))

    def residual_maker(is_in):
        return np.eye(n) - design @ np.linalg.pinv(design * is_in[:, None])

    for folds in (problem.folds(4, repeat) for repeat in range(outcome.n_splits // 6)):
        for halves in combinations(range(4), 2):
            first, second = (residual_maker(folds == half) for half in halves)
            k, l = (first @ kernel(x[:, None], x[:, None]) @ second.T for x in (a, b))
            is_tested = np.outer(*[~np.isin(folds, halves)] * 2) & ~np.eye(n, dtype=bool)
            sums += is_tested * (k + k.T) * (l + l.T) / 4 * kernel(c, c)
            visits += is_tested
    expected = sums / np.maximum(visits, 1) / (n * (n - 1))
    np.testing.assert_allclose(outcome.null.matrix, expected, atol=1e-5 * np.abs(expected).max())
    assert outcome.null.value <= expected.sum() + 1e-9


@pytest.mark.parametrize("n", [100, 5000])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_a_smoothers_folds_equal_fitting_each(n, is_weighted):
    weights = 1 + np.arange(n) % 3 if is_weighted else None
    fast, plain = (
        problem_of(*draw(0, n=n), weights, regression=x) for x in ("linear", LinearRegression())
    )
    folds = np.array([fast.folds(4, repeat) for repeat in range(2)])
    found, expected = (problem.a.cross_fitted("values", folds) for problem in (fast, plain))
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_two_seeds_give_nearly_one_answer():
    pvalues = [cikit.test(*draw(0, 0.2), n_resamples=5000, rng=seed)["pvalue"] for seed in range(4)]
    assert max(pvalues) < 2 * min(pvalues)


def test_alpha_does_not_change_the_pvalue():
    a, b, c = draw(0)
    strict, lax = (cikit.test(a, b, c, regression="linear", alpha=x, rng=0) for x in (0.001, 0.9))
    assert strict["pvalue"] == lax["pvalue"] > strict["pvalue_nominal"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "cikit's adjustments: cross-fitting"),
        ({"regression": LinearRegression()}, "cikit's adjustments: cross-fitting"),
        ({"split": 0.5}, "as published"),
        ({"statistic": "gcm", "split": None}, "as published"),
        ({"statistic": "gcm"}, "residual degrees of freedom, bias correction"),
    ],
)
def test_the_result_says_which_procedure_ran(options, words):
    assert words in cikit.test(*draw(0), rng=0, **options)["procedure"].item()


def test_gcm_counts_the_degrees_of_freedom_of_least_squares():
    a, b, *c = np.random.default_rng(0).normal(size=(42, 100))
    adjusted, published = (
        cikit.test(a, b, np.transpose(c), statistic="gcm", regression="linear", split=split)
        for split in ("auto", None)
    )
    assert adjusted["statistic"] / published["statistic"] == pytest.approx((1 - 40 / 100) ** 0.5)
