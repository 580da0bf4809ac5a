"""The test of the largest among a statistic's kernels."""

import numpy as np
import pytest

import cikit
from cikit._inference.joint_null import JointNull, PValueMethod
from cikit.plugin import Outcome, QuadraticForm


def joint(method, value):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(150, 3))
    forms = [z @ z.T - np.diag((z**2).sum(axis=1)) for z in (x, x[:, :1] + 0.5 * x[:, 1:2])]
    forms = [form / np.linalg.norm(form) for form in forms]
    outcomes = [Outcome(QuadraticForm(m, value - i), "wild") for i, m in enumerate(forms)]
    method = PValueMethod(cikit.backend(method), "test", 20_000, lambda: np.random.default_rng(1))
    signs = rng.choice([-1.0, 1.0], (40_000, 150))
    plain = np.max([((signs @ m) * signs).sum(axis=1) for m in forms], axis=0) >= value
    return JointNull(outcomes, method), plain.mean()


@pytest.mark.parametrize("method", ["wild", "spectral"])
@pytest.mark.parametrize("value", [0.0, 3.0, 6.0])
def test_the_pvalue_is_that_of_the_maximum(method, value):
    null, plain = joint(method, value)
    assert null.largest.null.value == value
    assert null.pvalue == pytest.approx(plain, rel=0.2)


def test_ranks_find_a_steady_dependence_in_a_skewed_variable():
    rng = np.random.default_rng(0)
    c, noise, other = rng.normal(size=(3, 800))
    a, b = np.exp(c + 0.2 * noise), 3 * c + 0.3 * noise + other

    def score(**kernels):
        result = cikit.test(a, b, c, statistic="debiased_kci", rng=0, **kernels)
        return result["statistic"] / result["null_distribution"].quantile(0.95)

    assert score() > 1.1 * score(kernel_a=cikit.kernels.InverseMultiquadric())


def test_a_method_whose_replicates_are_on_another_scale_keeps_its_pvalue(monkeypatch):
    wild = type(cikit.backend("wild").build())
    expected, compute = joint("wild", 3.0)[1], wild.compute

    def rescaled(self, *arguments):
        pvalue, replicates = compute(self, *arguments)
        return pvalue, 100 * replicates

    monkeypatch.setattr(wild, "compute", rescaled)
    assert joint("wild", 3.0)[0].pvalue == pytest.approx(expected, rel=0.2)


def replicates(null, n_resamples, rng):
    signs = rng.choice([-1.0, 1.0], (n_resamples, len(null.matrix)))
    return ((signs @ null.matrix) * signs).sum(axis=1)


class Summing:
    """Takes the statistic for the sum of the matrix, as it was in the first release."""

    accepts = (QuadraticForm,)

    def compute(self, null, n_resamples, rng):
        drawn = replicates(null, n_resamples, rng)
        return (1 + (drawn >= null.matrix.sum()).sum()) / (1 + n_resamples), drawn


class Sequential(Summing):
    """Stops at the tenth replicate that exceeds the statistic."""

    def compute(self, null, n_resamples, rng):
        drawn = replicates(null, n_resamples, rng)
        exceeding = np.flatnonzero(drawn >= null.value)
        if len(exceeding) < 10:
            return (1 + len(exceeding)) / (1 + n_resamples), drawn
        return 10 / (exceeding[9] + 1), drawn[: exceeding[9] + 1]


@pytest.mark.parametrize("statistic", ["splitkci", "debiased_kci"])
@pytest.mark.parametrize("plugin", [Summing, Sequential])
def test_plugins_of_the_first_release_agree_with_the_wild_bootstrap(statistic, plugin):
    c, x, y = np.random.default_rng(0).normal(size=(3, 150))
    method = type(cikit.backend("wild"))("pvalue", "own", plugin)

    def pvalue(strength, method):
        b = c**2 + y + strength * x
        return cikit.test(np.sin(c) + x, b, c, statistic=statistic, pvalue=method, rng=0)["pvalue"]

    assert pvalue(0.6, method) < 0.01
    assert 0.4 < pvalue(0, method) / pvalue(0, "wild") < 2.5


def test_check_pvalue_warns_of_a_plugin_that_ignores_the_value():
    with pytest.warns(cikit.CikitWarning, match="ignores null.value"):
        cikit.testing.check_pvalue(Summing)
    cikit.testing.check_pvalue(Sequential)


def test_check_pvalue_fails_a_plugin_that_mixes_up_value_and_sum():
    class Mixed(Summing):
        def compute(self, null, n_resamples, rng):
            drawn = replicates(null, n_resamples, rng)
            value = 0.99 * null.matrix.sum() + 0.01 * null.value
            return (1 + (drawn >= value).sum()) / (1 + n_resamples), drawn

    with pytest.raises(AssertionError, match="must follow a QuadraticForm's value"):
        cikit.testing.check_pvalue(Mixed)
