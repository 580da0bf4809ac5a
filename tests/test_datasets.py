import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.stats import spearmanr

from cikit import InputError, datasets

each_task = pytest.mark.parametrize("draw", [datasets.circle, datasets.postnonlinear])


@each_task
def test_the_seed_decides_the_data(draw):
    first = np.column_stack(draw(20, rng=1))
    np.testing.assert_array_equal(first, np.column_stack(draw(20, rng=np.random.default_rng(1))))
    assert (first != np.column_stack(draw(20, rng=2))).all()


@each_task
def test_global_random_state_is_left_alone(draw):
    before = np.random.get_state()  # noqa: NPY002
    draw(20)
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002


@pytest.mark.parametrize("dimension", [1, 5])
def test_postnonlinear_c_has_total_variance_one(dimension):
    a, b, c = datasets.postnonlinear(20_000, dimension=dimension, rng=0)
    assert a.shape == b.shape == (20_000,)
    np.testing.assert_allclose(c.var(axis=0), np.full(dimension, 1 / dimension), rtol=0.05)


@pytest.mark.parametrize("dependent", [False, True])
def test_postnonlinear_is_dependent_given_c_only_on_request(dependent):
    a, b, c = datasets.postnonlinear(20_000, dependent=dependent, dimension=2, rng=0)
    # Differences between neighbours in C take out whatever C explains.
    neighbour = KDTree(c).query(c, k=2)[1][:, 1]
    given_c = spearmanr(a - a[neighbour], b - b[neighbour]).statistic
    assert spearmanr(a, b).statistic > 0.1
    assert given_c > 0.2 if dependent else abs(given_c) < 0.03


@pytest.mark.parametrize("dependent", [False, True])
def test_circle_noise_has_the_documented_covariance(dependent):
    a, b, c = datasets.circle(50_000, dependent=dependent, rng=0)
    expected = 2 * np.eye(4)
    expected[0, 2] = expected[2, 0] = dependent
    np.testing.assert_allclose(np.linalg.norm(c, axis=1), 1)
    np.testing.assert_allclose(np.cov(a - c, b - c, rowvar=False) / 0.05**2, expected, atol=0.05)


@each_task
def test_a_whole_float_counts_rows(draw):
    assert [len(x) for x in draw(30.0)] == [30, 30, 30]


@pytest.mark.parametrize("count", [0, -1, 2.5, float("nan"), True, "10", None])
def test_a_bad_count_is_refused_by_name(count):
    with pytest.raises(InputError, match="n_rows"):
        datasets.circle(count)
    with pytest.raises(InputError, match="n_rows"):
        datasets.postnonlinear(count)
    with pytest.raises(InputError, match="dimension"):
        datasets.postnonlinear(10, dimension=count)


@each_task
@pytest.mark.parametrize("rng", [-1, "seed"])
def test_a_bad_seed_is_refused_by_name(draw, rng):
    with pytest.raises(InputError, match="rng"):
        draw(10, rng=rng)
