"""Each option on the rows, in each call and with each statistic, equals its plain equivalent."""

import warnings
from itertools import product

import numpy as np
import pandas as pd
import pytest

import cikit
from cikit.plugin import Outcome, StandardNormal

N = 90
RNG = np.random.default_rng(0)
Z, X, Y = RNG.normal(size=(3, N))
TABLE = pd.DataFrame({"a": np.exp(Z + X), "b": Z + 0.2 * X + Y, "c": Z})
SMOOTH = TABLE.ewm(alpha=0.6).mean()
COUNTS = 1 + np.arange(N) % 2
GROUPS = np.arange(N) // 3
STATISTICS = cikit.backends().query("kind == 'statistic' and plugin == 'cikit_backends'")["name"]

# The table and options of a call, and those of the plainer call that must give the same answer.
EQUIVALENTS = {
    "equal weights": ((TABLE, {"weights": np.full(N, 7.0)}), (TABLE, {})),
    "weights on any scale": ((TABLE, {"weights": 9.0 * COUNTS}), (TABLE, {"weights": COUNTS})),
    "counts": ((TABLE, {"counts": COUNTS}), (TABLE.loc[TABLE.index.repeat(COUNTS)], {"counts": 1})),
    "identical copies": (
        (pd.concat([TABLE] * 2, ignore_index=True), {"imputation": np.repeat([1, 2], N)}),
        (TABLE, {}),
    ),
    "renamed clusters": ((TABLE, {"groups": -GROUPS}), (TABLE, {"groups": GROUPS})),
    "crossed with themselves": ((TABLE, {"groups": [GROUPS, GROUPS]}), (TABLE, {"groups": GROUPS})),
    "many short series": (
        (TABLE, {"groups": GROUPS, "time": np.arange(N) % 3}),
        (TABLE, {"groups": GROUPS}),
    ),
    "one series in any unit": (
        (SMOOTH, {"time": pd.date_range("2020", periods=N)}),
        (SMOOTH, {"time": np.arange(N)}),
    ),
    "space in any unit": ((TABLE, {"space": 1e3 * Y**2}), (TABLE, {"space": Y**2})),
    "times in any scale": (
        (TABLE.assign(a=TABLE["a"] ** 2), {"event": COUNTS > 1}),
        (TABLE, {"event": COUNTS > 1}),
    ),
}
CALLS = {
    "test": lambda data, **x: cikit.test("a", "b", "c", data=data, **x)["pvalue"],
    "test_many": lambda data, **x: cikit.test_many(data, [("a", "b", "c")], **x)["pvalue"],
    "test_graph": lambda data, **x: cikit.test_graph([("c", "a"), ("c", "b")], data, **x)["pvalue"],
    "importance": lambda data, **x: cikit.importance("a", ["b"], "c", data=data, **x)["pvalue"],
    "screen": lambda data, **x: cikit.screen("a", ["b"], "c", data=data, **x)["pvalue"],
    "effect": lambda data, **x: cikit.effect("a", "b", "c", data=data, **x)["estimate"][0],
    "discover": lambda data, **x: cikit.discover(data, **x)["strength"],
}
# A graph conditions on each of its columns, which a censored time does not allow. Nor is there a
# rule to pool the graphs that imputed copies give.
REFUSED = {("test_graph", "event"), ("discover", "event"), ("discover", "imputation")}
CELLS = [
    *product(["test"], STATISTICS),
    *product(["test_many", "test_graph", "importance"], ["splitkci", "gcm"]),
    *product(["importance", "screen", "effect", "discover"], [None]),
]


@pytest.mark.parametrize("case", EQUIVALENTS)
@pytest.mark.parametrize(("call", "statistic"), CELLS)
def test_an_option_gives_the_answer_of_its_plain_equivalent(call, statistic, case):
    def answer(data, options):
        chosen = {"statistic": statistic} if statistic else {}
        with warnings.catch_warnings(action="ignore"):
            return CALLS[call](data, regression="linear", rng=0, **options, **chosen).to_numpy()

    described, plain = EQUIVALENTS[case]
    if refused := [name for name in described[1] if (call, name) in REFUSED]:
        with pytest.raises(cikit.InputError, match=refused[0]):
            answer(*described)
    else:
        np.testing.assert_allclose(answer(*described), answer(*plain), rtol=1e-3)


