"""Effects where C holds labels that are too rare to learn."""

import numpy as np
import pandas as pd
import pytest

import cikit

pytestmark = pytest.mark.filterwarnings(
    "ignore:Column 'site' of c acts as", "ignore::cikit.UnreliableWarning"
)


def sites(sizes, seed=0):
    """The gap in pay is 500, and both pay and group follow the site and the age."""
    rng = np.random.default_rng(seed)
    site = np.repeat(np.arange(len(sizes)), sizes)
    rng.shuffle(site)
    effect, (age, noise, draw) = rng.normal(size=len(sizes))[site], rng.normal(size=(3, len(site)))
    is_member = effect + age / 2 + draw > 0
    pay = 1000 * (2 * effect + age + noise / 2) + 500 * is_member
    group = np.where(is_member, "member", "guest")
    return pd.DataFrame({"pay": pay, "group": group, "age": age, "site": [f"s{s}" for s in site]})


@pytest.mark.parametrize(
    "sizes", [[3] * 200, [1] * 500 + [4] * 100], ids=["three_each", "mostly_alone"]
)
def test_the_gap_within_labels_is_found_in_the_units_given(sizes):
    with pytest.warns(cikit.CikitWarning, match="compared only within a label"):
        result = cikit.effect("pay", "group", ["site", "age"], data=sites(sizes), rng=0)
    slope = result.sel(measure="slope")
    assert 200 < slope["low"] < 500 < slope["high"] < 800
    assert slope["reliable"]
    summary = " ".join(result.cikit.summary().split())
    assert "age and site" in summary
    assert "member" in summary


@pytest.mark.parametrize("sizes", [[3] * 60, [40] * 3 + [3] * 40], ids=["small", "some_large"])
def test_least_squares_gives_the_coefficient_with_a_column_for_each_label(sizes):
    table = sites(sizes)
    result = cikit.effect("pay", "group", ["site", "age"], data=table, regression="linear")
    design = np.column_stack([table["group"] == "member", table["age"], pd.get_dummies(table.site)])
    expected = np.linalg.lstsq(design.astype(float), table["pay"], rcond=None)[0][0]
    assert result["estimate"].sel(measure="slope") == pytest.approx(expected, rel=1e-8)


def test_by_may_name_a_column_that_would_be_absorbed():
    table = sites([12] * 12).assign(hours=lambda t: np.random.default_rng(1).normal(size=len(t)))
    result = cikit.effect("pay", "hours", ["site", "age"], data=table, by="site", rng=0)
    assert result.sizes["by"] == 12
