"""`n_splits`: several random splits in one p-value."""

from dataclasses import replace

import numpy as np
import pytest

import cikit
from cikit._calls import run
from cikit._inference.splits import combined
from cikit.plugin import Outcome, QuadraticForm, Split

pytestmark = pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")


def draw(seed, n=200, strength=0.25):
    c, x, y = np.random.default_rng(seed).normal(size=(3, n))
    return c + x, c + y + strength * x, c


def with_parts(monkeypatch, *data, **options):
    """Return the result, and the outcomes of its splits."""
    parts = []

    def spy(outcomes, units):
        parts.extend(outcomes)
        return combined(parts, units)

    monkeypatch.setattr(run, "combined", spy)
    return cikit.test(*data, regression="linear", n_splits=4, rng=0, **options), parts


def test_a_unit_has_one_sign_in_every_split():
    rng = np.random.default_rng(0)
    unit_of_row, signs = np.arange(30) % 10, rng.choice([-1.0, 1.0], 10)
    outcomes, expected = [], []
    for units in ([0, 1, 2, 3, 4], [3, 4, 5, 6], [0, 6, 7, 8, 9]):
        is_tested, x = np.isin(unit_of_row, units), rng.normal(size=len(units))
        form = QuadraticForm(np.outer(x, x) - np.diag(x**2))
        split = Split(np.flatnonzero(~is_tested), np.flatnonzero(is_tested), 3)
        outcomes.append(Outcome(form, "wild", split))
        expected.append((form.value, signs[units] @ form.matrix @ signs[units]))
    null = combined(outcomes, unit_of_row)[0].null
    assert (null.value, signs @ null.matrix @ signs) == pytest.approx(np.mean(expected, axis=0))


@pytest.mark.parametrize("statistic", ["kci", "circe", "rbpt2", "pcm", "wgcm", "rbpt"])
@pytest.mark.parametrize("n", [200, 1500])
def test_the_statistic_is_the_mean_over_distinct_splits(monkeypatch, statistic, n):
    result, parts = with_parts(monkeypatch, *draw(0, n), statistic=statistic)
    assert len({part.split.test.tobytes() for part in parts}) == result["n_splits"] == 4
    assert result["statistic"] == pytest.approx(np.mean([part.null.value for part in parts]))
    assert result["pvalue_method"] in ("wild", "normal")
    assert "in each of 4 splits" in result.cikit.summary()


def test_other_nulls_get_twice_the_mean_pvalue(monkeypatch):
    result, parts = with_parts(monkeypatch, *draw(0), statistic="kci", pvalue="gamma")
    pvalues = [cikit.backend("gamma").build().compute(part.null, 1, None)[0] for part in parts]
    assert result["pvalue"] == pytest.approx(2 * np.mean(pvalues))
    assert result["pvalue_method"] == "twice the mean of gamma"


def test_the_search_fails_only_if_it_does_in_most_splits(monkeypatch):
    _, parts = with_parts(monkeypatch, *draw(0))
    passed, failed = (
        replace(parts[0], search=replace(parts[0].search, scores=(x,))) for x in (0, 9)
    )
    for outcomes, is_failed in ([failed, passed, passed], False), ([failed, failed, passed], True):
        assert (combined(outcomes, np.arange(200))[0].search.scores[-1] > 1) == is_failed


def test_the_statistic_varies_less_with_the_seed():
    def spread(n_splits):
        options = {"regression": "linear", "n_splits": n_splits}
        data = draw(1, strength=0.4)
        return np.std([cikit.test(*data, rng=seed, **options)["statistic"] for seed in range(20)])

    assert spread(10) < 0.6 * spread(1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_splits": 0}, "whole number from 1"),
        ({"n_splits": 10**9}, "1,000"),
        ({"n_splits": 2.5}, "whole number from 1"),
        ({"n_splits": 2, "split": None}, "needs random splits"),
        ({"n_splits": 2, "split": (range(100), range(100, 200))}, "needs random splits"),
        ({"n_splits": 2, "statistic": "debiased_kci"}, "n_splits means nothing"),
    ],
)
def test_it_is_refused_where_it_cannot_apply(options, message):
    with pytest.raises(cikit.InputError, match=message):
        cikit.test(*draw(0), **options)


def test_a_call_that_holds_no_rows_out_says_so():
    with pytest.warns(cikit.CikitWarning, match="n_splits had no effect"):
        assert cikit.test(*draw(0), statistic="gcm", n_splits=2)["n_splits"] == 1
