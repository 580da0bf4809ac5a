"""The values that the authors' implementation gives on two small data sets."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cikit
from cikit.kernels import Gaussian
from cikit.plugin import QuadraticForm
from cikit_backends.pvalues.wild import replicates_under
from cikit_backends.regression.krr.leave_one_out import leave_one_out_errors

pytestmark = pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")

FOLDER = Path(__file__).parent / "reference"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
KERNEL_STATISTICS = ["kci", "splitkci", "splitkci_a", "circe"]


class Case:
    def __init__(self, name):
        self.table = pd.read_csv(FOLDER / f"{name}.csv")
        self.expected = EXPECTED[name]
        self.settings = self.expected["settings"]
        self.kernels = {f"kernel_{x}": Gaussian(self.settings[f"sigma2_{x}"]) for x in "abc"}

    def run(self, statistic, a=("a1", "a2"), **options):
        regression = cikit.backend(
            "krr", kernel=self.kernels["kernel_c"], ridge=self.settings["ridge"], intercept=False
        )
        if statistic in KERNEL_STATISTICS:
            options |= self.kernels
        return cikit.test(
            list(a),
            "b",
            ["c1", "c2"],
            data=self.table,
            statistic=statistic,
            regression=regression,
            split=(range(80), range(80, 120)),
            **options,
        )


@pytest.fixture(params=EXPECTED)
def case(request):
    return Case(request.param)


def close_to(value):
    return pytest.approx(value, rel=1e-6, abs=0)


@pytest.mark.parametrize("statistic", KERNEL_STATISTICS)
def test_biased_estimator_and_gamma_pvalue(case, statistic):
    result = case.run(statistic, pvalue="gamma")
    assert result["statistic"].item() == close_to(case.expected[statistic]["biased"])
    assert result["pvalue"].item() == close_to(case.expected[statistic]["gamma_pvalue"])


@pytest.mark.parametrize("statistic", KERNEL_STATISTICS)
def test_unbiased_estimator_and_its_replicates(case, statistic):
    signs = case.table.loc[case.table["role"] == "test", ["q1", "q2", "q3"]].to_numpy().T

    class GivenSigns:
        accepts = (QuadraticForm,)

        def compute(self, null, n_resamples, rng):
            return 1.0, replicates_under(signs, null)

    class Plugin:
        @cikit.hookimpl
        def cikit_pvalues(self):
            return {"given_signs": GivenSigns}

    cikit.register(Plugin())
    try:
        replicates = case.run(statistic, pvalue="given_signs")["null_distribution"]
    finally:
        cikit.unregister("Plugin")
    expected = case.expected[statistic]
    assert replicates.values.tolist() == close_to(expected["unbiased_under_signs"])
    assert case.run(statistic, pvalue="wild")["statistic"].item() == close_to(expected["unbiased"])


def test_gcm(case):
    one, expected = case.run("gcm", a=["a1"]), case.expected["gcm_first_column_of_a"]
    assert one["statistic"].item() == close_to(expected["absolute_statistic"])
    assert one["pvalue"].item() == close_to(expected["pvalue"])
    both = case.run("gcm")
    assert both["statistic"].item() == close_to(case.expected["gcm"]["absolute_statistic"])


@pytest.mark.parametrize("statistic", ["rbpt2", "rbpt2_uncorrected"])
def test_rbpt2(case, statistic):
    result = case.run(statistic)
    assert result["statistic"].item() == close_to(case.expected[statistic]["statistic"])
    assert result["pvalue"].item() == close_to(case.expected[statistic]["pvalue"])


def test_leave_one_out_errors(case):
    a, c = (case.table[columns].to_numpy()[:80] for columns in (["a1", "a2"], ["c1", "c2"]))
    features = cikit.plugin.feature_map(case.kernels["kernel_a"], a, 0.0, 80)(a)
    expected = case.expected["leave_one_out_error_a"]
    ridges = np.array([float(ridge) for ridge in expected])
    errors = leave_one_out_errors(case.kernels["kernel_c"](c, c), features, ridges)
    assert errors.tolist() == close_to(list(expected.values()))
