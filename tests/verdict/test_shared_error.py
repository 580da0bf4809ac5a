"""The bias correction for regression error, and the doubts that go with it."""

import numpy as np
import pandas as pd
import pytest

import cikit
from cikit.plugin import Outcome, StandardNormal

pytestmark = pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")

ALLOWED = ["splitkci", "debiased_kci", "gcm"]


def shared_curve(n=400, correlation=0.0):
    c, first, second = np.random.default_rng(0).normal(size=(3, n))
    return c**2 + first, c**2 + correlation * first + second, c


def test_a_missed_curve_is_allowed_for_and_put_in_words():
    result = cikit.test(*shared_curve(), statistic=ALLOWED, regression="linear", rng=0)
    assert (result["pvalue_nominal"] < 0.01).all()
    assert (result["pvalue"] > 0.2).all()
    assert not result["reliable"].any()
    one = result.sel({"method": "debiased_kci"})
    beyond = one["null_distribution"] >= one["statistic"] - one["allowance"]
    assert one["pvalue"] == pytest.approx(min((1 + beyond.sum().item()) / 1001, 0.5))
    summary = one.cikit.summary()
    assert "Regression error could explain" in summary
    assert "Without the bias correction: p < 0.001" in summary
    assert "not rejected" not in summary


def test_the_plot_shows_both_values():
    plt = pytest.importorskip("matplotlib.pyplot")
    result = cikit.test(*shared_curve(), statistic="debiased_kci", regression="linear", rng=0)
    figure = result.cikit.plot()
    drawn = [line.get_xdata()[0] for line in figure.axes[0].lines]
    assert drawn == [result["statistic"], result["statistic"] - result["allowance"]]
    assert "nominal p < 0.001" in figure.get_suptitle()
    plt.close(figure)


@pytest.mark.parametrize(
    "options",
    [
        {"statistic": ["splitkci", "gcm"], "split": 0.5},
        {"statistic": "gcm", "split": None},
        {"statistic": cikit.backend("splitkci", search="paper")},
        {"statistic": ["kci", "splitkci_a"]},
    ],
)
def test_published_procedures_keep_their_pvalue_and_are_flagged(options):
    result = cikit.test(*shared_curve(), regression="linear", rng=0, **options)
    assert (result["pvalue"] == result["pvalue_nominal"]).all()
    assert (result["pvalue"] < 0.05).all()
    assert not result["reliable"].any()


@pytest.mark.parametrize("groups", [None, np.arange(400) // 4])
def test_real_dependence_survives(groups):
    result = cikit.test(*shared_curve(correlation=0.7), statistic=ALLOWED, groups=groups, rng=0)
    assert (result["pvalue"] < 0.01).all()
    assert result["reliable"].all()


def test_dependence_between_clusters_is_not_taken_for_error():
    rng, groups = np.random.default_rng(0), np.arange(600) // 6
    c, effect = rng.normal(size=(2, 100))[:, groups]
    a, b = c + effect + 0.3 * rng.normal(size=(2, 600))
    result = cikit.test(a, b, c, statistic="gcm", regression="linear", groups=groups)
    assert result["pvalue"] < 0.001


def test_a_plugin_that_knows_nothing_of_the_checks_gets_them():
    class Product:
        nulls, uses = (StandardNormal,), frozenset()

        def compute(self, problem):
            split = problem.random_split(problem.n_rows // 2)
            terms = problem.a.residuals("values", split) * problem.b.residuals("values", split)
            return Outcome(StandardNormal(terms.sum() / np.linalg.norm(terms)), "normal", split)

    statistic = type(cikit.backend("gcm"))("statistic", "product", Product)
    missed = cikit.test(*shared_curve(), statistic=statistic, regression="linear", rng=0)
    assert missed["pvalue"] < 0.01
    assert "Regression error" in missed["doubts"].item()
    assert cikit.test(*shared_curve(correlation=0.7), statistic=statistic, rng=0)["reliable"]


def interaction(rng, n):
    c = rng.normal(size=(n, 5))
    return np.sin(c[:, 0] * c[:, 1]) + 0.4 * c[:, 2] ** 2, c


def tariff(rng, n):
    """A score as shallow trees make one: a sum of many small boxes in numbers and labels."""
    x, label = rng.uniform(size=(n, 4)), rng.integers(6, size=n)
    score = np.zeros(n)
    for _ in range(40):
        (i, j), (s, t) = rng.choice(4, 2, replace=False), rng.uniform(0.2, 0.8, 2)
        score += rng.normal(0, 0.12) * (x[:, i] > s) * (x[:, j] < t) * (rng.random(6) < 0.5)[label]
    return score, pd.DataFrame(x).assign(label=pd.Categorical(label))


@pytest.mark.parametrize("draw", [interaction, tariff])
def test_a_hard_shared_mean_on_thousands_of_rows_is_not_rejected(draw):
    rng = np.random.default_rng(0)
    mean, c = draw(rng, 6000)
    # Noises with no chance correlation, so that only the regressions' error is on trial.
    a, b = mean + 0.5 * np.sqrt(6000) * np.linalg.qr(rng.normal(size=(6000, 2)))[0].T
    assert (cikit.test(a, b, c, statistic=ALLOWED, rng=0)["pvalue"] > 0.05).all()
