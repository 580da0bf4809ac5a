"""Single precision is used only where a result cannot tell."""

import numpy as np
import pytest
from cikit_backends.regression.krr.parts.trends import Bumps

import cikit
from cikit_backends.regression.krr import basis
from cikit_backends.statistics._fitting_covariance import fitting_covariance


@pytest.mark.parametrize(("noise", "is_single"), [(0.5, True), (1e-4, False)])
def test_a_fit_equals_that_in_double_precision(monkeypatch, noise, is_single):
    rng = np.random.default_rng(0)
    c = rng.normal(size=(1500, 2))
    y = np.sin(c[:, :1] * c[:, 1:]) + noise * rng.normal(size=(1500, 1))

    def fitted():
        model = cikit.backend("krr").build()
        model.fit(c, y)
        return model.predict(c)

    found = fitted()
    monkeypatch.setattr(basis, "HARMLESS_ROUND_OFF", 0.0)
    assert (0 < np.abs(found - fitted()).max() < 1e-3 * noise) == is_single
    assert is_single or np.array_equal(found, fitted())


def test_bumps_equal_the_plain_formula():
    x = np.array([[-1e300, 0.3], [2.0, -4.0], [0.0, 50.0]])
    gaps = np.clip(x, -1e9, 1e9)[:, :, None] - np.linspace(-2.5, 2.5, 6)
    expected = np.exp(-(gaps**2) / 2).reshape(3, -1) / np.sqrt(2)
    np.testing.assert_allclose(Bumps(np.arange(2))(x), expected, atol=1e-7)


@pytest.mark.parametrize("scale", [1e-40, 1.0, 1e40])
def test_the_fitting_covariance_is_the_same_in_single_precision(scale):
    rng = np.random.default_rng(0)
    u, residuals = np.linalg.qr(rng.normal(size=(80, 9)))[0], scale * rng.normal(size=(80, 2))
    single, double = (
        fitting_covariance(80, lambda rows: u[rows], None, np.arange(30), precision)(residuals)
        for precision in (np.float32, float)
    )
    np.testing.assert_allclose(single, double, atol=1e-6 * scale**2)
