import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cikit
from cikit._design.split import random_split
from cikit.kernels import Gaussian

PAPER = cikit.backend("splitkci", search="paper")


def draw(n, seed=0, mean=np.sin):
    c, noise_a, noise_b = np.random.default_rng(seed).normal(size=(3, n))
    return mean(c) + 0.5 * noise_a, mean(c) + 0.5 * noise_b, c


@settings(max_examples=50, deadline=None, derandomize=True, database=None)
@given(st.lists(st.integers(1, 30), min_size=10, max_size=40), st.floats(0.05, 0.95))
def test_a_split_partitions_the_rows_and_keeps_clusters_whole(sizes, share):
    rng = np.random.default_rng(0)
    groups = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    split = random_split(len(groups), round(share * len(groups)), groups, rng)
    parts = [*np.split(split.train, [split.middle]), split.test]
    assert sorted(np.concatenate(parts)) == list(range(len(groups)))
    assert all(len(part) for part in parts)
    assert sum(len(set(groups[part])) for part in parts) == len(sizes)


@pytest.mark.parametrize(
    ("statistic", "split", "sizes"),
    [
        ("splitkci", 70, (170, 70)),
        ("splitkci", 70.0, (170, 70)),
        ("splitkci", 0.25, (180, 60)),
        ("splitkci", None, (240, 240)),
        ("splitkci", (range(50), range(200, 240)), (50, 40)),
        ("splitkci", (np.arange(240) < 90, np.arange(240) >= 90), (90, 150)),
        ("kci", "auto", (140, 100)),
        ("rbpt2", "auto", (120, 120)),
        ("gcm", "auto", (240, 240)),
        ("debiased_kci", "auto", (240, 240)),
    ],
)
def test_sizes(statistic, split, sizes):
    result = cikit.test(*draw(240), statistic=statistic, split=split, rng=0)
    assert (result["n_train"], result["n_test"]) == sizes


def test_explicit_rows_are_positions_in_the_table_as_given():
    a, b, c = draw(100)
    a[[3, 70]] = np.nan
    complete = ~np.isnan(a)
    omitted = cikit.test(a, b, c, split=(range(60), range(60, 100)), nan_policy="omit", rng=0)
    clean = cikit.test(
        a[complete], b[complete], c[complete], split=(range(59), range(59, 98)), rng=0
    )
    assert omitted["statistic"] == clean["statistic"]


def test_explicit_rows_may_not_divide_a_cluster():
    with pytest.raises(cikit.InputError, match="1 clusters of groups on both sides"):
        cikit.test(*draw(100), split=(range(52), range(52, 100)), groups=np.arange(100) // 5)


def test_search_keeps_half_the_rows_when_the_regressions_are_good():
    result = cikit.test(*draw(300), statistic=PAPER, regression="krr", rng=0)
    assert result["search_n_test"].values.tolist() == [150]
    assert result["reliable"]


def test_search_takes_the_smallest_size_and_warns_when_they_are_poor():
    with pytest.warns(cikit.UnreliableWarning, match="No test size passed"):
        result = cikit.test(*draw(400, mean=np.square), statistic=PAPER, regression="linear", rng=0)
    assert result["search_n_test"].values.tolist() == [200, 150, 100]
    assert (result["n_test"], result["reliable"]) == (100, False)


@pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")
def test_papers_search_stops_once_a_verdict_is_settled():
    poor = cikit.test(*draw(300, mean=np.square), statistic=PAPER, regression="linear", rng=0)
    assert poor["search_repeats"].values.tolist() == [6, 6]
    good = cikit.test(*draw(300), statistic=PAPER, rng=0)
    assert 95 <= good["search_repeats"].item() < 100


@pytest.mark.parametrize("side", ["ac", "bc"])
def test_auxiliary_rows_alone_train_their_regression(side):
    (a, b, c), (extra, _, extra_c), kernel = draw(50), draw(70, seed=1), Gaussian(1.0)

    def residuals(y, train_y, train_c):
        penalised = kernel(train_c, train_c) + 0.01 * len(train_c) * np.eye(len(train_c))
        return y - kernel(c, train_c) @ np.linalg.solve(penalised, train_y)

    helped, other = (a, b) if side == "ac" else (b, a)
    products = residuals(helped, extra, extra_c) * residuals(other, other, c)
    result = cikit.test(
        a,
        b,
        c,
        statistic="gcm",
        regression=cikit.backend("krr", kernel=kernel, ridge=0.01, intercept=False),
        **{f"aux_{side}": (extra, extra_c)},
    )
    expected = np.sqrt(50) * abs(products.mean()) / products.std()
    assert result["statistic"].item() == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")
@pytest.mark.parametrize("statistic", ["splitkci", "kci", "circe", "debiased_kci", "rbpt2"])
def test_auxiliary_rows_reach_each_statistic(statistic):
    data, (_, extra, extra_c) = draw(100), draw(200, seed=1)
    right, wrong = (
        cikit.test(*data, statistic=statistic, aux_bc=(sign * extra, extra_c), rng=0)
        for sign in (1, 0.5)
    )
    assert right["statistic"] != wrong["statistic"]
    assert right["n_test"] == (50 if statistic == "rbpt2" else 100)
