"""The fast sums behind the allowance for regression error, against their plain formulas."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from cikit._numerics import neighbours
from cikit._numerics.neighbours import Cells, leaf_means, nearest_means
from cikit._numerics.witness import find_witness


@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 999), st.booleans())
def test_sums_by_cell_leave_out_the_own_cluster(seed, clustered):
    rng, rows = np.random.default_rng(seed), np.arange(30)
    cell, values = rng.integers(5, size=30), rng.normal(size=(30, 2))
    groups, asked = rng.integers(9, size=30) if clustered else rows, rng.choice(cell, 30)
    found = Cells(cell, values, groups if clustered else None).others(rows, asked)
    expected = ((asked[:, None] == cell) & (groups[:, None] != groups)) @ values
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_nearest_means_equal_the_plain_ones_and_take_ties_together():
    rng = np.random.default_rng(0)
    points, values = rng.normal(size=(60, 1)), rng.normal(size=(60, 2))
    nearest = np.argsort(cdist(points, points), axis=1)
    for count in (8, 2):
        found = nearest_means(points, values, None, count)
        is_right = np.isclose(found, values[nearest[:, 1 : count + 1]].mean(axis=1)).all(axis=1)
        assert is_right.mean() > 0.9  # the search is approximate
    labels = np.arange(60)[:, None] % 3.0
    others = (labels == labels.T) & ~np.eye(60, dtype=bool)
    np.testing.assert_allclose(nearest_means(labels, values, None, 8), others @ values / 19)


def test_trees_follow_a_threshold_and_never_a_rows_own_noise():
    rng = np.random.default_rng(0)
    points, noise = rng.normal(size=(2000, 4)), rng.normal(size=(2000, 1))
    step = np.sign(points[:, [2]] - 0.3)
    assert np.mean(leaf_means(points, step + noise, None, step + noise) * step) > 0.7
    assert abs(np.mean(leaf_means(points, noise, None, noise) * noise)) < 0.04


def test_leaf_means_in_pieces_equal_those_of_all_rows_at_once(monkeypatch):
    points, values = np.random.default_rng(0).normal(size=(2, 300, 2))
    at_once = leaf_means(points, values, None, values)
    monkeypatch.setattr(neighbours, "PIECE_ROWS", 7)
    np.testing.assert_array_equal(leaf_means(points, values, None, values), at_once)


@pytest.mark.parametrize("count", [1, 2])
def test_the_share_equals_the_plain_formula(count):
    rng, n = np.random.default_rng(1), 40
    pairs = [(rng.normal(size=(n, 2)), rng.normal(size=(n, 3))) for _ in range(count)]
    f, near = rng.normal(size=(n, 4)), rng.permutation(n)
    witness = find_witness(pairs, lambda rows: f[rows])
    w = np.mean([np.einsum("np,nq,nr->pqr", x, y, f) / n for x, y in pairs], axis=0)
    assert witness.energy == pytest.approx((w**2).sum())
    total = 0
    for (x, y), (x0, y0) in zip(pairs, pairs[::-1], strict=True):
        terms = ((x[near] @ x0.T) * (y @ y0.T) + (x @ x0.T) * (y[near] @ y0.T)) * (f @ f.T) / 2
        total += (terms.sum() - 2 * np.trace(terms)) / n**2 / count
    share, _ = witness.share(witness.residuals[near])
    assert share == pytest.approx(total / witness.energy, rel=1e-4)


def test_round_off_in_the_guide_changes_no_tree():
    points, values = np.random.default_rng(0).normal(size=(2, 2000, 3))
    np.testing.assert_array_equal(
        leaf_means(points, values, None, values * (1 + 1e-14)),
        leaf_means(points, values, None, values),
    )
