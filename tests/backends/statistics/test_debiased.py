import numpy as np
import pytest
from sklearn.neighbors import KNeighborsRegressor

import cikit
from cikit.kernels import Gaussian
from cikit_backends.statistics._fitting_covariance import fitting_covariance

KERNEL = Gaussian(2.0)
FIXED = {
    "statistic": "debiased_kci",
    "regression": cikit.backend("krr", kernel=KERNEL, ridge=1e-3, intercept=False),
    **dict.fromkeys(["kernel_a", "kernel_b", "kernel_c"], KERNEL),
}


def draw(n, columns=1, seed=0):
    rng = np.random.default_rng(seed)
    c = rng.normal(size=(n, 2))
    a, b = np.sin(c[:, :1]) + rng.normal(size=(2, n, columns))
    return a, b, c


def test_statistic_equals_the_plain_formula():
    a, b, c = draw(60)
    k_c = KERNEL(c, c)
    r = np.eye(60) - k_c @ np.linalg.inv(k_c + 1e-3 * 60 * np.eye(60))

    def debiased(x):
        residual = r @ KERNEL(x, x) @ r.T
        return residual - r @ np.diag(np.diag(residual) / (r**2).sum(axis=1)) @ r.T

    expected = (debiased(a) * debiased(b) * k_c)[~np.eye(60, dtype=bool)].mean()
    assert cikit.test(a, b, c, **FIXED)["statistic"].item() == pytest.approx(expected, rel=1e-6)


def test_clustered_correction_equals_the_plain_formula():
    rng = np.random.default_rng(0)
    u, residuals = 0.1 * rng.normal(size=(40, 3)), rng.normal(size=(40, 2))
    groups = rng.permutation(40) % 13
    same, r = groups[:, None] == groups, np.eye(40) - u @ u.T
    kept = ((same @ r) ** 2).sum(axis=1) / same.sum(axis=1)
    expected = r @ (same * (residuals @ residuals.T) / kept[:, None]) @ r.T
    found = fitting_covariance(residuals, lambda rows: u[rows], groups, np.arange(40))
    np.testing.assert_allclose(found[~same], expected[~same], atol=1e-12)


@pytest.mark.parametrize("scale", [1e-40, 1.0, 1e40])
def test_the_correction_is_the_same_in_single_precision(scale):
    rng = np.random.default_rng(0)
    u, residuals = np.linalg.qr(rng.normal(size=(80, 9)))[0], scale * rng.normal(size=(80, 2))
    single, double = (
        fitting_covariance(residuals, lambda rows: u[rows], np.arange(80), np.arange(30), precision)
        for precision in (np.float32, float)
    )
    np.testing.assert_allclose(single, double, atol=1e-6 * scale**2)


def test_large_data_path_removes_the_same_bias():
    a, b, c = draw(1200, columns=30)
    exact, fast = (
        cikit.test(a, b, c, statistic="debiased_kci", approximation=how, rng=0)
        for how in ("exact", "auto")
    )
    assert (exact["approximation"], fast["approximation"]) == ("exact", "low_rank")
    z_exact, z_fast = (r["statistic"] / r["null_distribution"].std() for r in (exact, fast))
    assert abs(z_exact - z_fast) < 0.5


@pytest.mark.parametrize("n", [150, 700, 1500])
def test_value_depends_on_neither_seed_nor_row_order(n):
    a, b, c = draw(n)
    order = np.random.default_rng(1).permutation(n)
    first = cikit.test(a, b, c, statistic="debiased_kci", rng=1)
    second = cikit.test(a[order], b[order], c[order], statistic="debiased_kci", rng=2)
    assert second["statistic"].item() == pytest.approx(first["statistic"].item(), rel=1e-6)


@pytest.mark.parametrize("regression", ["logistic", KNeighborsRegressor()])
def test_other_regressions_are_refused(regression):
    with pytest.raises(cikit.InputError, match=r"linear smoother.*splitkci"):
        cikit.test(*draw(50), statistic="debiased_kci", regression=regression)
