"""`pcm`, `wgcm` and `rbpt` against their formulas, and on what they are for."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import brentq

import cikit

pytestmark = pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")

NAMES = ["pcm", "wgcm", "rbpt"]
TRAIN, TEST = np.arange(100), np.arange(100, 200)
RNG = np.random.default_rng(0)
C = RNG.normal(size=200)
B = (C + RNG.normal(size=200) > 0).astype(float)
A = C + 0.4 * B + (1 + B) * RNG.normal(size=200)


def fitted(y, rows, *inputs):
    design = np.column_stack([np.ones(len(y)), *inputs])
    return design @ np.linalg.lstsq(design[rows], y[rows])[0]


def residuals(y, rows):
    return y - fitted(y, rows, C)


def pcm_terms():
    g = fitted(A, TRAIN, B, C)
    v = np.maximum(fitted((A - g) ** 2, TRAIN, B, C), 0)

    def excess(k):
        return np.mean(((A - g) ** 2 / (v + k))[TRAIN]) - 1

    k = brentq(excess, 1e-9, 99) if excess(1e-9) > 0 else 0
    return residuals(residuals(g, TRAIN) / (v + k), TEST) * residuals(A, TEST)


def wgcm_terms():
    signs = np.sign(fitted(residuals(A, TRAIN) * residuals(B, TRAIN), TRAIN, C))
    return signs * residuals(A, TEST) * residuals(B, TEST)


def rbpt_terms(corrected=True):
    g0, g1 = (fitted(A, TRAIN[B[TRAIN] == label], C) for label in (0, 1))
    h = fitted(A, TRAIN, C)
    g = h + (B - fitted(B, TRAIN, C).clip(0, 1)) * (g1 - g0)
    return 2 * (A - h) * (g - h) if corrected else (A - h) ** 2 - (A - g) ** 2


@pytest.mark.parametrize("size", [1, 4])
@pytest.mark.parametrize(
    ("statistic", "terms"),
    [
        ("pcm", pcm_terms()),
        ("wgcm", wgcm_terms()),
        ("rbpt", rbpt_terms()),
        (cikit.backend("rbpt", corrected=False), rbpt_terms(corrected=False)),
    ],
)
def test_the_statistic_is_its_formula(statistic, terms, size):
    groups = np.arange(200) // size if size > 1 else None
    options = {"regression": "linear", "split": (TRAIN, TEST), "groups": groups}
    sums = terms[TEST].reshape(-1, size).sum(axis=1)
    found = cikit.test(A, B, C, statistic=statistic, **options)["statistic"].item()
    assert found == pytest.approx(sums.sum() / np.linalg.norm(sums), rel=1e-3)


def test_they_find_an_effect_that_changes_sign_along_c():
    c, b, noise = np.random.default_rng(1).normal(size=(3, 300))
    result = cikit.test(c * b + noise / 2, b, c, statistic=NAMES, rng=0)
    assert (result["pvalue"] < 0.001).all()


@pytest.mark.parametrize("statistic", NAMES)
def test_no_split_is_refused(statistic):
    with pytest.raises(cikit.InputError, match=f"split=None does not suit {statistic}"):
        cikit.test(A, B, C, statistic=statistic, split=None)


@pytest.mark.parametrize(("statistic", "side"), [("pcm", "b"), ("wgcm", "a"), ("rbpt", "a")])
def test_a_classifier_serves_one_side_and_is_refused_by_name_on_the_other(statistic, side):
    other = "a" if side == "b" else "b"
    data = A + 2 * B > 1, B, C
    result = cikit.test(*data, statistic=statistic, regression={other: "logistic"}, rng=0)
    assert result["pvalue"] < 0.05
    with pytest.raises(cikit.InputError, match=rf'In {statistic}, regression\["{side}"\]'):
        cikit.test(*data, statistic=statistic, regression={side: "logistic"}, rng=0)


def test_rbpt_copes_with_a_label_that_the_training_rows_lack():
    labels = np.where(np.arange(200) >= 197, "rare", np.where(B > 0, "yes", "no"))
    result = cikit.test(A + 3 * B, labels, C, statistic="rbpt", split=(TRAIN, TEST))
    assert result["pvalue"] < 0.01


def test_they_answer_on_thirty_rows():
    result = cikit.test(A[:30], A[:30] + 0.3 * B[:30], C[:30], statistic=NAMES, rng=0)
    assert (result["statistic"] > 0).all()


def test_wgcm_adds_up_every_pair_of_columns():
    a, b = np.column_stack([A, A**2]), np.column_stack([B, B * C, np.sin(A)])
    terms = 0
    for x, y in product((a / a.std(axis=0)).T, (b / b.std(axis=0)).T):
        signs = np.sign(fitted(residuals(x, TRAIN) * residuals(y, TRAIN), TRAIN, C))
        terms += (signs * residuals(x, TEST) * residuals(y, TEST))[TEST]
    found = cikit.test(a, b, C, statistic="wgcm", regression="linear", split=(TRAIN, TEST))
    assert found["statistic"].item() == pytest.approx(terms.sum() / np.linalg.norm(terms))
