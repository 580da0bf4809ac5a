"""The numbers that input handling hands to the core."""

import decimal
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from cikit._input import read_sample

N = 24
X, Y, Z = np.random.default_rng(0).normal(size=(3, N))
ROWS = np.arange(N)


def cycled(*values):
    return [values[i % len(values)] for i in range(N)]


def test_labels_are_coded_commonest_first_with_ties_by_first_appearance():
    c = read_sample(X, Y, {"k": cycled("z", "m", "m", "a"), "z": Z}).c
    assert_array_equal(c.values[:4, :3], [[0, 1, 0], [1, 0, 0], [1, 0, 0], [0, 0, 1]])
    assert_array_equal(c.source, [0, 0, 0, 1])
    assert (c.names, c.categorical) == (("k", "z"), (True, False))


def test_true_and_the_rarer_of_two_labels_are_one():
    sample = read_sample(cycled(True, True, False), cycled("yes", "yes", "no"))
    assert_array_equal(sample.a.values[:3, 0], [1, 1, 0])
    assert_array_equal(sample.b.values[:3, 0], [0, 0, 1])


def test_ordered_categories_become_ranks():
    grade = pd.Categorical(cycled("high", "low", "mid"), ["low", "mid", "high"], ordered=True)
    c = read_sample(X, Y, grade).c
    assert_array_equal(c.values[:3], [[2], [0], [1]])
    assert c.categorical == (False,)


@pytest.mark.parametrize("unit", ["D", "h", "s", "ms", "ns", "15m", "250ms"])
def test_dates_and_durations_become_seconds(unit):
    sample = read_sample(ROWS.astype("M8[D]").astype(f"M8[{unit}]"), ROWS.astype("m8[W]"))
    assert_array_equal(sample.a.values[:, 0], ROWS * 86_400)
    assert_array_equal(sample.b.values[:, 0], ROWS * 7 * 86_400)


def with_gap(values, gap):
    return [gap, *list(values)[1:]]


DAYS = pd.date_range("2024", periods=N)
FIRST = ROWS == 0
GAPS = {
    "None": with_gap(Z, None),
    "NA": with_gap(Z, pd.NA),
    "NaN among text": with_gap(cycled("p", "q"), np.nan),
    "decimal NaN": with_gap(map(decimal.Decimal, Z), decimal.Decimal("NaN")),
    "NaT": DAYS.where(~FIRST),
    "NaT with a zone": DAYS.tz_localize("UTC").where(~FIRST),
    "NaT in periods": DAYS.to_period("D").where(~FIRST),
    "NaT in durations": (DAYS - DAYS[0]).where(~FIRST),
    "masked infinity": np.ma.masked_invalid(with_gap(Z, np.inf)),
    "masked text": np.ma.array(cycled("p", "q"), mask=FIRST),
    "masked element": list(np.ma.array(Z, mask=FIRST)),
    "masked object": np.fromiter(with_gap(Z, np.ma.masked), dtype=object),
    "masked rows": list(np.ma.array(Z, mask=FIRST)[:, None]),
    "masked records": np.ma.array(Z.astype([("z", float)]), mask=FIRST.astype([("z", bool)])),
    "nullable integer": pd.array(with_gap(ROWS + 2**62, None), dtype="Int64"),
    "nullable boolean": pd.array(with_gap(Z > 0, None), dtype="boolean"),
    "categorical": pd.Categorical(with_gap(cycled("p", "q"), None)),
    "categorical booleans": pd.Categorical(with_gap(cycled(True, False), None)),
    "numpy strings": np.array(
        with_gap(cycled("p", "q"), None), dtype=np.dtypes.StringDType(na_object=None)
    ),
    "arrow null": pa.array(with_gap(ROWS, None)),
    "arrow long integer": pa.array(with_gap(ROWS + 2**62, None)),
    "arrow NaN": pd.arrays.ArrowExtensionArray(pa.array(with_gap(Z, np.nan))),
    "arrow text": pd.array(with_gap(cycled("p", "q"), None), dtype=pd.ArrowDtype(pa.string())),
    "polars boolean": pl.Series(with_gap(cycled(True, False), None)),
    "polars long integer": pl.Series(with_gap((ROWS + 2**62).tolist(), None)),
    "polars date": pl.Series(with_gap(DAYS.date, None)),
    "polars categorical": pl.Series(with_gap(cycled("1", "2"), None), dtype=pl.Categorical),
}


@pytest.mark.parametrize("gap", GAPS)
def test_every_kind_of_gap_is_missing(gap):
    sample = read_sample(X, Y, GAPS[gap], nan_policy="omit")
    assert (sample.n_dropped, sample.warnings) == (1, ())
    assert_array_equal(sample.kept, ROWS[1:])
    assert_array_equal(sample.a.values[:, 0], X[1:])
    assert sample.c.values.shape == (N - 1, 1)
    assert np.isfinite(sample.c.values).all()


