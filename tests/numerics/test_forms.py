"""Both routes to a quadratic form, against the formulas written out."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cikit._numerics import forms
from cikit._numerics.features import Space
from cikit._numerics.forms import (
    Factored,
    as_moments,
    as_quadratic_form,
    pairwise_sums,
    tensor_sums,
)
from cikit._numerics.units import neighbour_cells, units_of
from cikit.kernels import Gaussian
from cikit.plugin import feature_map

seeded = settings(max_examples=25, deadline=None, derandomize=True, database=None)


def plain_terms(k, l, estimator):
    n = len(k)
    if estimator == "biased":
        h = np.eye(n) - 1 / n
        return (h @ k @ h) * (h @ l @ h)
    if estimator == "unbiased":
        l = l - np.diag(np.diag(l))
        totals = l.sum(axis=1)
        l = l - (totals[:, None] + totals) / (n - 2) + totals.sum() / ((n - 1) * (n - 2))
    return k * l


def draw(seed, n):
    rng = np.random.default_rng(seed)
    k = Factored.cross(*rng.normal(1, 1, (2, n, 3)))
    l = Factored.cross(*rng.normal(1, 1, (2, n, 2)))
    return rng, k, l, Space(Gaussian(2.0), rng.normal(size=(n, 2)))


@seeded
@given(
    st.integers(0, 1000),
    st.integers(12, 60),
    st.sampled_from(["plain", "unbiased", "biased"]),
    st.booleans(),
)
def test_both_routes_equal_the_plain_terms_summed_by_unit(seed, n, estimator, conditional):
    rng, k, l, space = draw(seed, n)
    labels = rng.permutation(n) % rng.integers(3, n)
    membership = labels[:, None] == np.unique(labels)
    k_c = space.kernel(space.points, space.points) if conditional else 1.0
    expected = membership.T @ plain_terms(k.dense(), l.dense() * k_c, estimator) @ membership
    mapping = feature_map(space.kernel, space.points, 0.0, n)
    features = mapping(space.points) if conditional else np.ones((n, 1))
    space, units = space if conditional else None, units_of(labels)
    compared = ~np.eye(len(units), dtype=bool) | (estimator == "biased")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(forms, "STRIP_FLOATS", 1)
        patch.setattr(forms, "TENSOR_FLOATS", 1)
        for sums in (
            pairwise_sums(k, l, space, units, estimator),
            tensor_sums(k, l, features.__getitem__, units, estimator),
        ):
            np.testing.assert_allclose(sums[compared], expected[compared], atol=1e-7)


@pytest.mark.parametrize("estimator", ["plain", "unbiased", "biased"])
def test_a_whole_matrix_gives_the_same_as_its_features(estimator):
    rng, k, l, space = draw(0, 30)
    units = units_of(rng.permutation(30) % 9)
    whole = [Factored.whole(matrix.dense()) for matrix in (k, l)]
    np.testing.assert_allclose(
        pairwise_sums(*whole, space, units, estimator), pairwise_sums(k, l, space, units, estimator)
    )


def test_dropping_pairs_within_blocks_keeps_the_mean():
    ones, units = Factored.gram(np.ones((30, 1))), units_of(np.arange(30) ** 2 % 7)
    form = as_quadratic_form(pairwise_sums(ones, ones, None, units, "plain"), units, "plain")
    assert form.value == pytest.approx(1)
    assert not np.diag(form.matrix).any()


def test_moments_from_blocks_are_near_those_from_rows():
    rng = np.random.default_rng(0)
    k, l = (Factored.gram(x) for x in rng.normal(size=(2, 1000, 3)))
    rows, blocks = (
        as_moments(pairwise_sums(k, l, None, units, "biased"), units)
        for units in (units_of(np.arange(1000)), units_of(np.arange(1000) % 250))
    )
    assert blocks.value == pytest.approx(rows.value)
    assert blocks.mean == pytest.approx(rows.mean, rel=0.1)
    assert blocks.variance == pytest.approx(rows.variance, rel=0.25)


@seeded
@given(st.integers(0, 1000), st.integers(4, 200), st.integers(1, 4))
def test_cells_partition_the_rows_evenly(seed, n, columns):
    cells = neighbour_cells(np.random.default_rng(seed).normal(size=(n, columns)).round(1), 4)
    assert sorted(cells.order) == list(range(n))
    assert 4 <= cells.sizes.min() <= cells.sizes.max() < 8


def test_cells_on_a_line_are_intervals():
    x = np.random.default_rng(0).permutation(40).astype(float)
    assert {np.ptp(x[rows]) for rows in neighbour_cells(x[:, None], 4).members()} == {3}
