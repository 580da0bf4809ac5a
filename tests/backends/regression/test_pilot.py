"""The shortcuts of krr, each against what it stands for."""

import numpy as np
import pytest

import cikit
from cikit_backends.regression.krr import pilot
from cikit_backends.regression.krr.components import principal_axes
from cikit_backends.regression.krr.parts.index import second_index


@pytest.mark.parametrize(
    ("mean", "is_spared"),
    [
        (lambda c: (np.sin(2 * c) / 2).sum(axis=1, keepdims=True), True),
        (lambda c: np.sin(2 * c[:, :1] * c[:, 1:2]), False),
    ],
    ids=["sum_of_curves", "interaction"],
)
def test_landmarks_are_dropped_only_where_the_fit_loses_nothing(monkeypatch, mean, is_spared):
    def fit(seed):
        rng = np.random.default_rng(seed)
        c = rng.normal(size=(4000, 5))
        y = mean(c) + 0.5 * rng.normal(size=(4000, 1))
        model = cikit.backend("krr").build()
        model.fit(c, np.hstack([y, np.cos(y), np.sin(y)]))  # like the features of a kernel
        return model.parameters()["rank"], np.mean((model.predict(c)[:, :1] - mean(c)) ** 2)

    # Whether an easy mean is spared depends on the widths found, and so on the sample.
    ranks, errors = np.transpose([fit(seed) for seed in range(4)])
    monkeypatch.setattr(pilot, "useful_landmarks", lambda offered, *_: offered)
    full_ranks, full_errors = np.transpose([fit(seed) for seed in range(4)])
    assert (ranks < full_ranks).any() == is_spared
    assert (errors <= 1.05 * full_errors).all()


def test_a_second_index_is_found_where_there_is_one_and_seldom_elsewhere():
    found_by_chance = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        x, noise = rng.normal(size=(600, 5)), 0.3 * rng.normal(size=600)
        first, second = (x[:, 0] + x[:, 1]) / 2**0.5, (x[:, 2] - x[:, 3]) / 2**0.5
        found = second_index(x, (np.tanh(first) + np.cos(second) + noise)[:, None], first)
        assert abs(np.corrcoef(found(x), second)[0, 1]) > 0.98
        found_by_chance += second_index(x, (np.tanh(first) + noise)[:, None], first) is not None
    assert found_by_chance <= 4


def test_the_axes_of_more_targets_than_rows_are_those_of_the_plain_formula():
    x = np.random.default_rng(0).normal(size=(12, 40))
    (energies, axes), (plain_energies, plain_axes) = principal_axes(x), np.linalg.eigh(x.T @ x)
    np.testing.assert_allclose(energies, plain_energies[-12:])
    np.testing.assert_allclose(np.abs((axes * plain_axes[:, -12:]).sum(axis=0)), 1)