@pytest.mark.parametrize(
    "labels",
    [
        ("1st", "2nd", "3rd"),
        ("18-24", "25-34", "65+"),
        ("1A", "1B", "2A", "2B"),
        ("Q1", "Q2", "Q3"),
        ("type 1", "type 2", "None"),
        ("4", "petrol", "diesel"),
        ("1 - Strongly agree", "2 - Agree", "3 - Neutral"),
        ("A+", "A-", "A"),
    ],
    ids=str,
)
def test_real_labels_are_not_taken_for_numbers(labels):
    sample = read_sample(X, Y, cycled(*labels))
    assert (sample.c.values.shape[1], sample.warnings) == (len(labels), ())


def test_a_categorical_settles_that_digits_are_labels():
    assert read_sample(X, Y, pd.Categorical(cycled("1", "2", "3"))).c.categorical == (True,)


def test_serial_numbers_are_numbers():
    assert_array_equal(read_sample(X, Y, ROWS + 10**9).c.values[:, 0], ROWS + 10**9)


def test_equal_values_under_other_names_and_equal_names_over_other_values_are_accepted():
    assert read_sample("p", "q", data={"p": X, "q": X}).labels == (("p",), ("q",), ())
    named = [pd.Series(values, name="v") for values in (X, Y, Z)]
    assert read_sample(*named).labels == (("v",), ("v (2)",), ("v (3)",))


def test_names_that_are_not_text():
    table = pd.DataFrame({("left", 1): X, ("left", 2): Y, ("right", 1): Z})
    assert read_sample(("left", 1), [("left", 2)], data=table).labels[0] == ("('left', 1)",)
    numbered = table.set_axis(range(3), axis=1)
    assert read_sample(0, np.int64(2), {1}, data=numbered).labels == (("0",), ("2",), ("1",))


def test_a_dataset_gives_coordinates_and_named_columns():
    data = xr.Dataset(
        {"rate": (("cell", "time"), [X, Y]), "speed": ("time", Z)},
        {"cell": ["p", "q"], "time": DAYS},
    )
    sample = read_sample("rate", "speed", "time", data=data)
    assert sample.labels == (("rate[p]", "rate[q]"), ("speed",), ("time",))
    assert_array_equal(sample.a.values, np.column_stack([X, Y]))


def test_a_constant_column_of_a_is_dropped_and_said_so():
    sample = read_sample({"one": np.ones(N), "x": X}, np.ones(N))
    assert (sample.a.names, sample.labels[0], sample.b.values.shape) == (
        ("x",),
        ("one", "x"),
        (N, 0),
    )
    assert sample.warnings == ("Dropped the constant column from a: 'one'.",)


@pytest.mark.parametrize(
    "labels",
    [(50 - ROWS) // 2 * 1.5, (50 - ROWS).astype(">i4") // 2, [str(i // 2) for i in 50 - ROWS]],
)
def test_clusters_are_numbered_by_first_appearance(labels):
    table = pd.DataFrame({"x": X, "y": Y, "school": labels})
    for groups in labels, "school":
        assert_array_equal(read_sample("x", "y", data=table, groups=groups).groups, (ROWS + 1) // 2)


def test_auxiliary_rows_take_the_coding_of_the_main_rows():
    main = pd.DataFrame(
        {"x": X, "y": Y, "k": cycled("p", "p", "q", "r"), "t": ROWS + 2**62, "one": 1}
    )
    rows = [3] * 10 + [2] * 8 + [5, 1, 6]
    extra = main.iloc[rows, ::-1].assign(y=lambda t: t.y.mask(t.index == 6))
    c = ["k", "t", "one"]
    by_name = read_sample("x", "y", c, data=main, aux_bc=extra, nan_policy="omit")
    by_pair = read_sample(X, Y, main[c], aux_bc=(extra.y, extra[c[::-1]]), nan_policy="omit")
    for sample in by_name, by_pair:
        assert_array_equal(sample.aux_bc.c, sample.c.values[rows[:-1]])
        assert_array_equal(sample.aux_bc.target, sample.b.values[rows[:-1]])
        assert "incomplete rows of aux_bc: 1 of 21" in sample.warnings[-1]


def test_floats_are_copied_once_and_left_writeable():
    table = np.random.default_rng(0).normal(size=(100_000, 5))
    tracemalloc.start()
    sample = read_sample(table[:, 0], table[:, 1], table[:, 2:])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1 * table.nbytes
    assert_array_equal(sample.c.values, table[:, 2:])
    assert table.flags.writeable
    assert sample.c.values.flags.c_contiguous
    assert not sample.c.values.flags.writeable
    assert not np.shares_memory(sample.c.values, table)
