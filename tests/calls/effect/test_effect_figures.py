"""The figures that a paper quotes: errors, p-values, benchmarks, plans, and their stability."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import cikit

smf = pytest.importorskip("statsmodels.formula.api")
pytestmark = pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")


def people(seed=0, n=600):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(size=(n, 4)), columns=["age", "height", "dose", "pay"])
    table["team"] = rng.choice(["p", "q", "r"], n, p=[0.5, 0.3, 0.2])
    table["dose"] += table["age"] + table["height"] / 4
    table["pay"] += 20 + table["dose"] / 10 + table["age"] + (table["team"] == "q") / 4
    return table.assign(senior=table["height"] > 0)


def effect(table, b="dose", c=("age", "height"), **options):
    options = {"regression": "linear", "rng": 0} | options
    return cikit.effect("pay", b, list(c), data=table, **options)


def prose(result):
    return " ".join(result.cikit.summary().split())


def test_gaps_come_with_the_figures_of_a_regression_table():
    table = people()
    fit, result = (
        smf.ols("pay ~ team + age + height", table).fit(cov_type="HC2"),
        effect(table, "team"),
    )
    assert result["gap_standard_error"].values == pytest.approx(fit.bse[1:3], rel=0.01)
    assert result["gap_covariance"].values == pytest.approx(fit.cov_params().values[1:3, 1:3], 0.02)
    assert (result["gap_pvalue"].values > 0.95 * fit.pvalues[1:3]).all()
    assert [result["reference_rows"], *result["gap_rows"]] == table["team"].value_counts().tolist()
    mean = table.loc[table["team"] == "p", "pay"].mean()
    assert result["reference_mean"] == pytest.approx(mean)
    assert result["gap_percent"].values == pytest.approx(100 * fit.params[1:3] / mean)
    assert "gap_percent" not in effect(table.assign(pay=table["pay"] - 20), "team")
    two = effect(table, "senior", ["age"], reference=True)
    assert two["reference_mean"] == pytest.approx(table.loc[table["senior"], "pay"].mean())
    assert f"is True in {table['senior'].sum()} rows and False in" in prose(two)


@settings(max_examples=3, deadline=None, derandomize=True)
@given(seed=st.integers(0, 1000))
def test_an_interval_excludes_no_effect_just_at_the_level_of_its_pvalue(seed):
    table = people(seed, 200).assign(pay=lambda t: t["pay"] + 0.7 * t["senior"] > 20.5)
    result = effect(table, "senior", ["age"])
    for name, pvalue in result["pvalue"].to_series().items():
        for factor in (0.98, 1.02) if 1e-6 < pvalue < 0.45 else ():
            one = effect(table, "senior", ["age"], confidence_level=1 - factor * pvalue)
            null, one = float(name.endswith("ratio")), one.sel(measure=name)
            assert bool(one["low"] <= null <= one["high"]) == (factor < 1)


def test_pvalue_by_is_the_test_of_an_interaction():
    table = people().assign(pay=lambda t: t["pay"] + 0.15 * t["dose"] * t["senior"])
    table = table.assign(dose=table["dose"] - table["dose"].mean())
    fit = smf.ols("pay ~ dose * senior", table).fit(cov_type="HC2")
    result = effect(table, c=["senior"], by="senior")
    expected = fit.pvalues["dose:senior[T.True]"]
    assert stats.norm.isf(result["pvalue_by"] / 2) == pytest.approx(
        stats.norm.isf(expected / 2), 0.1
    )


def test_pvalue_by_finds_a_trend_and_not_a_constant():
    table = people()
    own = table["dose"] - table["age"] - table["height"] / 4
    assert effect(table, by="age")["pvalue_by"] > 0.05
    rising = effect(table.assign(pay=table["pay"] + own * table["age"] / 5), by="age")
    assert rising["pvalue_by"] < 0.01
    assert "It varies with age (p = " in prose(rising)


def test_every_label_of_by_is_listed_by_its_slope():
    table = people(n=1200).assign(site=lambda t: [f"s{i % 35}" for i in t.index])
    result = effect(table, c=["age", "site"], by="site")
    lines = [x.split()[0] for x in result.cikit.summary().splitlines() if x.startswith("  s")]
    expected = result["local_estimate"].to_series().sort_values(ascending=False).index
    assert lines == ["slope", *expected]


def test_the_benchmark_is_the_partial_r2_of_the_strongest_control():
    table = people().assign(pay=lambda t: t["pay"] + t["dose"])
    result = effect(table, c=["height", "age", "team"])
    assert result["benchmark"] == "age"
    for side, formula in ("a", "pay ~ dose + height + team"), ("b", "dose ~ height + team"):
        left = smf.ols(f"{formula} + age", table).fit().ssr / smf.ols(formula, table).fit().ssr
        assert result[f"benchmark_share_{side}"] == pytest.approx(1 - left, rel=1e-6)
    assert "but not if it explained less of both. The strongest control, age," in prose(result)


def test_the_benchmark_of_a_flexible_regression_sees_a_curve():
    table = people().assign(bend=lambda t: 2 * np.abs(t["height"]))
    table = table.assign(pay=table["pay"] + 2 * table["bend"], dose=table["dose"] + table["bend"])
    assert effect(table, regression="krr")["benchmark"] == "height"


def test_strata_give_the_variance_of_a_survey():
    table = people().assign(unit=lambda t: t.index // 15 % 2, stratum=lambda t: t.index // 30)
    table["pay"] += table["dose"] * (table["stratum"] % 3 - 1)
    fit = smf.ols("pay ~ dose + age + height", table).fit()
    scores = pd.Series(np.linalg.pinv(fit.model.exog)[1] * fit.resid)
    by_unit = scores.groupby([table["stratum"], table["unit"]]).sum().unstack()
    error = np.linalg.norm(by_unit[0] - by_unit[1])
    slope = effect(table, groups="unit", strata="stratum").sel(measure="slope")
    assert 1 < slope["standard_error"] / error < 1.05
    quantile = (slope["high_nominal"] - slope["estimate"]) / slope["standard_error"]
    assert stats.t.ppf(0.975, 20) < quantile < stats.t.ppf(0.975, 14)
    assert effect(table, groups=table.index // 15)["standard_error"][0] > 2 * error
    with pytest.raises(cikit.InputError, match="has one cluster"):
        effect(table[15:], groups="unit", strata="stratum")


@pytest.mark.parametrize("regression", ["linear", "krr"])
def test_a_vast_table_of_counts_gives_the_answer_of_its_rows(regression):
    cells = pd.MultiIndex.from_product([[0, 1], [0, 1], range(5)], names=["pay", "dose", "age"])
    table = cells.to_frame(index=False)
    bend = (table["age"] % 2 if regression == "krr" else table["age"] / 4) / 5
    chances = 0.2 + bend + table["dose"] / 10, 0.3 + bend
    of_pay, of_dose = (np.where(table[x], p, 1 - p) for x, p in zip(cells.names, chances))  # noqa: B905
    table["n"] = np.round(400 * of_pay * of_dose * 5).astype(int)
    small = effect(table, c=["age"], counts="n", regression=regression)
    vast = effect(table.assign(n=10**6 * table["n"]), c=["age"], counts="n", regression=regression)
    assert vast["n_rows"] == 10**6 * small["n_rows"]
    assert vast["reliable"].all()
    assert vast["low"][0] < 0.1 < vast["high"][0] < 0.1001
    names = {"measure": ["slope", "correlation", "risk_ratio", "odds_ratio"]}
    assert vast["estimate"].sel(names).values == pytest.approx(small["estimate"].sel(names), 0.02)
    errors = 1000 * vast["standard_error"].sel(names).values
    assert errors == pytest.approx(small["standard_error"].sel(names), rel=0.02)


@pytest.mark.parametrize(("n", "most"), [(32, 0.0), (100, 0.25)])
def test_the_seed_hardly_moves_a_slope_on_few_rows(n, most):
    table = people(1, n).assign(pay=lambda t: t["pay"] + 2 * np.sin(2 * t["age"]))

    def spread(**options):
        runs = [effect(table, c=["age"], regression="krr", rng=x, **options) for x in range(4)]
        return np.std([x["estimate"][0] for x in runs]) / runs[0]["standard_error"][0]

    assert (repeated := spread()) <= most + 1e-9
    assert spread(n_splits=1) > max(2 * repeated, 0.05)


def test_n_splits_is_reported_as_idle_for_least_squares():
    with pytest.warns(cikit.CikitWarning, match="n_splits had no effect"):
        effect(people(n=100), n_splits=3)


def test_a_level_that_no_row_has_is_noted():
    table = people().assign(dose=lambda t: t["team"].astype(pd.CategoricalDtype([*"pqxr"], True)))
    with pytest.warns(cikit.CikitWarning, match="No row of 'dose' has the level 'x'"):
        effect(table)


def test_rows_needed_is_that_of_a_t_test():
    from statsmodels.stats.power import TTestIndPower

    table = people(n=4000).assign(pay=lambda t: np.random.default_rng(1).normal(size=len(t)))
    pilot = cikit.effect("pay", "senior", data=table)
    expected = 2 * TTestIndPower().solve_power(0.2, alpha=0.05, power=0.9)
    assert pilot.cikit.rows_needed(slope=-0.2, power=0.9) == pytest.approx(expected, rel=0.05)
    copied = table[:1000].loc[np.repeat(np.arange(1000), 3)].reset_index()
    in_clusters = cikit.effect("pay", "senior", data=copied, groups="index")
    assert in_clusters.cikit.rows_needed(0.2, 0.9) == pytest.approx(expected, rel=0.1)


def test_rows_needed_refuses_what_it_cannot_plan():
    table = people(n=100)
    for arguments, message in ((0,), "slope must"), (("1",), "slope must"), ((1, 80), "power must"):
        with pytest.raises(cikit.InputError, match=message):
            effect(table).cikit.rows_needed(*arguments)
    with pytest.raises(cikit.InputError, match="this has none"):
        effect(table, ["dose", "team"]).cikit.rows_needed(1)
    with pytest.raises(cikit.InputError, match="one call of"):
        cikit.test("pay", "dose", data=table, statistic="gcm").cikit.rows_needed(1)
