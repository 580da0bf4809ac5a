"""Tables of counts that are too large to expand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cikit
from cikit._input import counts as counting
from cikit._numerics.forms import Factored, as_quadratic_form, pairwise_sums, tensor_sums
from cikit._numerics.units import units_of
from cikit._numerics.weights import Weights

pytestmark = pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")

STATISTICS = ["splitkci", "debiased_kci", "gcm"]


def table(seed, total, strength=0.0):
    """Three labels of A and two of B, whose shares differ between six cells of C."""
    rng = np.random.default_rng(seed)
    a, b = rng.dirichlet([4] * 3, 6), rng.dirichlet([4] * 2, 6)
    shares = rng.dirichlet([4] * 6)[:, None, None] * a[:, :, None] * b[:, None, :]
    shares[:, 0, 0] *= 1 + strength / total**0.5
    index = pd.MultiIndex.from_product(
        [list("uvw"), [0, 1], list("xyz"), [False, True]], names=["c1", "c2", "a", "b"]
    )
    counts = rng.multinomial(total, shares.ravel() / shares.sum())
    return index.to_frame(index=False).assign(n=counts)


def run(data, c=("c1", "c2"), **options):
    options = {"statistic": STATISTICS, "rng": 0} | options
    return cikit.test("a", "b", list(c), data=data, counts="n", **options)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from(["plain", "unbiased", "biased"]))
def test_counted_sums_equal_those_of_the_repeated_rows(seed, estimator):
    rng = np.random.default_rng(seed)
    k, l = Factored.cross(*rng.normal(size=(2, 20, 2))), Factored.gram(rng.normal(size=(20, 3)))
    counts, labels = rng.integers(1, 5, 20), rng.permutation(20) % 6
    rows = np.repeat(np.arange(20), counts)
    few, many = units_of(labels), units_of(labels[rows])
    found = tensor_sums(
        k, l, lambda x: np.ones((*x.shape, 1)), few, estimator, Weights(counts.astype(float))
    )
    expected = pairwise_sums(k[rows], l[rows], None, many, estimator)
    np.testing.assert_allclose(
        as_quadratic_form(found, few, estimator, Weights(counts.astype(float))).matrix,
        as_quadratic_form(expected, many, estimator).matrix,
        atol=1e-12,
    )


@pytest.mark.parametrize("name", ["krr", "linear"])
def test_a_counted_fit_is_that_of_the_repeated_rows(name):
    rng = np.random.default_rng(0)
    c, y, counts = rng.normal(size=(30, 2)), rng.normal(size=(30, 2)), rng.integers(30, 90, 30)
    options = {"kernel": cikit.kernels.Gaussian(1.0), "ridge": 1e-4} if name == "krr" else {}
    counted, repeated = (cikit.backend(name, **options).build() for _ in range(2))
    counted.fit_counted(c, y, counts.astype(float))
    repeated.fit(c.repeat(counts, axis=0), y.repeat(counts, axis=0))
    np.testing.assert_allclose(
        counted.predict(c), repeated.predict(c), atol=0.01
    )  # of the landmarks


@pytest.mark.parametrize("c", [("c1", "c2"), ()], ids=["given_c", "unconditional"])
def test_the_answer_is_near_that_of_the_expanded_table(monkeypatch, c):
    data, statistics = table(0, 30_000, strength=40), ["debiased_kci", "gcm"]
    expanded = run(data, c, statistic=statistics)
    monkeypatch.setattr(counting, "most_rows_expanded", lambda _: 0)
    dealt = run(data, c, statistic=statistics)
    assert (dealt["n_blocks"] == 128).all()
    assert "n_groups" not in dealt
    assert (dealt["n_rows"], *dealt["n_test"]) == (30_000,) * 3
    np.testing.assert_allclose(dealt["statistic"], expanded["statistic"], rtol=0.15)
    if c:
        errors = dealt["regression_error_a"], expanded["regression_error_a"]
        np.testing.assert_allclose(*errors, rtol=0.01)


def test_a_trillion_rows_keep_level_and_power():
    nulls = np.array([run(table(seed, 10**12))["pvalue_nominal"] for seed in range(4)])
    assert (nulls > 0.01).all()
    found = run(table(0, 10**12, strength=60))
    assert ((found["pvalue"] < 0.01) & found["reliable"]).all()
    assert (found["n_rows"], *found["n_test"]) == (10**12,) * 4


def test_error_that_both_regressions_share_is_allowed_for():
    result = run(table(1, 10**9), regression="linear")
    assert (result["pvalue_nominal"] < 0.01).all()
    assert not ((result["pvalue"] < 0.05) & result["reliable"]).any()


def test_incomplete_rows_are_counted():
    data = table(0, 10**9)
    data.loc[0, "a"] = None
    with pytest.raises(cikit.InputError, match=f"{data['n'][0]} of 1000000000"):
        run(data)
    result = run(data, statistic="gcm", nan_policy="omit")
    assert (result["n_dropped"], result["n_rows"]) == (data["n"][0], 10**9 - data["n"][0])


def test_what_cannot_take_counts_is_refused_before_the_table_is_expanded():
    with pytest.raises(cikit.InputError, match="rows that counts stands for"):
        run(table(0, 10**12), statistic="pcm")
