import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pytest
from sklearn.tree import DecisionTreeRegressor

from cikit._base.cache import Cache, size_of

MB = 10**6


def megabyte():
    return np.zeros(MB, dtype=np.uint8)


def test_the_least_recently_used_value_is_forgotten():
    cache = Cache(int(2.5 * MB))
    first, second = cache.get(1, megabyte), cache.get(2, megabyte)
    cache.get(1, megabyte)
    cache.get(3, megabyte)
    assert cache.get(1, megabyte) is first
    assert cache.get(2, megabyte) is not second
    assert 2 * MB < cache.n_bytes <= cache.max_bytes


def test_an_oversized_value_is_returned_and_displaces_nothing():
    cache = Cache(MB // 2)
    small = cache.get("small", lambda: np.zeros(10))
    assert len(cache.get("large", megabyte)) == MB
    assert cache.get("small", megabyte) is small
    assert cache.n_bytes < 1000


def test_a_failure_is_not_remembered():
    cache = Cache(MB)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: 2) == 2


def test_threads_and_nested_calls_keep_values_and_the_bound():
    cache = Cache(20_000)

    def value(i):
        return cache.get(i, lambda: value(i - 1) + 1 if i % 5 else np.full(500, i))

    keys = list(range(40)) * 10
    with ThreadPoolExecutor(4) as pool:
        assert [x[0] for x in pool.map(value, keys)] == keys
    assert 0 < cache.n_bytes <= cache.max_bytes


@dataclass(slots=True)
class Slotted:
    array: np.ndarray


@dataclass
class Plain:
    array: np.ndarray


@pytest.mark.parametrize(
    "wrap",
    [Slotted, Plain, lambda x: {"k": [x, x]}, lambda x: x[:1], lambda x: lambda: x],
    ids=["slots", "attributes", "twice", "view", "closure"],
)
def test_an_array_counts_once_wherever_it_is_held(wrap):
    assert MB <= size_of(wrap(megabyte())) < 1.01 * MB


def test_a_fitted_tree_is_measured():
    x = np.random.default_rng(0).normal(size=(2000, 1))
    tree = DecisionTreeRegressor(random_state=0).fit(x, x)
    assert size_of(tree) == pytest.approx(len(pickle.dumps(tree)), rel=0.1)


def test_pickling_leaves_the_contents_behind():
    cache = Cache(2 * MB)
    cache.get(1, megabyte)
    copy = pickle.loads(pickle.dumps(cache))
    assert (copy.max_bytes, copy.n_bytes) == (2 * MB, 0)
