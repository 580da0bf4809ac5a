"""Crossed clusters and coordinates."""

from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import cikit
from cikit._design.arrange import arranged
from cikit._design.space import Correlogram
from cikit._input import read_sample

POINTS = np.random.default_rng(0).uniform(size=(400, 2))


def panel(rng, slope=0.0, n_firms=24, n_years=20):
    firm, year = np.divmod(rng.permutation(n_firms * n_years), n_years)
    a, b = (
        rng.normal(size=n_firms)[firm] + rng.normal(size=n_years)[year] + noise
        for noise in rng.normal(size=(2, len(firm)))
    )
    return {"a": a + slope * b, "b": b, "groups": [firm, year]}


@cache
def root(scale):
    return np.linalg.cholesky(np.exp(-cdist(POINTS, POINTS) / scale))


def fields(rng, slope=0.0, scale=0.07):
    a, b = rng.normal(size=(2, len(POINTS))) @ root(scale).T
    return {"a": a + slope * b, "b": b, "space": POINTS}


@pytest.mark.parametrize(("draw", "option"), [(panel, "groups"), (fields, "space")])
def test_the_option_mends_the_level_and_leaves_power(rejections, draw, option):
    assert rejections(draw, 20, **{option: None}) >= 6
    assert rejections(draw, 40) <= 4
    assert rejections(partial(draw, slope=0.8), 5) == 5


def test_crossed_inflation_is_the_variance_over_its_part_within_clusters():
    samples = (read_sample(**panel(np.random.default_rng(x), 0, 60, 60)) for x in range(10))
    found = np.mean([arranged(sample, True, True).design.inflation for sample in samples])
    assert found == pytest.approx(1 + 59 / (9 + 59), rel=0.15)


def test_an_estimate_gets_at_least_the_two_way_sandwich():
    from statsmodels.stats.sandwich_covariance import S_crosssection

    rng = np.random.default_rng(0)
    design = arranged(read_sample(**panel(rng)), True, True).design
    scores = rng.normal(size=(24, 1))[design.crossed] + rng.normal(size=(480, 1))
    first, second = (S_crosssection(scores, x).item() for x in (design.clusters, design.crossed))
    two_way = first + second - (scores**2).sum()
    assert first * design.inflation_by_column(scores).item() == pytest.approx(two_way)


def test_crossed_clusters_come_in_any_form_and_order(quick):
    data = panel(np.random.default_rng(0))
    firm, year = data.pop("groups")
    table = pd.DataFrame(data | {"firm": firm, "year": year})
    expected = quick("a", "b", data=table, groups=["firm", "year"])["pvalue"].item()
    for groups in table[["year", "firm"]], np.column_stack([firm, year]):
        assert quick(**data, groups=groups)["pvalue"] == pytest.approx(expected)
    many = cikit.test_many(table, [("a", "b")], groups=["firm", "year"], statistic="gcm")
    assert many["pvalue"].item() == pytest.approx(expected)
    with pytest.raises(cikit.InputError, match="Did you mean 'year'"):
        quick("a", "b", data=table, groups=["firm", "yeer"])


def test_nested_clusters_are_the_larger_ones(quick):
    data = panel(np.random.default_rng(0))
    firm, year = data.pop("groups")
    expected = quick(**data, groups=firm)["pvalue"].item()
    for groups in [firm, 2 * firm + year % 2], [2 * firm + year % 2, firm]:
        assert quick(**data, groups=groups)["pvalue"] == pytest.approx(expected)


@settings(max_examples=5, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 99), st.sampled_from([1e-6, 3.0, 1e7]))
def test_neither_the_unit_of_space_nor_the_order_of_rows_matters(seed, unit):
    rng = np.random.default_rng(seed)
    data, order = fields(rng), rng.permutation(len(POINTS))
    moved = {name: x[order] for name, x in (data | {"space": unit * (POINTS + 50)}).items()}
    first, second = (arranged(read_sample(**x), True, True) for x in (data, moved))
    np.testing.assert_array_equal(second.design.clusters, first.design.clusters[order])
    assert second.design.inflation == pytest.approx(first.design.inflation)
    assert second.design.spatial_range == pytest.approx(unit * first.design.spatial_range)


def test_the_correlogram_equals_the_sums_over_pairs_of_rows():
    rng = np.random.default_rng(0)
    site, (x, y) = np.arange(120) % 60, rng.normal(size=(2, 120, 2)) + 0.5
    found = Correlogram.of(site, POINTS[:60], [(x, y)])
    band = np.where(np.eye(120), -1, found.band[np.ix_(site, site)])
    products = np.ones((120, 120))
    for k in range(band.max() + 1):
        assert cdist(POINTS[site], POINTS[site])[band == k].max() <= found.ends[k]
        for z in x, y:
            products[band == k] *= (z @ z.T)[band == k].mean() / (z**2).sum(axis=1).mean()
    within = products[site[:, None] // 6 == site // 6].sum()
    assert found.inflation(np.arange(60) // 6) == pytest.approx(products.sum() / within)


def test_the_range_is_reported_and_a_smooth_field_is_flagged(quick):
    rng = np.random.default_rng(0)
    white, rough = (quick(**fields(rng, scale=scale)) for scale in (1e-5, 0.07))
    assert white["spatial_range"] == 0
    assert 0.07 < rough["spatial_range"] < 0.3
    assert "cells of space" in rough.cikit.summary()
    a, b = np.sin(3 * POINTS @ [[1, 1], [0.5, -0.2]]).T + 0.2 * rng.normal(size=(2, 400))
    assert "too smooth" in quick(a, b, space=POINTS)["doubts"].item()


def test_a_short_range_is_found_among_many_points():
    from scipy.ndimage import uniform_filter

    a, b = uniform_filter(np.random.default_rng(0).normal(size=(2, 200, 200)), (1, 3, 3))
    grid = np.column_stack(np.divmod(np.arange(40_000), 200))
    design = arranged(read_sample(a.ravel(), b.ravel(), space=grid), True, True).design
    assert 1.4 < design.spatial_range < 4.5
    assert design.inflation < 1.2


def test_stations_over_time_share_both_their_place_and_their_day(rejections):
    def stations(rng):
        data = panel(rng, 0, 40, 24)
        station, day = data.pop("groups")
        return data | {"space": POINTS[station], "time": day}

    assert rejections(stations, 20) <= 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"space": np.ones((400, 4))}, "one to three columns"),
        ({"space": ["north", "south"] * 200}, "takes coordinates"),
        ({"space": np.arange(400) % 5}, "too few distinct points"),
        ({"groups": np.divmod(np.arange(400), 20)}, "cannot be combined with space"),
        ({"space": None, "groups": np.divmod(np.arange(400), 4)}, "too few clusters"),
        ({"split": (range(200), range(200, 400))}, "as a size"),
    ],
)
def test_refusals(quick, options, message):
    with pytest.raises(cikit.InputError, match=message):
        quick(**fields(np.random.default_rng(0)) | options)
