"""Series, repeated rows, counts and sparse labels."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import cikit
from cikit._design.arrange import arranged
from cikit._design.series import autocorrelations, correlation_products
from cikit._design.split import split_of
from cikit._input import read_sample
from cikit._numerics.rows import row_codes
from cikit.plugin import Tuning

pytestmark = pytest.mark.filterwarnings("ignore::cikit.CikitWarning")

MAIN = ["splitkci", "debiased_kci", "gcm"]
QUICK = {"statistic": MAIN, "regression": "linear", "n_resamples": 199}
seeded = settings(max_examples=15, deadline=None, derandomize=True, database=None)


def noise(rng, n, correlation):
    first, second = rng.normal(size=(2, n))
    return first, correlation * first + np.sqrt(1 - correlation**2) * second


def series(rng, correlation, memory=0.85, n=600):
    c, ea, eb = lfilter([1], [1, -memory], [rng.normal(size=n), *noise(rng, n, correlation)])
    return {"a": c + ea, "b": c + eb, "c": c, "time": np.arange(n)}


def sites(rng, correlation, site=None, name="s{}".format, slope=0.1):
    site = np.arange(240) // 3 if site is None else site
    effect, (ea, eb) = 2 * rng.normal(size=site.max() + 1)[site], noise(rng, len(site), correlation)
    x = effect / 2 + rng.normal(size=len(site))
    c = pd.DataFrame({"x": x, "site": [name(label) for label in site]})
    return {"a": effect + slope * (np.sin(x) + x) + ea, "b": effect + slope * x + eb, "c": c}


def long_tail(rng, correlation):
    return sites(rng, correlation, np.append(np.arange(200) % 2, 2 + np.arange(200) // 2))


def clustered_sites(rng, correlation):
    site = np.arange(300) // 10
    return sites(rng, correlation, site) | {"groups": site}


def postcodes(rng, correlation):
    return sites(rng, correlation, np.arange(400) // 5, rng.permutation(99_999).__getitem__)


def resampled(rng, correlation):
    c, (ea, eb), rows = rng.normal(size=300), noise(rng, 300, correlation), rng.choice(300, 600)
    return {"a": (c + ea)[rows], "b": (c + eb)[rows], "c": c[rows]}


def test_a_slow_component_that_noise_hides_gets_blocks_as_long_as_its_reach():
    def design(seed):
        rng = np.random.default_rng(seed)
        slow = lfilter([0.31], [1, -0.95], rng.normal(size=(2, 3000)))
        a, b = np.sqrt(0.3) * slow + np.sqrt(0.7) * rng.normal(size=(2, 3000))
        return arranged(read_sample(a, b, time=np.arange(3000)), True, True).design

    def variance_left_out(found):
        lags = np.arange(1, 300)
        covariances = 2 * (0.3 * 0.95**lags) ** 2
        within = 1 + covariances @ np.maximum(1 - lags / found.block_length, 0)
        return (1 + covariances.sum()) / (within * found.inflation)

    assert np.mean([variance_left_out(design(seed)) for seed in range(10)]) < 1.06


@pytest.mark.parametrize("draw", [series, sites, long_tail, clustered_sites, postcodes, resampled])
def test_level_and_power(draw):
    def rejected(correlation, trials):
        data = (draw(np.random.default_rng(seed), correlation) for seed in range(trials))
        results = [cikit.test(**each, **QUICK, rng=seed) for seed, each in enumerate(data)]
        doubts = np.ravel([result["doubts"] for result in results])
        # A guess that the plain reading contradicts is flagged, and rightly.
        assert np.mean([not text or "answer changes with" in text for text in doubts]) > 0.85
        return np.sum([result["pvalue"] <= 0.05 for result in results], axis=0)

    assert rejected(0.0, 10).max() <= 2
    assert rejected(0.7, 3).min() == 3


def test_the_default_regression_does_not_learn_clusters_by_their_own_c():
    cluster, left = np.arange(400) % 40, []
    for rng in map(np.random.default_rng, range(4)):
        c, noise = rng.normal(size=(2, 40, 2))[:, cluster]
        a = (np.sin(c) + 0.6 * noise + 0.3 * rng.normal(size=(400, 2)))[:, :1]
        model = cikit.backend("krr").build()
        model.tune(c, a, Tuning(np.arange(2), cluster))
        model.fit(c, a)
        left.append(np.var(a - model.predict(c)))
    assert min(left) > 0.2  # the noise has 0.45, and 0.09 within clusters


def test_a_covariate_that_follows_the_labels_is_still_adjusted_for():
    data = (sites(np.random.default_rng(seed), 0.0, slope=1.0) for seed in range(6))
    pvalues = [cikit.test(**each, statistic=MAIN, rng=0)["pvalue_nominal"] for each in data]
    assert np.median(pvalues, axis=0).min() > 0.15


def test_slopes_that_differ_by_label_are_allowed_for():
    rng, site = np.random.default_rng(0), np.arange(3200) // 40
    x = rng.normal(size=3200)
    a, b = 0.5 * rng.normal(size=80)[site] * x + rng.normal(size=(2, 3200))
    c = pd.DataFrame({"x": x, "site": pd.Categorical(site)})
    result = cikit.test(a, b, c, statistic=MAIN, regression="linear", rng=0)
    assert (result["pvalue_nominal"] < 0.01).all()
    assert (result["pvalue"] > 0.05).all()


def test_absorbed_labels_give_the_fixed_effects_statistic():
    rng, site = np.random.default_rng(0), np.arange(120) // 2
    a, b = rng.normal(size=60)[site] + rng.normal(size=(2, 120))
    products = (a[::2] - a[1::2]) * (b[::2] - b[1::2])
    result = cikit.test(a, b, pd.Categorical(site), statistic="gcm")
    assert result["statistic"] == pytest.approx(abs(products.sum()) / np.linalg.norm(products))
    assert "60 labels" in result["input_notes"].item()


def test_ten_thousand_labels_take_no_columns_and_twins_are_not_refused():
    rng, site = np.random.default_rng(0), np.append(np.arange(10_050), np.arange(500))
    sample = read_sample(*rng.normal(size=(2, len(site))), pd.Categorical(site), absorb=True)
    assert sample.c.values.shape[1] == 0
    with pytest.raises(cikit.InputError, match="ID"):
        cikit.test(*rng.normal(size=(2, 200)), [f"id{i}x" for i in range(200)])


def test_a_variable_that_is_constant_within_labels_needs_no_test():
    data = sites(np.random.default_rng(0), 0.0)
    result = cikit.test(**data | {"a": np.arange(240) // 3 * 0.37})
    assert result["pvalue"] == 1
    assert "constant within each label" in result["input_notes"].item()


@pytest.mark.parametrize(
    ("data", "options", "remedy"),
    [
        (series(np.random.default_rng(0), 0.0) | {"time": None}, {}, "pass time="),
        (series(np.random.default_rng(0), 0.0, memory=1.0), {}, "differences"),
        (series(np.random.default_rng(0), 0.0), {"groups": np.arange(600) % 30}, "near in time"),
        (resampled(np.random.default_rng(0), 0.0), {"split": 0.5}, "Rows repeat"),
        (sites(np.random.default_rng(0), 0.9), {"split": 0.5}, "'site' of c acts as labels"),
    ],
)
def test_what_cannot_be_treated_is_flagged(data, options, remedy):
    result = cikit.test(**data, statistic="gcm", regression="linear", rng=0, **options)
    assert remedy in result["doubts"].item()


@pytest.mark.parametrize("by", range(3))
def test_sorted_rows_and_honest_ties_are_left_alone(by):
    rng = np.random.default_rng(0)
    c, (ea, eb) = rng.normal(size=600), noise(rng, 600, 0.6)
    for table in np.array([c + ea, c + eb, c]), np.round([c + ea, c + eb, c]):
        with warnings.catch_warnings(action="error"):
            result = cikit.test(*table[:, np.argsort(table[by])], **QUICK, rng=0)
        assert "n_groups" not in result


def test_time_takes_dates_in_any_order_and_reports_the_blocks():
    data = series(np.random.default_rng(0), 0.2)
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(data["time"] + data["time"] // 5, "D")
    order = np.random.default_rng(1).permutation(600)
    shuffled = {name: values[order] for name, values in (data | {"time": days}).items()}
    first, second = (
        cikit.test(**x, statistic="gcm", regression="linear") for x in (data, shuffled)
    )
    assert second["pvalue_nominal"] == pytest.approx(first["pvalue_nominal"].item())
    assert f"of length {first['block_length'].item():.0f}" in first.cikit.summary()
    white = cikit.test(**series(np.random.default_rng(0), 0.0, memory=0.0), statistic="gcm")
    assert white["block_length"] <= 2 < 10 < first["block_length"]


@pytest.mark.parametrize(("n_series", "is_cut"), [(3, True), (30, False)])
def test_a_panel_is_cut_into_blocks_only_if_its_series_are_few(n_series, is_cut):
    firm, year = np.divmod(np.arange(600), 600 // n_series)
    data = series(np.random.default_rng(0), 0.0, 0.5) | {"time": year, "groups": firm}
    assert ("block_length" in cikit.test(**data, statistic="gcm", regression="linear")) == is_cut


@seeded
@given(st.integers(0, 999), st.integers(150, 400))
def test_a_series_is_split_into_stretches_with_gaps(seed, n_test):
    rng = np.random.default_rng(seed)
    split = split_of(arranged(read_sample(**series(rng, 0.0)), True, True).design, n_test, rng)
    assert (np.diff(split.test) % 600 == 1).all()
    assert np.abs(split.train[:, None] - split.test).min() > 3


def test_the_null_is_widened_by_what_blocks_leave_out():
    data = series(np.random.default_rng(0), 0.0, memory=0.9, n=5000)
    design = arranged(read_sample(**data), True, True).design
    lags = np.arange(design.block_length)
    within = (0.81 ** np.abs(lags[:, None] - lags)).sum() / len(lags)
    assert design.inflation - 1 == pytest.approx(1.81 / 0.19 / within - 1, rel=0.3)


def test_memory_equals_the_plain_formulas():
    x = series(np.random.default_rng(0), 0.0, memory=0.6, n=50_000)["c"][:, None]
    centred = x[:, 0] - x.mean()
    plain = [centred[lag:] @ centred[:-lag] / (centred @ centred) for lag in (1, 2, 3)]
    np.testing.assert_allclose(autocorrelations(x, 3), plain)
    assert 2 * correlation_products(x, x).sum() == pytest.approx(2 * 0.36 / (1 - 0.36), rel=0.1)


@seeded
@given(st.integers(0, 999))
def test_rows_get_one_code_exactly_if_they_are_equal(seed):
    rng = np.random.default_rng(seed)
    table = rng.choice([-0.0, 0.0, 1.0, 2.5], (60, 3))
    codes = row_codes(table[:, :2], table[:, 2])
    np.testing.assert_array_equal(codes[:, None] == codes, (table[:, None] == table).all(axis=2))


def cells():
    grid = pd.MultiIndex.from_product([["x", "y"], ["u", "v"], list("pqrstw")], names=[*"abc"])
    return grid.to_frame(index=False).assign(n=np.random.default_rng(0).integers(0, 30, 24))


def test_counts_give_the_answer_of_the_expanded_table():
    table = cells()
    expanded = table.loc[table.index.repeat(table["n"])]
    counted = cikit.test("a", "b", "c", data=table, counts="n", **QUICK, rng=0)
    plain = cikit.test("a", "b", "c", data=expanded, **QUICK, rng=0)
    np.testing.assert_array_equal(counted["pvalue"], plain["pvalue"])
    many = cikit.test_many(table, [("a", "b", "c")], counts="n", **QUICK, rng=0)
    np.testing.assert_array_equal(many["pvalue"][0], plain["pvalue"])
    assert counted["reliable"].all()
    assert "counts=" in cikit.test("a", "b", "c", data=table, statistic="gcm")["doubts"].item()


@pytest.mark.parametrize("wrong", [-1, 0.5, np.nan])
def test_weights_are_no_counts(wrong):
    with pytest.raises(cikit.InputError, match="Survey weights"):
        cikit.test("a", "b", data=cells(), counts=[wrong, *[3] * 23])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": ["early", "late"] * 300}, "no order"),
        ({"time": np.arange(600) % 5}, "too few distinct times"),
        ({"split": (range(300), range(300, 600))}, "as a size"),
    ],
)
def test_unusable_times_are_refused(options, message):
    with pytest.raises(cikit.InputError, match=message):
        cikit.test(**series(np.random.default_rng(0), 0.0) | options)


def test_whole_numbers_that_only_stand_for_another_column_are_no_labels():
    rng = np.random.default_rng(0)
    code = rng.integers(200, size=1000)
    length, x, y = (
        rng.normal(size=200)[code] + 0.2 * rng.normal(size=1000),
        *rng.normal(size=(2, 1000)),
    )

    def effects(c):
        return arranged(read_sample(3 * length + x, 3 * length + y, c), True, True).design.effects

    assert effects(code) is not None
    assert effects(np.column_stack([code, length])) is None


@pytest.mark.parametrize("seed", range(3))
def test_memory_within_a_short_panel_is_flagged_though_half_of_the_rows_are_tested(seed):
    shocks = np.random.default_rng(seed).normal(size=(3, 10, 60))
    a, b, c = lfilter([0.6], [1, -0.8], shocks)[..., 40:].reshape(3, -1)
    table = pd.DataFrame({"c": c, "firm": pd.Categorical(np.repeat(range(10), 20))})
    assert "pass time=" in cikit.test(a + c, b + c, table, rng=seed)["doubts"].item()


def test_the_default_agrees_with_fixed_effects_on_the_grunfeld_panel():
    from statsmodels.datasets import grunfeld

    firms = grunfeld.load_pandas().data
    assert cikit.test("invest", "value", ["capital", "firm"], data=firms, rng=0)["pvalue"] < 0.05
