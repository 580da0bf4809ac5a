"""Doubts about fits that have too few rows for their freedom."""

import numpy as np
import pytest

import cikit
from cikit_backends.regression.krr import KernelRidge

pytestmark = pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")


def close_to_c(correlation=0.0):
    c, first, second = np.random.default_rng(0).normal(size=(3, 200))
    return c + first / 5, c + (second + correlation * first) / 5, c


def test_a_fit_that_fails_on_other_rows_puts_only_a_large_pvalue_in_doubt(monkeypatch):
    options = {"statistic": "gcm", "rng": 0}
    assert cikit.test(*close_to_c(), **options)["reliable"]
    monkeypatch.setattr(KernelRidge, "parameters", lambda self: {"error": 0.5})
    assert "may have absorbed the dependence" in cikit.test(*close_to_c(), **options).doubts.item()
    assert cikit.test(*close_to_c(1.0), **options)["reliable"]


def test_fits_to_fitted_values_have_no_noise_to_absorb():
    for seed in range(6):
        c, noises = np.split(np.random.default_rng(seed).normal(size=(400, 12)), [10], axis=1)
        a, b = np.sin(2 * c[:, 0]) + c[:, 1] ** 2 / 2 + noises.T / 2
        assert "regression of B" not in cikit.test(a, b, c, statistic="pcm", rng=0).doubts.item()


def test_a_rejection_from_halves_with_fewer_rows_than_columns_is_doubted():
    c, noises = np.split(np.random.default_rng(0).normal(size=(200, 62)), [60], axis=1)
    split, default = (
        cikit.test(noises[:, 0], noises.sum(axis=1), c, split=x, rng=0) for x in (0.5, "auto")
    )
    assert max(split["pvalue"], default["pvalue"]) < 0.05
    assert "too few rows to learn the 60 columns" in split["doubts"].item()
    assert default["reliable"]  # fits to all rows confirm it
