"""The default regression: what each rung learns, and that none learns noise."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import approx_fprime

import cikit
from cikit_backends.regression.krr import ladder
from cikit_backends.regression.krr.rungs import gaussian_process
from cikit_backends.regression.krr.rungs.likelihood import Likelihood
from cikit_backends.regression.krr.rungs.rules import forward_selection
from cikit_backends.regression.krr.rungs.steps import _cuts


def fitted(c, y):
    model = cikit.backend("krr").build()
    model.fit(c, y[:, None])
    return model


def normal(rng, n):
    return rng.normal(size=(n, 5))


def grid(rng, n):
    return rng.integers(2, size=(n, 7)) * 2.0 - 1


def thresholds_by_label(c):
    return np.sign(c[np.arange(len(c)), 1 * (c[:, 2] > 0)] - np.sign(c[:, 3]) / 2)


NEEDS = {
    "curves": (normal, 400, lambda c: np.sin(6 * c[:, 2]) + np.sin(5 * c[:, 0])),
    "steps": (normal, 200, lambda c: 2.0 * (c[:, 1] > 0.4)),
    "cells": (grid, 800, lambda c: c.prod(axis=1)),
    "gaussian_process": (normal, 400, lambda c: c[:, 0] * c[:, 3]),
    "oblique_step": (normal, 400, lambda c: np.sign(c[:, 0] + c[:, 1])),
    "rules": (normal, 2000, thresholds_by_label),
}


@pytest.mark.parametrize("rung", NEEDS)
def test_each_rung_learns_a_mean_that_the_others_learn_worse(monkeypatch, rung):
    (draw, n, mean), rng = NEEDS[rung], np.random.default_rng(0)
    c = draw(rng, n)
    y = mean(c) + 0.3 * rng.normal(size=n)

    def error():
        return np.mean((fitted(c, y).predict(c)[:, 0] - mean(c)) ** 2)

    with_it = error()
    monkeypatch.setattr(ladder, "RUNGS", [x for x in ladder.RUNGS if x.__name__ != rung])
    assert with_it < min(0.8 * error(), 0.15 * mean(c).var())


@pytest.mark.parametrize("noise", [0.0, 0.2, 0.5])
def test_an_oblique_jump_leaves_next_to_no_row_on_the_wrong_side(noise):
    n_wrong = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        side = np.sign((c := normal(rng, 400)) @ rng.normal(size=5) - 0.3)
        predicted = fitted(c, side + noise * rng.normal(size=400)).predict(c)[:, 0]
        n_wrong.append(np.sum(np.abs(predicted - side) > 1))
    assert np.mean(n_wrong) < 2


def test_the_published_test_holds_its_level_where_features_follow_a_wave():
    """Their means are curves in A's mean, and far too fast for a regression on C itself."""
    pvalues = []
    for seed in range(20):
        c, *noises = np.random.default_rng(seed).normal(size=(3, 400))
        a, b = np.exp(-(c**2) / 2) * np.sin(8 * c) + 0.3 * np.array(noises)
        pvalues.append(cikit.test(a, b, c, split=0.5, rng=seed)["pvalue"].item())
    assert sum(pvalue <= 0.05 for pvalue in pvalues) <= 3


MEANS = {
    "oscillation in one column": lambda c: np.sin(6 * c[:, 2]),
    "jump": lambda c: 2.0 * (c[:, 1] > 0.4),
    "product": lambda c: c[:, 0] * c[:, 3],
    "function of a sum": lambda c: np.sin(c.sum(axis=1)),
}


@pytest.mark.parametrize("name", MEANS)
def test_hard_means_are_predicted_on_new_rows(name):
    rng, mean = np.random.default_rng(0), MEANS[name]
    c, new = rng.normal(size=(400, 5)), rng.uniform(-1.5, 1.5, (400, 5))
    model = fitted(c, mean(c) + 0.3 * rng.normal(size=400))
    assert np.mean((model.predict(new)[:, 0] - mean(new)) ** 2) < 0.15 * mean(new).var()


def test_a_heavy_tailed_column_is_followed():
    rng = np.random.default_rng(0)
    hidden = rng.normal(size=400)
    c = np.exp(2 * hidden)[:, None]
    c = (c - c.mean()) / c.std()
    model = fitted(c, hidden + 0.3 * rng.normal(size=400))
    assert np.mean((model.predict(c)[:, 0] - hidden) ** 2) < 0.03


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([200, 700, 2400]), st.booleans())
def test_noise_is_not_reported_as_explained(seed, n, is_rare_event):
    rng = np.random.default_rng(seed)
    c, (a, b) = rng.lognormal(size=(n, 6)).round(1), rng.normal(size=(2, n))
    result = cikit.test(a > 1.2 if is_rare_event else a, b, c, statistic="gcm")
    assert 1 - result["regression_error_a"] < 0.03 + 8 / n


def test_a_separable_label_does_not_hide_its_own_copy():
    rng = np.random.default_rng(0)
    c = rng.normal(size=(300, 30))
    label = c.sum(axis=1) + rng.logistic(size=300) > 0
    copy = label + 0.2 * rng.normal(size=300)
    result = cikit.test(label, copy, c, statistic=["debiased_kci", "gcm"], rng=0)
    assert (result["pvalue"] < 0.01).all()
    assert (result["regression_error_a"] > 0.1).all()


def test_single_precision_changes_a_fit_by_far_less_than_the_noise(monkeypatch):
    rng = np.random.default_rng(0)
    c = rng.normal(size=(300, 2))
    y = np.sin(c[:, 0] * c[:, 1]) + 0.5 * rng.normal(size=300)
    single = fitted(c, y).predict(c)
    monkeypatch.setattr(gaussian_process, "SINGLE_PRECISION", np.inf)
    assert 0 < np.abs(single - fitted(c, y).predict(c)).max() < 1e-3


def test_the_likelihoods_gradient_equals_finite_differences():
    rng = np.random.default_rng(0)
    x, y, below = (rng.normal(size=(2, 40, k)) for k in (3, 2, 4))
    likelihood = Likelihood(x, y, (below @ below.mT)[None], np.array([0, 1, 1]))
    point = rng.normal(-1, 0.5, 5)
    expected = approx_fprime(point, lambda at: likelihood(at)[0], 1e-7)
    np.testing.assert_allclose(likelihood(point)[1], expected, atol=1e-5)


def test_a_steps_gain_equals_that_of_refitting():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(40, 3)), rng.normal(size=(40, 1))

    def left(*columns):
        design = np.column_stack([np.ones(40), x, *columns])
        return y - design @ np.linalg.lstsq(design, y)[0]

    _, thresholds, gains = _cuts(x[:, 0], left(), np.linalg.qr(x - x.mean(axis=0))[0])
    expected = [(left() ** 2).sum() - (left(x[:, 0] > at) ** 2).sum() for at in thresholds]
    np.testing.assert_allclose(gains, expected, atol=1e-10)


def test_forward_selection_equals_refitting():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(50, 12)), rng.normal(size=(50, 2))
    gram, products, picks = x.T @ x + 3 * np.eye(12), x.T @ y, []

    def explained(columns):
        own = products[columns]
        return np.vdot(own, np.linalg.solve(gram[np.ix_(columns, columns)], own))

    for _ in range(5):
        picks.append(max(set(range(12)) - set(picks), key=lambda j: explained([*picks, j])))
    assert forward_selection(gram, products, 5, np.zeros(12)).tolist() == picks
    assert not len(forward_selection(gram, products, 5, np.full(12, 1.01 * explained(picks[:1]))))
