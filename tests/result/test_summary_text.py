"""The words of `result.cikit.summary()`."""

import numpy as np
import pytest
import xarray as xr

import cikit
from cikit._result.summary import format_pvalue


def test_one_test(results):
    summary = results["one"].cikit.summary()
    assert summary.splitlines() == [
        "Independence test: splitkci",
        "Null hypothesis: revenu (€) is independent of 健康 given âge, $a_b$ <b>&</b> $\\x$",
        "Conclusion: rejected at level 0.05 (p = 0.03). The data show that revenu (€) is "
        "associated with 健康 given âge, $a_b$ <b>&</b> $\\x$.",
        "Rows: 400, after dropping 3 incomplete (250 to train, 150 to test)",
        "Regressions: krr for A (R^2 = 0.60); krr for B (R^2 = 0.60)",
        f"cikit {cikit.__version__}, seed {2**128 - 1}",
    ]
    assert isinstance(summary, str)
    assert repr(summary) == summary


def test_an_unreliable_test_draws_no_conclusion(results):
    summary = results["unreliable"].cikit.summary()
    assert "rejected" not in summary
    for part in "UNRELIABLE", "Try more rows.", "About the input.", "A remark.", "40 clusters":
        assert part in summary


def test_queries_are_judged_by_the_adjusted_pvalue(results):
    summary = results["queries"].cikit.summary()
    assert "adjusted by holm: 2 not rejected, 1 failed" in summary
    assert "Failed (typo): data has no column 'agé'." in summary
    assert "Conclusion: not rejected" in results["queries"].isel(query=0).cikit.summary()


def test_a_failed_query_shows_no_pvalue(results):
    assert results["all failed"].cikit.summary().splitlines()[1] == "Query bad FAILED: Broken."


def test_a_selection_reads_like_the_single_result(results):
    selected = results["grid"].sel({"query": "good", "method": "splitkci"})
    assert selected.cikit.summary() == results["one"].cikit.summary()


def test_masking_keeps_only_the_selected_tests(results):
    grid = results["grid"]
    assert grid.where(grid["reliable"]).cikit.summary() == results["one"].cikit.summary()
    assert grid.isel(query=[]).cikit.summary() == "No tests."


def test_a_long_table_keeps_the_smallest_pvalues(results):
    lines = results["long"].cikit.summary().splitlines()
    assert next(line for line in lines if line.startswith("q")).startswith("q49 ")
    assert "These are the 30 smallest p-values of 50." in lines


@pytest.mark.parametrize(
    ("pvalue", "text"),
    [(0.0500004, "0.0500004"), (0.04999, "0.04999"), (0.05, "0.05"), (0.12345, "0.123")],
)
def test_rounding_never_crosses_the_level(pvalue, text):
    assert format_pvalue(pvalue, 0.05) == text


def test_other_datasets_are_refused(results):
    with pytest.raises(cikit.InputError, match="not a whole cikit result"):
        xr.Dataset({"pvalue": 0.5}).cikit.summary()
    with pytest.raises(cikit.InputError, match="Upgrade cikit"):
        results["one"].assign_attrs(format_version=2).cikit.summary()


def test_the_procedure_is_named_and_older_results_need_none(results):
    result = results["one"].assign(procedure="as published")
    assert "Procedure: as published" in result.cikit.summary().splitlines()
    assert "Procedure" not in result.drop_vars("procedure").cikit.summary()
    adjusted = "with cikit's adjustments: bias correction"
    both = results["methods"].assign(procedure=("method", [adjusted, "as published"]))
    assert "Procedure (gcm): as published" in both.cikit.summary()
    assert "Procedure (splitkci): with cikit's adjustments; see" in both.cikit.summary()


def test_the_default_test_prints_no_internals():
    a, b, c = np.random.default_rng(0).normal(size=(3, 60))
    result = cikit.test(a + b, b, c, regression="linear", rng=7)
    summary = result.cikit.summary()
    assert "(p < 0.001)" in summary
    assert "Rows: 60" in summary.splitlines()
    for name in result["procedure"].item().partition(": ")[2].split(", "):
        assert name not in summary


def test_a_non_rejection_proves_nothing_and_points_to_effect(results):
    summary = results["shorter"].cikit.summary()
    assert "(p = 0.6). This does not prove independence: cikit.effect shows" in summary


def test_an_exact_test_states_its_assumption(results):
    exact = results["one"].assign(exact="B was shuffled within blocks")
    for text in exact.cikit.summary(), exact.cikit.methods():
        assert "p-value is exact if B was shuffled within blocks." in text
    assert "exact" not in results["one"].cikit.summary() + results["one"].cikit.methods()


@pytest.mark.parametrize(
    ("count", "alpha", "text"),
    [
        (1000, 0.05, "p < 0.001"),
        (999, 0.05, "p <= 0.001"),
        (20, 0.05, "p < 0.048"),
        (20, 0.0477, "p = 0.0476"),  # the bound would lie above the level
    ],
)
def test_the_least_pvalue_of_the_resamples_is_a_bound(results, count, alpha, text):
    result = results["one"].drop_dims("resample").assign(pvalue=1 / (1 + count), alpha=alpha)
    assert f"({text})" in result.assign_attrs(option_n_resamples=str(count)).cikit.summary()


@pytest.mark.parametrize(("error", "is_said"), [(0.001, True), (0.002, False)])
def test_a_variable_that_c_all_but_determines_is_named(results, error, is_said):
    summary = results["one"].assign(regression_error_b=error).cikit.summary()
    assert ("C all but determines B" in summary) == is_said
    several = results["methods"].assign(regression_error_a=("method", [0.5, error]))
    assert ("Note (gcm): C all but determines A" in several.cikit.summary()) == is_said


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"spatial_range": 0.1234, "n_groups": 32}, "32 cells of space, with dependence to a"),
        ({"spatial_range": 0.0}, "400, with no dependence found between neighbours"),
        ({"effective_rows": 212.2}, "worth 212 under their weights"),
        ({"n_events": 231}, "with 231 events"),
        ({"n_imputations": 10}, "in each of 10 imputed copies"),
        ({"missing_information": 0.312}, "Missing information: 31%"),
    ],
)
def test_the_design_is_described(results, fields, words):
    assert words in results["one"].assign(fields).cikit.summary()
