"""Each way of holding one table gives the p-values of the clean table, for every statistic."""

import datetime
import decimal
import enum
import functools

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
import xarray as xr
from numpy.testing import assert_allclose

import cikit

pytestmark = pytest.mark.filterwarnings("ignore::cikit.UnreliableWarning")

STATISTICS = [
    *("splitkci", "splitkci_a", "kci", "circe"),
    *("gcm", "rbpt2", "rbpt2_uncorrected", "debiased_kci"),
]
N = 80
NUMERIC = ["dose", "day", "smoker"]
MIXED = [*NUMERIC, "region", "grade"]
Region = enum.Enum("Region", "north south west")


def clean_table():
    """Values are multiples of 1/64, so float32 and a large offset hold them exactly."""
    rng = np.random.default_rng(6)
    dose, noise_x, noise_y = rng.normal(size=(3, N))
    table = pd.DataFrame({"x": dose + noise_x, "y": np.sin(dose) + noise_y, "dose": dose})
    return (np.round(table * 64) / 64).assign(
        day=rng.integers(0, 300, N).astype(float),
        smoker=rng.random(N) < 0.4,
        region=rng.choice(["north", "south", "west"], N),
        grade=pd.Categorical.from_codes(rng.integers(0, 3, N), ["low", "mid", "high"], True),
    )


def run(*arguments, statistic=STATISTICS, **options):
    return cikit.test(*arguments, statistic=statistic, rng=1, n_resamples=199, **options)


@functools.cache
def clean_pvalues(*c):
    return run("x", "y", list(c), data=clean_table())["pvalue"].to_numpy()


def assert_same(result, expected):
    assert_allclose(result["pvalue"], expected, rtol=1e-4)


def dates(table):
    return pd.Timestamp("2021-01-01") + pd.to_timedelta(table["day"], "D")


def retyped(column, dtype):
    return lambda t: t.astype({column: dtype})


def in_arrow(table):
    return pa.Table.from_pandas(table)


def in_polars(table):
    grades = pl.Enum(["low", "mid", "high"])
    return pl.from_pandas(table.astype({"grade": str})).with_columns(pl.col("grade").cast(grades))


TABLES = {
    "x tiny": lambda t: t.assign(x=t.x * 1e-9),
    "y huge": lambda t: t.assign(y=t.y * 1e12),
    "c tiny and huge": lambda t: t.assign(dose=t.dose * 1e-9, day=t.day * 1e12),
    "offsets": lambda t: t.assign(x=t.x + 1.7e9, y=t.y + 1.7e9, dose=t.dose + 1.7e9),
    "extreme units": lambda t: t.assign(x=t.x * 1e-200, y=t.y * 1e200, dose=t.dose * 1e200),
    "float32": lambda t: t.astype(dict.fromkeys(["x", "y", "dose"], "float32")),
    "integers": retyped("day", "int16"),
    "integers too long for a float": lambda t: t.assign(day=t.day.astype("int64") + 2**62),
    "decimals": lambda t: t.assign(x=t.x.map(decimal.Decimal)),
    "nullable": lambda t: t.convert_dtypes(),
    "arrow types": lambda t: in_arrow(t).to_pandas(types_mapper=pd.ArrowDtype),
    "sparse": retyped("day", pd.SparseDtype(float, 0.0)),
    "all objects": lambda t: t.astype(object).assign(grade=t.grade),
    "booleans among numbers": lambda t: t.assign(smoker=[x or 0.0 for x in t.smoker]),
    "booleans as 0 and 1": retyped("smoker", int),
    "booleans as text": lambda t: t.assign(smoker=t.smoker.map({True: "yes", False: "no"})),
    "categorical": retyped("region", "category"),
    "unused levels": retyped("region", pd.CategoricalDtype(["west", "east", "south", "north"])),
    "renamed": lambda t: t.assign(region=t.region.map({"north": "é", "south": "b", "west": "a"})),
    "enum": lambda t: t.assign(region=[Region[name] for name in t.region]),
    "bytes": lambda t: t.assign(region=t.region.map(str.encode)),
    "ranks for ordered labels": lambda t: t.assign(grade=t.grade.cat.codes),
    "unused rank": retyped("grade", pd.CategoricalDtype(["low", "fair", "mid", "high"], True)),
    "nanoseconds": lambda t: t.assign(
        day=pd.Timestamp("2021") + t.day.astype(int).astype("m8[ns]")
    ),
    "durations": lambda t: t.assign(day=pd.to_timedelta(t.day, "h")),
    "times of day": lambda t: t.assign(day=[datetime.time(*divmod(int(x), 60)) for x in t.day]),
    "any index": lambda t: t.set_axis([f"row {i % 7}" for i in range(N)]),
    "polars": in_polars,
    "arrow table": in_arrow,
    "mapping": lambda t: {name: t[name].array for name in t},
    # Not from_dataframe, which in older xarray turns a Categorical into text.
    "dataset": lambda t: xr.Dataset(
        {name: ("row", x.array if x.dtype == "category" else x.to_numpy()) for name, x in t.items()}
    ),
}


