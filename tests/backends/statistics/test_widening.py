import numpy as np
import pytest

import cikit
from cikit.kernels import Gaussian
from cikit_backends.statistics import splitkci

pytestmark = pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")

PAPER = cikit.backend("splitkci", search="paper")
NOISY = cikit.backend("krr", kernel=Gaussian(0.3), ridge=1e-3)


def draw(seed, n=160):
    return np.random.default_rng(seed).uniform(-2, 2, (3, n))


@pytest.mark.parametrize("groups", [None, np.arange(160) % 53], ids=["rows", "clusters"])
def test_factor_equals_the_plain_formula(monkeypatch, groups):
    found, expected, fast = [], [], splitkci.split_widening

    def spy(problem, k, l, rows):
        split = problem.split()
        weights = splitkci.support_weights(problem)[rows, None]
        a1, a2 = (weights * problem.a.residuals("features", split, half) for half in (0, 1))
        b1, b2 = (problem.b.residuals("features", split, half) for half in (0, 1))
        space = problem._conditioning.space
        k_c = space.kernel(*[space.points[rows]] * 2)
        labels = rows if groups is None else groups[rows]
        same, n = labels[:, None] == labels, len(rows)
        errors = ((a1 - a2) @ (a1 - a2).T) * ((b1 - b2) @ (b1 - b2).T) * k_c
        seen = ((a1 + a2) @ (a1 + a2).T) * ((b1 + b2) @ (b1 + b2).T)
        expected.append(1 + errors[~same].mean() * n * (n - 1) / seen[same].sum())
        found.append(fast(problem, k, l, rows))
        return found[-1]

    monkeypatch.setattr(splitkci, "split_widening", spy)
    cikit.test(*draw(0), regression=NOISY, split=0.5, groups=groups, rng=0)
    assert found == pytest.approx(expected)
    assert found[0] > 1.01


@pytest.mark.parametrize("pvalue", ["wild", "gamma"])
def test_it_moves_the_null_and_not_the_statistic(monkeypatch, pvalue):
    a, b, c = draw(1)

    def run(factor, **options):
        monkeypatch.setattr(splitkci, "split_widening", lambda *_: factor)
        options = {"regression": "linear", "pvalue": pvalue, "split": 0.5, "rng": 0} | options
        return cikit.test(a, b + 0.4 * a, c, **options)

    plain, wide = run(1.0), run(3.0)
    assert wide["statistic"] == plain["statistic"]
    assert wide["pvalue"] > plain["pvalue"]
    if pvalue == "wild":
        np.testing.assert_allclose(wide["null_distribution"], 3 * plain["null_distribution"])
    for published in ({"statistic": PAPER, "split": "auto"}, {"kernel_c": Gaussian()}):
        assert run(1.0, **published).identical(run(3.0, **published))


def test_it_accounts_for_most_of_the_spread_that_very_noisy_fits_add():
    def spread(**options):
        results = (
            cikit.test(*draw(seed), regression=NOISY, split=110, rng=seed, **options)
            for seed in range(120)
        )
        return np.std([r["statistic"] / r["null_distribution"].std() for r in results])

    assert spread(kernel_c=Gaussian()) > 1.6
    assert 0.8 < spread() < 1.35
