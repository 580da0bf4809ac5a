"""The test of the largest among a statistic's kernels."""

import numpy as np
import pytest
from cikit._calls.joint_null import JointNull

import cikit
from cikit._calls.options import read_options
from cikit.plugin import Outcome, QuadraticForm


def joint(method, value):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(150, 3))
    forms = [z @ z.T - np.diag((z**2).sum(axis=1)) for z in (x, x[:, :1] + 0.5 * x[:, 1:2])]
    forms = [form / np.linalg.norm(form) for form in forms]
    outcomes = [Outcome(QuadraticForm(m, value - i), "wild") for i, m in enumerate(forms)]
    options = read_options(rng=0, n_resamples=20_000)
    signs = rng.choice([-1.0, 1.0], (40_000, 150))
    plain = np.max([((signs @ m) * signs).sum(axis=1) for m in forms], axis=0) >= value
    return JointNull(outcomes, cikit.backend(method), options.statistics[0], options), plain.mean()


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

    assert score() > 1.1 * score(kernel_a=cikit.kernels.Gaussian())


def test_a_method_whose_replicates_are_on_another_scale_keeps_its_pvalue(monkeypatch):
    wild = type(cikit.backend("wild").build())
    expected, compute = joint("wild", 3.0)[1], wild.compute

    def rescaled(self, *arguments):
        pvalue, replicates = compute(self, *arguments)
        return pvalue, 100 * replicates

    monkeypatch.setattr(wild, "compute", rescaled)
    assert joint("wild", 3.0)[0].pvalue == pytest.approx(expected, rel=0.2)