@pytest.mark.parametrize("form", TABLES)
def test_table_in_another_form(form):
    table = TABLES[form](clean_table())
    assert_same(run("x", "y", MIXED, data=table), clean_pvalues(*MIXED))


def floats(table):
    return table.x.to_numpy(), table.y.to_numpy(), table[NUMERIC].to_numpy(dtype=float)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def labelled(array, *dims):
    return xr.DataArray(array, dims=dims)


ARRAYS = {
    "lists": lambda t: [x.tolist() for x in floats(t)],
    "one column": lambda t: [x.reshape(N, -1) for x in floats(t)],
    "read-only": lambda t: map(read_only, floats(t)),
    "strided": lambda t: [np.repeat(x[::-1], 2, axis=0)[::-2] for x in floats(t)],
    "big-endian": lambda t: [x.astype(">f8") for x in floats(t)],
    "nothing masked": lambda t: map(np.ma.array, floats(t)),
    "objects": lambda t: (t.x, t.y, t[NUMERIC].to_numpy(dtype=object)),
    "pandas": lambda t: (t.x, t[["y"]], t[NUMERIC]),
    "list of series": lambda t: (t.x, t.y, [t[name] for name in NUMERIC]),
    "list of frames": lambda t: (t.x, t.y, [t[NUMERIC[:2]], t[NUMERIC[2]]]),
    "multi-index": lambda t: (t.x, t.y, pd.MultiIndex.from_frame(t[NUMERIC])),
    "records": lambda t: (t.x, t.y, t[NUMERIC].to_records(index=False)),
    "polars": lambda t: [pl.from_pandas(x) for x in (t.x, t.y, t[NUMERIC])],
    "sparse": lambda t: (t.x, t.y, scipy.sparse.csr_array(floats(t)[2])),
    "samples last": lambda t: (
        labelled(t.x, "trial"),
        labelled(t.y.to_numpy()[None], "unit", "trial"),
        labelled(floats(t)[2].T, "feature", "trial"),
    ),
    "samples last, beside numpy": lambda t: (*floats(t)[:2], labelled(floats(t)[2].T, "f", "s")),
}


@pytest.mark.parametrize("form", ARRAYS)
def test_arrays_in_another_form(form):
    assert_same(run(*ARRAYS[form](clean_table())), clean_pvalues(*NUMERIC))


@pytest.mark.parametrize("regression", ["krr", "logistic"])
def test_renaming_the_labels_of_a_and_b(regression):
    table = clean_table().assign(smoker=lambda t: t.smoker.map({True: "a", False: "b"}))
    renamed = table.assign(
        smoker=table.smoker.map({"a": "z", "b": "y"}),
        region=table.region.map({"north": "c", "south": "a", "west": "b"}).astype("category"),
    )
    options = {"statistic": ["splitkci", "kci", "gcm"], "regression": regression}
    first, second = (run("region", "smoker", "dose", data=x, **options) for x in (table, renamed))
    assert_same(second, first["pvalue"])


@pytest.mark.parametrize("c", [None, [], (), np.empty((N, 0)), pd.DataFrame(index=range(N))])
def test_no_c(c):
    table = clean_table()
    result = run(table.x, table.y, c)
    assert_same(result, clean_pvalues())
    assert result.attrs["null_hypothesis"] == "x is independent of y"


@pytest.mark.parametrize("c", [[], NUMERIC])
@pytest.mark.parametrize("value", [7.5, "Berlin", np.resize([0.3, 0.1 + 0.2], N)], ids=type)
def test_constant_column_of_c_is_dropped_and_said_so(c, value):
    with pytest.warns(cikit.CikitWarning, match="constant column from c: 'site'"):
        result = run("x", "y", ["site", *c], data=clean_table().assign(site=value))
    assert_same(result, clean_pvalues(*c))
    assert "'site'" in result.cikit.summary()


DATES = {
    "dates with a zone": lambda t: t.assign(day=dates(t).dt.tz_localize("+09:00")),
    "date objects": lambda t: t.assign(day=dates(t).dt.date),
    "arrow dates": lambda t: t.assign(day=dates(t).astype("date32[pyarrow]")),
    "periods": lambda t: t.assign(day=dates(t).dt.to_period("D")),
}


@functools.cache
def dated_pvalues():
    """A date brings its calendar, so it equals other dates and not its number of days."""
    return run("x", "y", MIXED, data=clean_table().assign(day=dates))["pvalue"].to_numpy()


@pytest.mark.parametrize("form", DATES)
def test_dates_in_another_form(form):
    assert_same(run("x", "y", MIXED, data=DATES[form](clean_table())), dated_pvalues())


def test_omit_equals_the_complete_rows():
    table = clean_table().assign(day=dates, unused=np.nan)
    holes = table.iloc[:5].astype({"smoker": "boolean"}).copy()
    for row, column in enumerate(["x", "day", "smoker", "region", "grade"]):
        holes.loc[row, column] = None
    holed = pd.concat([holes, table], ignore_index=True)
    result = run("x", "y", MIXED, data=holed, nan_policy="omit")
    assert_same(result, dated_pvalues())
    assert (result["n_rows"], result["n_dropped"]) == (N, 5)
    assert "after dropping 5 incomplete" in result.cikit.summary()
