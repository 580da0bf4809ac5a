"""Awkward data gets an answer, and degenerate data a defined one."""

import runpy
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cikit

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::cikit.UnreliableWarning")

STATISTICS = [
    *("splitkci", "splitkci_a", "kci", "circe"),
    *("gcm", "rbpt2", "rbpt2_uncorrected", "debiased_kci"),
]
# One draw of each shows only that it runs.
CASES = runpy.run_path(str(Path(__file__).with_name("awkward_cases.py")))["CASES"]
N = 80
X, Y, Z, W = np.random.default_rng(0).normal(size=(4, N))


def run(*arguments, statistic=STATISTICS, **options):
    return cikit.test(*arguments, statistic=statistic, rng=0, n_resamples=199, **options)


@pytest.mark.filterwarnings("ignore::cikit.CikitWarning")
@pytest.mark.parametrize("case", CASES)
def test_awkward_data_gets_a_pvalue(case):
    draw, regression = CASES[case]
    statistics = STATISTICS if regression == "krr" else ["splitkci", "kci", "circe", "gcm"]
    result = run(*draw(np.random.default_rng(0)), statistic=statistics, regression=regression)
    assert ((result["pvalue"] > 0) & (result["pvalue"] <= 1)).all()
    assert np.isfinite(result["statistic"]).all()
    assert (result["pvalue_method"] != "none").all()


def test_dependence_shows_through_heavy_ties():
    rng = np.random.default_rng(0)
    c, size = rng.normal(size=(2, 300))
    a = (size > 1) * np.exp(size)
    result = run(
        a, a + 0.3 * rng.normal(size=300), c, statistic=["splitkci", "debiased_kci", "gcm"]
    )
    assert (result["pvalue"] <= 0.01).all()


def test_order_of_categories_matters():
    codes = np.digitize(X, [-0.5, 0.5])
    grade = pd.Categorical.from_codes(codes, ["low", "mid", "high"], ordered=True)
    in_order, by_rank, alphabetical = (
        float(run(a, X + Y, Z, statistic="gcm")["statistic"])
        for a in (grade, codes, grade.reorder_categories(["high", "low", "mid"]))
    )
    assert in_order == by_rank > alphabetical


REGION = np.array(["north", "south", "west"])[np.arange(N) % 3]
SETTLED = {
    "constant": (np.full(N, 0.1), "constant"),
    "one label": (["yes"] * N, "constant"),
    "linear": (3 * Z - 2 * W + 7, "linear function"),
    "linear, in other units": (1e-9 * Z, "linear function"),
    "linear, with an offset": (Z + 1.7e9, "linear function"),
    "copy of labels": (REGION.copy(), "linear function"),
}


@pytest.mark.parametrize("case", SETTLED)
@pytest.mark.parametrize("side", ["a", "b"])
def test_variable_that_c_settles_gives_one(case, side):
    values, reason = SETTLED[case]
    variables = {"a": X, "b": Y} | {side: values}
    with pytest.warns(cikit.CikitWarning, match=reason):
        result = run(*variables.values(), {"z": Z, "w": W, "region": REGION})
    assert (result["pvalue"] == 1).all()
    assert reason in result.cikit.summary()


NOISE_FREE = {
    "smooth": lambda c: (np.sin(2 * c), c**2),
    "alike": lambda c: (np.exp(c), np.exp(c) + c**3),
    "kinks": lambda c: (np.abs(c), np.maximum(c, 0)),
    "steps": lambda c: (c > 0, np.floor(c)),
}


@pytest.mark.filterwarnings("ignore::cikit.CikitWarning")
@pytest.mark.parametrize("case", NOISE_FREE)
@pytest.mark.parametrize("n_rows", [60, 250])
def test_noise_free_functions_never_give_a_reliable_rejection(case, n_rows):
    c = np.random.default_rng(n_rows).normal(size=n_rows)
    result = run(*NOISE_FREE[case](c), c)
    silent = (result["pvalue"] <= 0.05) & result["reliable"]
    assert result["method"][silent].values.tolist() == []


def test_identical_a_and_b_are_dependent():
    result = run(X, X.copy(), Z, statistic=["splitkci", "debiased_kci", "gcm"])
    assert (result["pvalue"] <= 0.01).all()


def test_underflow_gives_the_smallest_positive_float():
    rng = np.random.default_rng(0)
    signs = rng.choice([-1.0, 1.0], 200)
    a, b = signs + 0.01 * rng.normal(size=(2, 200))
    result = run(a, b, statistic="gcm")
    assert result["statistic"] > 40
    assert result["pvalue"] == np.nextafter(0, 1)
    assert "p < 1e-300" in result.cikit.summary()


@pytest.mark.parametrize(
    ("labels", "warning"),
    [
        (["north", "North", "south"], "'region'.*case or spaces.*'north' and 'North'"),
        (["north", "south ", "south"], "'region'.*case or spaces.*'south '"),
        (["caf\u00e9", "cafe\u0301", "bar"], "'region'.*case or spaces"),
        (["north", "south", "N/A"], "'region'.*'N/A'.*missing"),
    ],
)
@pytest.mark.parametrize("dtype", [object, "category"])
def test_doubtful_labels_get_a_warning(labels, warning, dtype):
    region = pd.Series(np.resize(labels, N), dtype=dtype, name="region")
    with pytest.warns(cikit.CikitWarning, match=warning):
        run(X, Y, region, statistic="gcm")


def test_clean_data_gets_no_warning():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run(X, Y, {"z": Z, "region": REGION}, statistic="gcm")
    assert [str(warning.message) for warning in caught] == []
