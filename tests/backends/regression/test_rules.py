"""The rules that krr grows on its own residuals."""

import numpy as np
import pytest
from cikit_backends.regression.krr.parts import steps
from cikit_backends.regression.krr.parts.rules import forward_selection, grow_rules

import cikit
from cikit_backends.regression.krr import pilot


def test_forward_selection_equals_refitting():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(50, 12)), rng.normal(size=(50, 2))
    gram, products, picks = x.T @ x + 3 * np.eye(12), x.T @ y, []

    def explained(columns):
        own = products[columns]
        return np.vdot(own, np.linalg.solve(gram[np.ix_(columns, columns)], own))

    for _ in range(5):
        picks.append(max(set(range(12)) - set(picks), key=lambda j: explained([*picks, j])))
    assert forward_selection(gram, products, 5, 0.0).tolist() == picks
    assert not len(forward_selection(gram, products, 5, 1.01 * explained(picks[:1])))


def test_every_rule_is_a_box():
    rng = np.random.default_rng(0)
    x = rng.uniform(size=(2000, 3))
    y = 1.0 * (x[:, :1] > 0.3) * (x[:, 1:2] < 0.6) + 0.3 * rng.normal(size=(2000, 1))
    inside = grow_rules(x, y - y.mean(), lambda boxes: np.zeros((boxes.shape[0], 1)))(x) > 0
    for rule in inside.T:
        hull = (x >= x[rule].min(axis=0)) & (x <= x[rule].max(axis=0))
        np.testing.assert_array_equal(hull.all(axis=1), rule)


def test_rules_learn_thresholds_that_differ_by_label(monkeypatch):
    def error(seed):
        rng = np.random.default_rng(seed)
        x, label = rng.normal(size=(5000, 2)), rng.integers(8, size=5000)
        c = np.column_stack([x, label[:, None] == np.arange(8)])
        mean = np.sign(x[np.arange(5000), label % 2] - np.linspace(-1, 1, 8)[label])[:, None]
        y = mean + 0.3 * rng.normal(size=(5000, 1))
        fitted = cikit.backend("krr").build()
        fitted.fit(c[:4000], y[:4000])
        return np.mean((fitted.predict(c[4000:]) - mean[4000:]) ** 2)

    with_rules = np.array([error(seed) for seed in range(3)])
    monkeypatch.setattr(pilot, "grow_rules", lambda *_: None)
    assert (with_rules < 0.8 * np.array([error(seed) for seed in range(3)])).all()


def test_the_coarse_search_finds_the_step_of_the_full_one(monkeypatch):
    rng = np.random.default_rng(0)
    c = rng.normal(size=(5000, 2))
    y = (c[:, 1:] > 0.37) + 0.5 * rng.normal(size=(5000, 1))
    design = np.column_stack([np.ones(5000), c])
    coarse = steps.best_step(c, [0, 1], design, y)
    monkeypatch.setattr(steps, "MOST_CUTS", 10**6)
    assert coarse == steps.best_step(c, [0, 1], design, y)
    assert coarse.threshold == pytest.approx(0.37, abs=0.01)


def test_many_rows_get_rules_for_hundreds_of_cells():
    rng = np.random.default_rng(0)
    x = rng.integers(30, size=(50_000, 2))
    mean = rng.normal(size=(30, 30, 1))[*x.T]
    y = mean + 0.5 * rng.normal(size=mean.shape)
    inside = grow_rules(x, y - y.mean(), lambda boxes: np.zeros((boxes.shape[0], 1)))(x[:5000])
    design = np.column_stack([np.ones(5000), inside])
    left = mean[:5000] - design @ np.linalg.lstsq(design, mean[:5000])[0]
    assert left.var() < 0.08


def test_round_off_in_the_residuals_changes_no_rule():
    rng = np.random.default_rng(0)
    x = rng.integers(2, size=(3000, 8)).astype(float)
    x = np.hstack([x, 1 - x, x[:, :4] * x[:, 4:]])  # many cuts part the rows alike
    y = x[:, :1] * x[:, 1:2] - x[:, 2:3] * x[:, 3:4] + 0.3 * rng.normal(size=(3000, 1))
    new = rng.integers(2, size=(200, 20))

    def rules(residuals):
        return grow_rules(x, residuals, lambda boxes: np.zeros((boxes.shape[0], 1)))(new)

    np.testing.assert_array_equal(rules(y * (1 + 1e-14)), rules(y))
