"""Stacked copies of an imputed table."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cikit
from cikit._design.imputation import pooled_test, rubin
from cikit._inference.outcomes import null_freedom
from cikit.plugin import Outcome, QuadraticForm


def imputed(rng, slope=0.0, missing=0.5, n=200, copies=5):
    """Some of B is drawn from its posterior given A."""
    a, noise = rng.normal(size=(2, n))
    b, is_seen = slope * a + noise, np.arange(n) >= missing * n
    size = a[is_seen] @ a[is_seen]
    slopes = rng.normal(a[is_seen] @ b[is_seen] / size, size**-0.5, (copies, 1))
    b = np.where(is_seen, b, slopes * a + rng.normal(size=(copies, n)))
    return {"a": np.tile(a, copies), "b": b.ravel(), "imputation": np.arange(n * copies) // n}


def test_pooling_holds_the_level_that_one_copy_loses(rejections):
    assert rejections(partial(imputed, missing=0.7, copies=1), 20, imputation=None) >= 5
    assert rejections(partial(imputed, missing=0.7), 20) <= 3
    assert rejections(partial(imputed, slope=0.6), 3) == 3


@pytest.mark.parametrize("statistic", ["splitkci", "debiased_kci", "gcm"])
def test_equal_copies_give_the_answer_of_one(quick, statistic):
    one = imputed(np.random.default_rng(0), 0.1, 0, copies=1) | {"imputation": None}
    three = imputed(np.random.default_rng(0), 0.1, 0, copies=3)
    first, pooled = (quick(**data, statistic=statistic) for data in (one, three))
    assert pooled["pvalue"] == pytest.approx(first["pvalue"].item())
    assert pooled["missing_information"] == pytest.approx(0)
    assert (pooled["n_rows"], pooled["n_imputations"]) == (200, 3)


@pytest.mark.parametrize("statistic", ["debiased_kci", "gcm"])
def test_missing_information_is_seen_beyond_the_least_pvalue(quick, statistic):
    draws = (imputed(np.random.default_rng(seed), 0.4, n=300, copies=8) for seed in range(3))
    results = [quick(**data, statistic=statistic) for data in draws]
    assert 0.2 < np.mean([result["missing_information"] for result in results]) < 0.7
    assert "Missing information" in results[0].cikit.summary()


def test_copies_may_be_interleaved_and_named_in_many_queries(quick):
    table = pd.DataFrame(imputed(np.random.default_rng(0), 0.2))
    expected = quick("a", "b", data=table, imputation="imputation")["pvalue"].item()
    mixed = table.sort_values("a").astype({"imputation": str})
    many = cikit.test_many(mixed, [("a", "b")], imputation="imputation", statistic="gcm")
    assert many["pvalue"].item() == pytest.approx(expected)


def test_rubins_rules():
    estimates, errors = np.array([1.0, 1.5, 2.6]), np.array([0.5, 0.6, 0.7])
    within, between = (errors**2).mean(), 4 / 3 * estimates.var(ddof=1)
    share = between / (within + between)
    large, small = rubin(estimates, errors), rubin(estimates, errors, 20)
    assert (large.estimate, large.error**2) == pytest.approx((1.7, within + between))
    assert (large.missing_information, large.freedom) == pytest.approx((share, 2 / share**2))
    assert 1 / small.freedom == pytest.approx(share**2 / 2 + 23 / (21 * 20 * (1 - share)))


def test_d2_holds_its_level_where_every_dimension_lacks_information():
    rng = np.random.default_rng(0)
    for freedom in 1, 9:
        observed = 1.5**0.5 * rng.normal(size=(600, 1, freedom))
        squares = ((observed + 0.5**0.5 * rng.normal(size=(600, 10, freedom))) ** 2).sum(axis=2)
        found = [pooled_test(x, freedom).pvalue for x in stats.chi2.sf(squares, freedom)]
        assert 0.025 < np.mean(np.less(found, 0.05)) < 0.085


def test_only_a_win_of_the_focused_test_is_pooled_with_its_own_freedom():
    def of_rank(rank):
        return Outcome(QuadraticForm(np.kron(np.eye(rank), 1 - np.eye(50))), "wild")

    focused, searching = of_rank(1), of_rank(1)
    general = replace(of_rank(9), alternatives=(focused, searching))
    found = [null_freedom(general, winner) for winner in (focused, searching, general)]
    assert found == pytest.approx([1, 11, 11], rel=0.1)
    assert null_freedom(alone := of_rank(4), alone) == pytest.approx(4, rel=0.1)


def test_the_error_for_missing_values_points_here():
    with pytest.raises(cikit.InputError, match="imputation="):
        cikit.test(np.arange(30.0), np.append(np.nan, np.arange(29) % 4))


@pytest.mark.parametrize(
    ("numbers", "message"),
    [
        (np.zeros(1000), "only one copy"),
        (np.arange(1000) // 300, "unequal sizes: 3 has 100"),
        (np.arange(1000) % 200, "number the copies, not the rows"),
    ],
)
def test_refusals(quick, numbers, message):
    with pytest.raises(cikit.InputError, match=message):
        quick(**imputed(np.random.default_rng(0)) | {"imputation": numbers})