@pytest.mark.parametrize("statistic", STATISTICS)
def test_weights_undo_a_selection_for_every_statistic(statistic):
    def pvalue(seed, is_weighted):
        rng = np.random.default_rng(seed)
        a, b, c = rng.normal(size=(3, 1500))
        chance = np.where(a * b > 0, 0.6, 0.2)
        kept = rng.random(1500) < chance
        options = {"statistic": statistic, "regression": "linear", "n_resamples": 99, "rng": 0}
        options["weights"] = 1 / chance[kept] if is_weighted else None
        with warnings.catch_warnings(action="ignore"):
            return cikit.test(a[kept], b[kept], c[kept], **options)["pvalue"].item()

    assert np.median([pvalue(seed, True) for seed in range(5)]) > max(0.1, 2 * pvalue(0, False))


def test_a_regression_that_cannot_weigh_risk_sets_is_the_inputs_fault():
    from sklearn.neighbors import KNeighborsRegressor

    with pytest.raises(cikit.InputError, match="weights cannot be heeded"):
        cikit.test(X, Y, event=COUNTS > 1, weights=COUNTS, regression=KNeighborsRegressor())


def test_a_split_names_rows_of_each_copy_as_it_was_given():
    gappy = TABLE.assign(a=TABLE["a"].mask(np.arange(N) % 9 == 0))
    options = {"split": (range(40), range(40, N)), "nan_policy": "omit", "statistic": "gcm"}
    stacked, copy = pd.concat([gappy] * 2, ignore_index=True), np.repeat([1, 2], N)
    with warnings.catch_warnings(action="ignore"):
        found = CALLS["test"](stacked, imputation=copy, regression="linear", **options)
        expected = CALLS["test"](gappy, regression="linear", **options)
    assert found.item() == pytest.approx(expected.item(), rel=1e-3)


class OwnNull:
    def __init__(self, value):
        self.value = value


class OwnStatistic:
    nulls, uses = (OwnNull,), frozenset({"groups"})

    def compute(self, problem):
        return Outcome(OwnNull(2.0), "own_pvalue")


class OwnPValue:
    accepts = (OwnNull,)

    def compute(self, null, n_resamples, rng):
        return cikit.backend("normal").build().compute(StandardNormal(null.value, True), 0, rng)


class Plugin:
    @cikit.hookimpl
    def cikit_statistics(self):
        return {"own": OwnStatistic}

    @cikit.hookimpl
    def cikit_pvalues(self):
        return {"own_pvalue": OwnPValue}


def test_a_plugins_own_null_is_inflated_under_dependent_rows():
    firm, year = np.divmod(np.arange(400), 20)
    a, b = (RNG.normal(size=20)[firm] + RNG.normal(size=20)[year] for _ in range(2))
    cikit.register(plugin := Plugin())
    try:
        plain, crossed = (
            cikit.test(a, b, groups=x, statistic="own")["pvalue"] for x in (firm, [firm, year])
        )
    finally:
        cikit.unregister(plugin)
    assert plain == pytest.approx(0.0455, abs=1e-4)
    assert crossed > 0.1


def test_counts_that_only_copy_each_case_are_doubted():
    with pytest.warns(cikit.UnreliableWarning, match="learn them by heart"):
        cikit.test(X, Y, Z, counts=COUNTS, rng=0)
    with pytest.warns(cikit.UnreliableWarning, match="learn them by heart"):
        cikit.effect(X, Y, Z, counts=COUNTS, regression="linear", rng=0)
    assert cikit.test(X, Y, Z.round(), counts=COUNTS, statistic="gcm", rng=0)["reliable"]


@pytest.mark.parametrize("call", [cikit.test, cikit.effect])
def test_all_but_equal_weights_report_the_fit_of_none(call):
    c = np.random.default_rng(1).normal(size=(N, 12))
    weighted, plain = (
        call(X, Y, c, weights=weights, regression="linear", rng=0)["regression_error_a"].item()
        for weights in (1 + 1e-6 * COUNTS, None)
    )
    assert weighted == pytest.approx(plain, rel=1e-4)


PAIRED = {
    "groups": [GROUPS, np.arange(N) % 10],
    "time": np.arange(N),
    "space": Y,
    "event": COUNTS > 1,
    "aux_ac": (X, Z),
}


@pytest.mark.parametrize("other", PAIRED)
@pytest.mark.parametrize(
    "law",
    [
        {"blocks": True},
        {"blocks": np.arange(N) // 30},
        {"assignment": 0.5},
        {"assignment": np.full(N, 0.5)},
        {"assignment": lambda c, rng: rng.random(N) < 0.5},
    ],
)
def test_every_form_of_a_law_refuses_what_it_would_ignore(law, other):
    with pytest.raises(
        cikit.InputError, match=f"{next(iter(law))} cannot be combined with .*{other}: "
    ):
        cikit.test(X, GROUPS % 2 == 0, Z, **law, **{other: PAIRED[other]})
