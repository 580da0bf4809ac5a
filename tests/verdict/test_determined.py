"""Where C determines A or B, a large p-value is flagged."""

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_wine

import cikit

RNG = np.random.default_rng(0)
X, G = RNG.integers(2, size=(2, 150))
Z, W, NOISE, OTHER = RNG.normal(size=(4, 150))
C = np.column_stack([X, G, Z, W])
DETERMINED = {
    "sum": Z + W,
    "interaction": X * G,
    "ratio": (70 + 10 * Z) / (1.7 + 0.1 * W) ** 2,
    "threshold": Z > 0.3,
    "rounded": np.round(Z + W, 2),
}


@pytest.mark.filterwarnings("ignore:.*exact linear function")
@pytest.mark.parametrize("case", DETERMINED)
def test_a_large_pvalue_is_flagged_and_explained(case):
    with pytest.warns(cikit.UnreliableWarning, match="a large p-value means nothing"):
        result = cikit.test(OTHER, DETERMINED[case], C, statistic="gcm", rng=0)
    assert not result["reliable"]
    assert result.cikit.summary().count("a large p-value means nothing") == 1
    assert "all but determines" not in result.cikit.summary()


def test_classes_that_c_separates_are_flagged():
    wine = load_wine()
    a = wine.target == 1
    with pytest.warns(cikit.UnreliableWarning, match=r"C determines A|regression of A reproduces"):
        cikit.test(a, a + 0.05 * np.random.default_rng(0).normal(size=len(a)), wine.data, rng=0)


@pytest.mark.parametrize("a", [Z + 0.1 * NOISE, 4 * Z + NOISE > 0], ids=["numbers", "labels"])
def test_a_good_fit_with_noise_left_is_not_flagged(a):
    result = cikit.test(a, OTHER, C, statistic="gcm", rng=0)
    assert result["pvalue"] > 0.05
    assert result["reliable"]


def test_a_rejection_stands_however_little_noise_is_left():
    result = cikit.test(Z + 0.01 * NOISE, NOISE + OTHER, C, statistic="gcm", rng=0)
    assert result["pvalue"] < 0.01
    assert result["reliable"]


def test_a_search_gets_its_pvalue_and_goes_on():
    table = pd.DataFrame({"x": X, "g": G, "both": X * G, "y": OTHER})
    queries = [("y", "both", ["x", "g"]), ("y", "x", "g")]
    with pytest.warns(cikit.UnreliableWarning, match="1 of 2 queries"):
        result = cikit.test_many(table, queries, statistic="gcm", rng=0)
    assert not result["failed"].any()
    assert result["pvalue"][0] > 0.05


def test_a_fit_through_more_columns_than_rows_is_not_called_noise_free():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(100, 120))
    y = x[:, :4].sum(axis=1) + rng.normal(size=100)
    result = cikit.test(y, x[:, 3], np.delete(x, 3, axis=1), statistic="debiased_kci", rng=0)
    assert result["pvalue"] < 0.01
    assert result["reliable"]
