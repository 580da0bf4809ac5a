"""The fit from a sampled Gram matrix, against the fit from the whole one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cikit_backends.regression._sampled import SampledRidge
from cikit_backends.regression._solvers import PrimalRidge

N_ROWS = 40_000
N_RARE = 10


def basis(c):
    """Polynomials of a heavy-tailed column, and labels that three rows each have."""
    return [c[:, :1] ** np.arange(1, 6), c[:, 1:] == np.arange(1, N_RARE + 1)]


def fits(seed, noise, penalty, n_rows=N_ROWS):
    rng = np.random.default_rng(seed)
    c = np.column_stack([rng.standard_t(6, n_rows) / 3, np.zeros(n_rows)])
    c[: 3 * N_RARE, 1] = np.repeat(np.arange(1, N_RARE + 1), 3)
    targets = c[:, :1] ** 2 + 5 * c[:, 1:] + noise * rng.standard_normal((n_rows, 2))
    weights = np.triu(rng.uniform(0, 0.1, (5 + N_RARE,) * 2)) + np.eye(5 + N_RARE)
    solvers = PrimalRidge, SampledRidge
    return c, targets, [each(basis, weights, c, targets, penalty, True) for each in solvers]


@settings(max_examples=10, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10_000), penalty=st.sampled_from([1e-6, 0.1, 30.0]))
def test_the_sample_adds_a_fraction_of_the_variance_of_the_whole_fit(seed, penalty):
    c, _, (whole, sampled) = fits(seed, 1.0, penalty)
    gaps = sampled.predict(c) - whole.predict(c)
    degrees = (whole.smoother(np.arange(N_ROWS)) ** 2).sum()
    assert 0 < (gaps**2).sum(axis=0).mean() < 0.5 * degrees
    assert np.abs(gaps[: 3 * N_RARE]).max() < 0.05  # the rare labels are fitted as closely
    assert (sampled.smoother(np.arange(N_ROWS)) ** 2).sum() == pytest.approx(degrees, rel=0.1)


def test_targets_without_noise_are_still_met():
    c, targets, (_, sampled) = fits(0, 0.0, 1e-9)
    np.testing.assert_allclose(sampled.predict(c), targets, atol=1e-6)


def test_few_rows_are_not_sampled():
    c, _, (whole, sampled) = fits(0, 1.0, 0.1, n_rows=2000)
    np.testing.assert_array_equal(sampled.predict(c), whole.predict(c))
