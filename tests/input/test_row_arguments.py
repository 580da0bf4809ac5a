"""The forms that the options on the rows take, and the mistakes that they invite."""

import numpy as np
import pandas as pd
import pytest

import cikit
from cikit._design.repeats import copies
from cikit._input import read_sample

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(RNG.normal(size=(120, 3)), columns=list("abc"))
QUICK = {"statistic": "gcm", "regression": "linear", "rng": 0}


def notes(*columns, **options):
    return " ".join(read_sample(*columns, **options).warnings)


@pytest.mark.parametrize("count", [1, 1.0, np.int64(3)])
def test_one_number_is_the_count_of_every_row(count):
    each = cikit.test(*"abc", data=TABLE.assign(n=count), counts="n", **QUICK)
    assert cikit.test(*"abc", data=TABLE, counts=count, **QUICK).equals(each)
    assert cikit.test(*TABLE.to_numpy().T, counts=count, **QUICK)["pvalue"] == each["pvalue"]
    assert cikit.test_many(TABLE, [tuple("abc")], counts=count, **QUICK)["pvalue"] == each["pvalue"]


def test_a_number_that_names_a_column_still_does():
    table = pd.DataFrame({0: TABLE["a"], 1: 2, 2: TABLE["b"]})
    assert read_sample(0, 2, data=table, counts=1).n_rows == 240


@pytest.mark.parametrize("option", ["groups", "time", "counts", "weights", "imputation"])
def test_a_tuple_names_one_column_of_a_multiindex(option):
    column = np.arange(120) // 60 if option == "imputation" else 1 + np.arange(120) % 30
    table = pd.concat({"x": TABLE, "id": pd.DataFrame({"of": column})}, axis=1)
    named, given = (
        read_sample(("x", "a"), ("x", "b"), data=table, **{option: value})
        for value in (("id", "of"), column)
    )
    for field in "groups", "time", "weights", "n_rows":
        np.testing.assert_array_equal(getattr(named, field), getattr(given, field))


def follow_up():
    rng = np.random.default_rng(1)
    return pd.DataFrame({"event": rng.random(120) < 0.6, "days": rng.integers(1, 250, 120)})


@pytest.mark.parametrize("dtype", [float, int, "uint8", "m8[s]"])
def test_a_survival_array_may_hold_any_type_of_time(dtype):
    table = follow_up()
    found = read_sample(table.astype({"days": dtype}).to_records(index=False), TABLE["b"].values)
    np.testing.assert_array_equal(found.follow_up.exit, table["days"])
    np.testing.assert_array_equal(found.follow_up.observed, table["event"])


def test_a_time_beside_its_event_is_pointed_out():
    table, b = follow_up(), TABLE["b"]
    for form in table, table[["days", "event"]].to_records(index=False), table.astype(int):
        assert "event=" in notes(form, b)
        assert "event=" in notes(b, form)
    assert not notes(table.rename(columns={"event": "smokes"}), b)


def imputed(n_copies, seed=0):
    """Rounded measurements, so that no one variable tells the rows apart."""
    rng = np.random.default_rng(seed)
    table, is_gap = (8 * TABLE).round(), np.arange(120) % 4 == 0
    return pd.concat(
        table.assign(a=table["a"].mask(is_gap, rng.normal(0, 8, 120).round()), copy=copy)
        for copy in range(n_copies)
    ).reset_index(drop=True)


@pytest.mark.parametrize("n_copies", [2, 5, 20])
def test_stacked_copies_without_imputation_are_noticed(n_copies):
    stacked = imputed(n_copies).sample(frac=1, random_state=0)
    with pytest.warns(cikit.CikitWarning, match="pass imputation="):
        cikit.test(*"abc", data=stacked, **QUICK)


def test_chance_repeats_and_replicates_are_not_taken_for_copies():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        c = rng.normal(size=(190, 2)).round(1)  # a few rows tie, and most agree in A and B
        assert copies(read_sample(*(rng.random((2, 190)) < 0.15), c)) is None
        arm, dose = np.repeat(np.mgrid[:2, -1:1:30j].reshape(2, -1), 5, axis=1)
        for response in rng.poisson(np.exp(np.minimum(8 * dose, 2))), rng.logistic(9 * dose) > 0:
            assert copies(read_sample(response, arm, dose)) is None


def test_copies_must_share_their_observed_values():
    for table in TABLE, TABLE > 0:
        assert "agree in no column" in notes(*"abc", data=table, imputation=np.arange(120) % 2)
    stacked = imputed(3)
    for table in stacked, stacked.sample(frac=1, random_state=0):
        assert not notes(*"abc", data=table, imputation="copy")
    gappy = pd.concat([TABLE, TABLE.mask(RNG.random((120, 3)) < 0.3, TABLE + 1)], ignore_index=True)
    for table in gappy, gappy.round(), gappy.iloc[np.r_[:120, 239:119:-1]]:
        assert not notes(*"abc", data=table, imputation=np.arange(240) // 120)


@pytest.mark.parametrize("mark", [" ", "\t", "\r\n", "\x01", "\x9d", "\u200e", "_x000D_", "\tmore"])
def test_labels_that_differ_by_an_unseen_character_are_pointed_out(mark):
    labels = np.array([f"north{mark}", "north", *"cdefghijkl"] * 10, dtype=object)
    assert "count as different" in notes(TABLE["a"], TABLE["b"], labels)
    assert "count as different" in notes(TABLE["a"], TABLE["b"], groups=labels)


def test_html_is_pointed_out_and_labels_of_two_lines_are_not():
    assert "count as different" in notes(TABLE["a"], ["<b>north</b>&nbsp;", "north", "west"] * 40)
    assert not notes(TABLE["a"], ["north\neast", "north\nwest", "south"] * 40)


def test_cluster_labels_may_differ_by_case():
    assert not notes(TABLE["a"], TABLE["b"], groups=[*"aAbBcCdDeEfF"] * 10)


@pytest.mark.parametrize(
    "texts",
    [
        ["<0.5", "0.7", "1.2", "3"],
        ["< 0,5", "0,7", "1,2", "n/a"],
        [">1000", *map(str, range(11))],
        ["<LOD", *(f"{x}.5" for x in range(11))],
        ["ND", *(f"{x}.5" for x in range(11))],
    ],
)
def test_a_detection_limit_is_refused_with_advice(texts):
    with pytest.raises(cikit.InputError, match=f"{texts[0]!r} seems to mark a detection limit"):
        read_sample(texts * (120 // len(texts)), TABLE["b"])


@pytest.mark.parametrize("texts", [["<=50K", ">50K"], ["0", "1", ">=2"], ["<18", "18-65", ">65"]])
def test_ranges_stay_labels(texts):
    assert read_sample(texts * (120 // len(texts)), TABLE["b"]).a.categorical == (True,)
