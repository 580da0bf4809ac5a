"""Each measure against its plain formula, and the intervals against known truths."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats

import cikit
from cikit._numerics.kernel_correlation import KernelCorrelation
from cikit.kernels import Gaussian, Linear

pytestmark = pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")


def draw(seed, n=200, slope=0.5):
    rng = np.random.default_rng(seed)
    c, noise = rng.normal(size=(n, 2)), rng.normal(size=(2, n))
    b = c @ [1.0, -0.5] + noise[0]
    return slope * b + c.sum(axis=1) + noise[1], b, c


def left_of(x, c):
    design = np.column_stack([np.ones(len(c)), c])
    return x - design @ np.linalg.lstsq(design, x, rcond=None)[0]


def ends(result, measure, suffix=""):
    one = result.sel(measure=measure)
    return one[f"low{suffix}"].item(), one[f"high{suffix}"].item()


@pytest.mark.parametrize("groups", [None, np.arange(600) // 4])
def test_the_linear_slope_and_its_interval_are_those_of_statsmodels(groups):
    sm = pytest.importorskip("statsmodels.api")
    a, b, c = draw(0, 600)
    a = a + (0 if groups is None else np.sin(groups) * b)
    result = cikit.effect(a, b, c, regression="linear", groups=groups, rng=0)
    model = sm.OLS(a, np.column_stack([b, c, np.ones(600)]))
    robust = ("HC2", {}) if groups is None else ("cluster", {"groups": groups})
    fit = model.fit(cov_type=robust[0], cov_kwds=robust[1], use_t=True)
    assert result["estimate"].sel(measure="slope") == pytest.approx(fit.params[0], rel=1e-8)
    width = np.ptp(ends(result, "slope", "_nominal"))
    assert width == pytest.approx(np.ptp(fit.conf_int()[0]), rel=0.02)


def test_without_c_the_correlation_and_its_interval_are_pearsons():
    a, b, _ = draw(1, 2000)
    result, pearson = cikit.effect(a, b), stats.pearsonr(a, b)
    assert result["estimate"].sel(measure="correlation") == pytest.approx(pearson.statistic)
    assert ends(result, "correlation") == pytest.approx(pearson.confidence_interval(), abs=0.003)


@pytest.mark.parametrize(("approximation", "tolerance"), [("exact", 1e-6), ("low_rank", 0.01)])
def test_the_kernel_correlation_is_its_sum_over_pairs(approximation, tolerance):
    a, b, c = draw(2, 300)
    kernels = {"kernel_a": Linear(), "kernel_b": Linear(), "kernel_c": Gaussian(sigma2=8.0)}
    result = cikit.effect(a, b, c, regression="linear", approximation=approximation, **kernels)
    k, l = (np.outer(left_of(x, c), left_of(x, c)) for x in (a, b))
    weights = kernels["kernel_c"](c, c) - np.eye(300)
    square = (k * l * weights).sum() / np.sqrt((k * k * weights).sum() * (l * l * weights).sum())
    assert result["estimate"][2].item() == pytest.approx(np.sqrt(square), abs=tolerance)


class Memory:
    """Knows its training rows by heart, and says 0 of any other."""

    def fit(self, c, y):
        self.seen = dict(zip(c[:, 0], y, strict=True))

    def predict(self, c):
        return np.array([self.seen.get(x, 0.0) for x in c[:, 0]])


def test_no_fit_sees_the_cluster_that_it_predicts():
    a, b, _ = draw(3)
    groups = np.arange(200) // 5
    result = cikit.effect(a, b, np.sqrt(groups), groups=groups, regression=Memory())
    assert result["estimate"][0].item() == pytest.approx(stats.linregress(b, a).slope)


def test_slopes_by_label_are_those_of_each_label_and_the_band_is_sidaks():
    sm = pytest.importorskip("statsmodels.api")
    rng = np.random.default_rng(4)
    (x, y), label = rng.normal(size=(2, 2000)), rng.integers(4, size=2000)
    result = cikit.effect(x, y, np.array(list("abcd"))[label], by=0, regression="linear", rng=0)
    ones = np.eye(4)[label]
    fit = sm.OLS(x, np.hstack([ones * y[:, None], ones])).fit(cov_type="HC2")
    assert result["local_estimate"].values == pytest.approx(fit.params[:4])
    halves = np.minimum(result["local_high"] - fit.params[:4], fit.params[:4] - result["local_low"])
    sidak = stats.norm.isf((1 - 0.95**0.25) / 2)
    assert halves.values / fit.bse[:4] == pytest.approx([sidak] * 4, rel=0.03)


@pytest.mark.parametrize("correlation", [0.0, 0.08, 0.15, 0.6])
def test_the_kernel_interval_covers_at_near_and_far_from_zero(correlation):
    rng, covered, widths = np.random.default_rng(5), [], []
    for _ in range(200):
        x, noise = rng.normal(size=(2, 150))
        y = correlation * x + np.sqrt(1 - correlation**2) * noise
        found = KernelCorrelation.of(
            *(np.outer(z, z) - np.diag(z**2) for z in (x * y, x * x, y * y))
        )
        covered.append(found.low(0.95) <= correlation <= found.high(0.95))
        widths.append(found.high(0.95) - found.low(0.95))
    assert np.mean(covered) >= 0.92
    assert np.mean(widths) < 0.35


@pytest.mark.parametrize("sign", [1, -1])
def test_the_bias_correction_covers_a_mean_that_the_regression_misses(sign):
    a, b, c = draw(6, 1000, slope=0)
    missed = 0.5 * np.cos(2 * c[:, 0])
    result = cikit.effect(
        a + sign * 1.5 * missed, b + 1.5 * missed, c, regression="linear", by=1, rng=0
    )
    for measure in result["measure"].to_numpy():
        low, high = ends(result, measure, "_nominal")
        assert not low <= 0 <= high
        low, high = ends(result, measure)
        assert low <= 0 <= high
    assert ((result["local_low"] <= 0) & (result["local_high"] >= 0)).all()
    assert not result["reliable"].any()


def test_the_curve_follows_a_slope_that_averages_to_zero():
    a, b, c = draw(7, 800, slope=0)
    result = cikit.effect(a + c[:, 0] * left_of(b, c), b, c, by=0, regression="linear", rng=0)
    assert ((result["local_low"] < result["by"]) & (result["by"] < result["local_high"])).all()
    assert result["local_high"][0] < 0 < result["local_low"][-1]
    assert ends(result, "kernel_correlation")[0] > 0.1


def test_copies_of_a_row_add_nothing_when_they_are_one_cluster():
    a, b, c = draw(8, 100)
    rows = np.repeat(np.arange(100), 4)
    once = cikit.effect(a, b, c, regression="linear")
    copied = cikit.effect(a[rows], b[rows], c[rows], regression="linear", groups=rows)
    for measure in once["measure"].to_numpy():
        expected = ends(once, measure, "_nominal")
        assert ends(copied, measure, "_nominal") == pytest.approx(expected, abs=0.02)


def test_a_b_that_c_determines_is_doubted():
    a, _, c = draw(9)
    with pytest.warns(cikit.UnreliableWarning, match="leaves of B is largely its own error"):
        result = cikit.effect(a, c[:, 0] ** 2, c, regression="linear")
    assert not result["reliable"].any()


def test_a_slope_that_rests_on_one_row_is_doubted():
    a, b, _ = draw(10)
    b[0] = 1000
    assert "Two or three rows" in cikit.effect(a, b)["doubts"][0].item()


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 1000),
    n=st.integers(20, 120),
    slope=st.floats(-3, 3),
    unit=st.sampled_from([1e-9, -0.1, 1e12]),
)
def test_intervals_are_nested_and_follow_the_units(seed, n, slope, unit):
    a, b, c = draw(seed, n, slope)
    plain, scaled = (cikit.effect(k * a, b, c, regression="linear", rng=0) for k in (1, unit))
    names = ["low", "low_nominal", "estimate", "high_nominal", "high"]
    table, other = (x[names].to_dataarray().to_numpy() for x in (plain, scaled))
    assert (np.diff(table, axis=0) >= 0).all()
    assert np.abs(table[:, 1:]).max() <= 1
    assert table[:, 2].min() >= 0
    assert np.sort(other[1:4, 0] / unit) == pytest.approx(table[1:4, 0], rel=1e-6)
    assert other[1:4, 2] == pytest.approx(table[1:4, 2], abs=1e-3)


def test_the_errors_of_two_tuned_fits_do_not_shrink_the_slope():
    rng = np.random.default_rng(11)
    c, (noise_a, noise_b) = rng.normal(size=(400, 3)), rng.normal(size=(2, 400)) / 2
    b = np.sin(2 * c).sum(axis=1) + noise_b
    # B's mean cancels in A, so A's own fit is a constant while B's is rough.
    result = cikit.effect(2 * noise_b + noise_a / 5, b, c, rng=0)
    low, high = ends(result, "slope")
    assert low < 2 < high


def test_error_in_sparse_rows_widens_the_interval_towards_the_truth(monkeypatch):
    def interval(seed):
        rng = np.random.default_rng(seed)
        c, noises = rng.standard_t(3, size=(400, 2)), rng.normal(size=(2, 400)) / 4
        a, b = np.sin(c[:, 0] * c[:, 1]) + noises
        result = cikit.effect(a, b, c, n_splits=1, rng=0)
        return result["low"][:2], result["high"][:2]

    low, high = np.transpose([interval(seed) for seed in range(10)], (1, 0, 2))
    monkeypatch.setattr("cikit._inference.effect.bias.SPARSE_PENALTY", 0.0)
    plain_low, plain_high = np.transpose([interval(seed) for seed in range(10)], (1, 0, 2))
    assert (plain_low.mean(axis=0) > 0).all()
    assert (low.mean(axis=0) < 0).all()
    np.testing.assert_allclose(high, plain_high, rtol=1e-12)


@pytest.mark.parametrize("seed", [2, 5, 14, 15])
def test_a_line_through_outliers_in_c_gets_the_interval_of_least_squares(seed):
    rng = np.random.default_rng(seed)
    c, noises = rng.standard_t(3, size=(400, 2)), rng.normal(size=(2, 400)) / 4
    a, b = c.sum(axis=1) + noises
    result, exact = (cikit.effect(a, b, c, regression=x, rng=0) for x in ("krr", "linear"))
    assert result["reliable"][:2].all()
    for name in "low", "high":
        np.testing.assert_allclose(result[name][:2], exact[name][:2], atol=0.04)


@pytest.mark.parametrize("regression", ["linear", "krr"])
def test_an_a_that_is_a_multiple_of_b_has_that_slope(regression):
    _, b, c = draw(13, 100)
    result = cikit.effect(-2 * b, b, c, regression=regression, by=0, rng=0)
    for name in "estimate", "low", "high":
        assert result[name][:2].to_numpy() == pytest.approx([-2, -1], abs=1e-4)
    assert "nan" not in result.cikit.summary()


def test_the_curve_keeps_to_where_both_groups_occur():
    rng = np.random.default_rng(14)
    c = rng.uniform(-1, 1, 500)
    b = (c > 0) & (rng.uniform(size=500) < 0.5)
    result = cikit.effect(b + c + rng.normal(size=500), b, c, by=0, rng=0)
    assert result["by"].min() >= c[b].min()
    assert (result["local_high"] - result["local_low"]).max() < 5


def test_a_regression_that_adds_noise_is_doubted():
    a, b, *c = np.random.default_rng(15).normal(size=(42, 30))
    result = cikit.effect(a, b, np.transpose(c), regression="linear", rng=0)
    assert all("largely its own error" in text for text in result["doubts"].to_numpy())


def test_a_kernel_correlation_that_rests_on_one_row_is_doubted():
    _, b, _ = draw(16)
    assert "nearly all of A's" in cikit.effect(np.arange(200) == 3, b)["doubts"][2].item()


def test_counts_stand_for_repeated_rows():
    a, b, c = draw(17, 60)
    counts = np.arange(60) % 3 + 1
    counted = cikit.effect(a, b, c, counts=counts, regression="linear")
    x, y = (left_of(np.repeat(z, counts), np.repeat(c, counts, axis=0)) for z in (a, b))
    assert counted["estimate"][0].item() == pytest.approx(x @ y / (y @ y))
    assert counted["n_rows"] == 120


def test_a_series_is_doubted_without_time_and_gets_wider_intervals_with_it():
    a, b, c = signal.lfilter([1], [1, -0.8], np.random.default_rng(18).normal(size=(3, 800)))
    plain, timed = (
        cikit.effect(a, b, c, regression="linear", by=0, time=time) for time in (None, range(800))
    )
    assert "pass time=" in plain["doubts"][0].item()
    assert "pass time=" in plain["local_doubts"].item()
    assert timed["reliable"].all()
    assert "blocks of time" in timed.cikit.summary()
    widths = [np.ptp(ends(x, "slope", "_nominal")) for x in (plain, timed)]
    assert widths[1] / widths[0] == pytest.approx(np.sqrt(1.64 / 0.36), rel=0.3)


def test_an_outcome_that_c_nearly_separates_keeps_its_slope_on_a_noisy_copy():
    from sklearn.datasets import load_breast_cancer

    c, a = load_breast_cancer(return_X_y=True)
    b = a + np.random.default_rng(0).normal(0, 0.1, len(a))
    slope = cikit.effect(a, b, c, rng=0).sel(measure="slope")
    # It is v / (v + 0.01), for the variance v of A given C, which is at most about 0.02.
    assert 0 < slope["low"] < slope["high"]
    assert slope["high"] > 0.4
