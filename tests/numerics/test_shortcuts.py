"""Each shortcut equals the plain formula."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cikit
from cikit._base.cache import Cache
from cikit._input import read_sample
from cikit._numerics import order
from cikit._numerics.features import Space, leading_features
from cikit._numerics.rows import take_rows
from cikit._problem.conditioning import Conditioning


def test_default_features_equal_those_in_double_precision():
    space = Space.of(None, np.random.default_rng(0).standard_t(2, size=(500, 3)), "kernel_c")
    mapping = leading_features(space, 48, centred=False)
    plain = space.kernel(space.points, mapping.landmarks) @ mapping.weights
    np.testing.assert_allclose(mapping(space.points), plain, atol=1e-5)


@given(st.integers(0, 1000), st.integers(1, 600))
def test_tied_rows_are_shuffled_by_their_values_alone(seed, n_values):
    table = np.random.default_rng(seed).integers([n_values, 3, 2], size=(700, 3)) / 7
    other = np.random.default_rng(seed).permutation(700)
    expected = table[order.shuffled_rows(table)]
    np.testing.assert_array_equal(table[other][order.shuffled_rows(table[other])], expected)


@pytest.mark.parametrize("columns", [slice(None), slice(1, 3)])
def test_rows_are_taken_from_a_table_with_or_without_gaps(columns):
    table, rows = np.arange(20.0).reshape(5, 4)[:, columns], np.array([[4, 0], [2, 2]])
    np.testing.assert_array_equal(take_rows(table, rows), table[rows])


@pytest.mark.parametrize("recur", [False, True])
@pytest.mark.parametrize("n_rows", [50, 1500])
def test_a_kept_kernel_matrix_belongs_to_the_rows_asked_for(n_rows, recur):
    rng = np.random.default_rng(0)
    sample = read_sample(*rng.normal(size=(3, n_rows, 2)))
    conditioning = Conditioning(sample.c, None, Cache(10**8))
    for rows in rng.permutation(n_rows)[:40].reshape(2, 20):
        space, points = conditioning.space_on(rows, recur), conditioning.space.points[rows]
        plain = conditioning.space.kernel(points, points)
        np.testing.assert_allclose(space.kernel(space.points, space.points), plain)


def test_single_precision_on_very_many_rows_gives_the_same_test(monkeypatch):
    rng = np.random.default_rng(0)
    c, (x, y) = rng.normal(size=(3000, 2)), rng.normal(size=(2, 3000))
    data = np.sin(c[:, 0]) + x, c[:, 1] + y + 0.06 * x**2, c
    double = cikit.test(*data, rng=0)
    for module in "cikit._numerics.features", "cikit._problem.fitter":
        monkeypatch.setattr(f"{module}.MOST_ROWS_IN_DOUBLE", 0)
    single = cikit.test(*data, rng=0)
    assert single["statistic"] != double["statistic"]
    np.testing.assert_allclose(single["null_distribution"], double["null_distribution"], rtol=1e-3)
    assert single["statistic"].item() == pytest.approx(double["statistic"].item(), rel=1e-4)
