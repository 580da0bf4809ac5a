"""Data that cannot be tested is refused, with the column, the cause and the remedy."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import cikit

N = 40
X, Y, Z = np.random.default_rng(0).normal(size=(3, N))
TABLE = pd.DataFrame({"income": X, "health": Y, "age": Z})
NAMES = "income", "health", "age"


def message(*arguments, error=cikit.InputError, **options):
    with pytest.raises(error) as caught:
        cikit.test(*arguments, rng=0, **options)
    return str(caught.value)


def assert_says(text, *parts):
    assert [part for part in parts if part not in text] == [], text


def cycled(*values):
    return pd.Series([values[i % len(values)] for i in range(N)], dtype=object)


def ending_with(*values, start=Z):
    return [*start[: N - len(values)].tolist(), *values]


COLUMNS = {
    "nan": (ending_with(np.nan, np.nan), "2 in column", 'nan_policy="omit"'),
    "all missing": (cycled(None), "40 in column", "at least 20"),
    "infinity": (ending_with(np.inf, -np.inf, np.nan), "2 infinite", "replace"),
    "nullable infinity": (pd.array(ending_with(np.inf), dtype="Float64"), "1 infinite", "replace"),
    "largest float": (ending_with(-np.finfo(float).max), "1.8e+308", "Rescale"),
    "subnormal": (Z * 1e-320, "1e-305", "Rescale"),
    "complex": (Z + 1j, "complex", "real and imaginary"),
    "one complex": (pd.Series(ending_with(1j), dtype=object), "complex", "real and imaginary"),
    "plain text numbers": (Z.astype(str), "numbers stored as text", "to_numeric"),
    "decimal comma": (cycled("1,5", "2,25", "-3"), "'1,5'", "decimal="),
    "thousands": (cycled("1\u202f200", "13 400,5", "1'300"), "as text", "thousands="),
    "units": (cycled(*(f"{i} kg" for i in range(12, 21)), "900 g"), "'12 kg'", "units"),
    "money": (cycled(*(f"${i},200.50" for i in range(7)), "-$3", "(4.00)", "5 €"), "text", "units"),
    "percent": (cycled(*(f"{i}.5%" for i in range(9)), "<1%"), "as text", "units"),
    "one n/a in text": (ending_with("n/a", start=Z.astype(str)), "'n/a'", "na_values="),
    "one n/a in numbers": (ending_with("n/a"), "'n/a'", "to_numeric"),
    "mostly none": (["none"] * 28 + [f"{i}.5" for i in range(12)], "'none'", "to_numeric"),
    "mostly blank": ([""] * 37 + ["1", "2", "3"], "as text", "na_values="),
    "iso dates": (cycled("2024-01-02", "2024-03-04T10:00"), "dates", "to_datetime"),
    "local dates": (cycled("01/02/2024", "3 Feb 2024", "4.2.24"), "dates", "to_datetime"),
    "ids": ([f"P{i:03}" for i in range(N)], "40 different labels", "groups="),
    "categorical ids": (pd.Categorical(range(N)), "40 different labels", "groups="),
    "lists": (cycled([1, 2], [3]), "list", "several columns"),
    "huge integer": (cycled(10**400, 1), "one scale", "floats"),
    "dates and numbers": (cycled(datetime.date(2024, 1, 1), 3), "mix of dates", "one type"),
    "some zones": (
        cycled(datetime.datetime(2024, 1, 1), datetime.datetime(2024, 1, 2, tzinfo=datetime.UTC)),
        "only some have a time zone",
        "one time zone",
    ),
}


@pytest.mark.parametrize("case", COLUMNS)
@pytest.mark.parametrize(("role", "name"), list(zip("abc", NAMES, strict=True)))
def test_unusable_column(case, role, name):
    values, cause, remedy = COLUMNS[case]
    text = message(*NAMES, data=TABLE.assign(**{name: values}))
    assert_says(text, f"column {name!r} of {role}", cause, remedy)


def test_unnamed_column_is_named_by_position():
    assert_says(message(X, Y, np.column_stack([Z, ending_with(np.inf)])), "column c[1]")


def test_hundreds_of_text_labels_are_never_silent():
    x, y = np.random.default_rng(0).normal(size=(2, 1000))
    patients = pd.Series([f"P{i // 5}" for i in range(1000)], name="patient")
    assert_says(message(x, patients, y), "'patient'", "200 different", "groups=", '"category"')
    with pytest.warns(cikit.CikitWarning, match="'patient' of c acts as 200 labels"):
        cikit.test(x, y, patients, statistic="gcm")


def series(values, index, name):
    return pd.Series(values, index, name=name)


def labelled(shape, *dims, **coords):
    return xr.DataArray(np.random.default_rng(shape).normal(size=shape), coords, dims)


ROWS = np.arange(N)
CALLS = {
    "unequal lengths": ((X, Y[:-1], Z), {}, ["a has 40", "b has 39"]),
    "short c": ((X, Y, np.ones((0, 2))), {}, ["c[0] has 0"]),
    "c without rows": ((X, Y, TABLE.age[:0]), {}, ["'age' of c has 0"]),
    "transposed c": ((X, Y, [Z, Z**2]), {}, ["c seems", "transpose"]),
    "ragged": ((X, Y, [[1.0]] * 39 + [[1.0, 2.0]]), {}, ["rows of c", "unequal"]),
    "too few rows": ((X[:19], Y[:19], Z[:19]), {}, ["19", "at least 20"]),
    "too few for an exact test": ((X[:5], Y[:5]), {}, ["have 5", "or 6 if it is exact"]),
    "too few after omit": (
        (X, np.where(ROWS < 35, np.nan, Y)),
        {"nan_policy": "omit"},
        ["35 in b", "5 of 40", "at least 20"],
    ),
    "no a": (([], Y), {}, ["a is empty"]),
    "scalar": ((X, 3.0), {}, ["b must", "single float"]),
    "set": ((set(X), Y), {}, ["a must", "in order"]),
    "three dimensions": ((X, Y, np.ones((N, 2, 2))), {}, ["c has shape", "reshape"]),
    "names without data": (NAMES, {}, ["'income'", "data="]),
    "name list without data": ((X, Y, ["age", "sex"]), {}, ["c lists", "data="]),
    "values with data": ((X, "health"), {"data": TABLE}, ["a must be a column name"]),
    "0 and 1 are not names": (
        (2, 3, (Z > 0).astype(int)),
        {"data": pd.DataFrame(np.column_stack([X, Y, Z, X * Y]))},
        ["c must be a column name"],
    ),
    "data is no table": (NAMES, {"data": "survey.csv"}, ["data must", "read_csv"]),
    "lazy": (NAMES, {"data": pl.from_pandas(TABLE).lazy()}, [".collect()"]),
    "unknown column": (("income", "helth"), {"data": TABLE}, ["'helth'", "mean 'health'?"]),
    "column in the index": (NAMES, {"data": TABLE.set_index("age")}, ["'age'", "reset_index"]),
    "repeated name": (NAMES, {"data": TABLE[[*NAMES, "age"]]}, ["2 columns called 'age'"]),
    "same name": (("age", "health", ["income", "age"]), {"data": TABLE}, ["a and c", "'age'"]),
    "same object": ((X, X, Z), {}, ["a and b", "remove"]),
    "same series": ((X, TABLE.age, TABLE[["income", "age"]]), {}, ["b and c", "'age'"]),
    "reordered index": (
        (TABLE.income, TABLE.health.sort_values()),
        {},
        ["'income'", "'health'", "different order", "to_numpy"],
    ),
    "other index": ((X, TABLE.health, series(Z, ROWS + 1, "z")), {}, ["'z'", "different labels"]),
    "index in a mapping": (
        ("x", "y"),
        {"data": {"x": TABLE.income, "y": TABLE.health[::-1]}},
        ["different order"],
    ),
    "index of groups": (
        NAMES,
        {"data": TABLE, "groups": series(ROWS // 2, ROWS[::-1], "school")},
        ["'school' of groups", "different order"],
    ),
    "coordinates": (
        (labelled((N,), "t", t=ROWS), labelled((2, N), "k", "t", t=ROWS[::-1])),
        {},
        ["different order"],
    ),
    "square": ((X, Y, labelled((N, N), "p", "q")), {}, ["ambiguous", "'p'", "rename"]),
    "two shared dimensions": (
        (labelled((N, 30), "p", "q"), labelled((30, N), "q", "p")),
        {},
        ["ambiguous"],
    ),
    "only the columns agree": (
        (labelled((N, 25), "t", "k"), labelled((N + 1, 25), "t", "k")),
        {},
        ["ambiguous"],
    ),
    "no shared dimension": ((labelled((N,), "p"), labelled((N,), "q")), {}, ["exactly one"]),
    "few clusters": ((X, Y, Z), {"groups": ROWS % 9}, ["groups: 9", "at least 10"]),
    "missing cluster": ((X, Y), {"groups": ending_with(None, start=ROWS)}, ["1 in groups"]),
    "three cluster columns": (NAMES, {"data": TABLE, "groups": ["age"] * 3}, ["or two", "not 3"]),
    "unknown groups": (NAMES, {"data": TABLE, "groups": "aeg"}, ["groups", "mean 'age'?"]),
    "nan_policy": ((X, Y), {"nan_policy": "ommit"}, ["nan_policy", "mean 'omit'?"]),
    "aux without c": ((X, Y), {"aux_bc": (Y, Z)}, ["aux_bc", "no c"]),
    "aux is no pair": ((X, Y, Z), {"aux_ac": np.ones((N, 2))}, ["aux_ac", "pair (a, c)"]),
    "aux is wider": ((X, Y, Z), {"aux_bc": (Y, np.ones((N, 2)))}, ["2 in aux_bc's c", "1 in c"]),
    "aux is short": ((X, Y, Z), {"aux_bc": (Y[:5], Z[:5])}, ["aux_bc", "at least 20"]),
    "aux is uneven": ((X, Y, Z), {"aux_bc": (Y, Z[:30])}, ["aux_bc's c has 30"]),
    "aux has gaps": ((X, Y, Z), {"aux_bc": (ending_with(None), Z)}, ["1 in aux_bc's b"]),
    "aux lacks a column": (
        NAMES,
        {"data": TABLE, "aux_bc": TABLE[["health"]]},
        ["aux_bc has no column 'age'"],
    ),
    "aux has other names": (
        (X, Y, TABLE.age),
        {"aux_bc": (Y, TABLE.income)},
        ["['income']", "['age']"],
    ),
    "aux has another type": ((X, Y, Z), {"aux_bc": (Y, cycled("p", "q"))}, ["labels", "numbers"]),
    "aux has a new label": (
        (X, Y, cycled("p", "q")),
        {"aux_bc": (Y, cycled("p", "r"))},
        ["'r'", "aux_bc's c"],
    ),
    "aux leaves the stratum": (
        (X, Y, np.column_stack([Z, np.ones(N)])),
        {"aux_bc": (Y, np.column_stack([Z, ROWS % 2]))},
        ["one value in column c[1]"],
    ),
    "too many columns": ((X, Y, np.broadcast_to(0.0, (N, 100_001))), {}, ["c has", "100,000"]),
    "too many numbers": (
        tuple(np.broadcast_to(0.0, (10**7, width)) for width in (1, 1, 101)),
        {},
        ["c needs", "1,000,000,000"],
    ),
    "unknown statistic": ((X, Y, Z), {"statistic": "splitkcl"}, ["mean 'splitkci'?"]),
    "unknown regression": ((X, Y, Z), {"regression": "liner"}, ["mean 'linear'?"]),
    "unknown p-value": ((X, Y, Z), {"pvalue": "wilde"}, ["mean 'wild'?"]),
    "tiny test set": ((X, Y, Z), {"split": 2}, ["split", "at least"]),
    "tiny training set": ((X, Y, Z), {"split": N - 1}, ["split", "at least"]),
    "overlapping split": ((X, Y, Z), {"split": (range(25), range(20, N))}, ["split", "overlap"]),
}


@pytest.mark.parametrize("case", CALLS)
def test_unusable_call(case):
    arguments, options, parts = CALLS[case]
    assert_says(message(*arguments, **options), *parts)


def test_too_many_labels():
    x, y = np.random.default_rng(0).normal(size=(2, 30_003))
    assert_says(message(x, pd.Categorical(np.arange(30_003) // 3), y), "10,001", "10,000")


def test_unknown_option_of_a_backend():
    with pytest.raises(cikit.InputError, match=r"'rigde'.*mean 'ridge'\?"):
        cikit.backend("krr", rigde=0.1)


def test_unknown_option_of_the_call():
    text = message(X, Y, Z, n_resample=99, error=(cikit.InputError, TypeError))
    assert_says(text, "'n_resample'", "mean 'n_resamples'?")


class GivesNan:
    def fit(self, c, targets):
        self.shape = np.shape(targets)[1:]
        return self

    def predict(self, c):
        return np.full((len(c), *self.shape), np.nan)


class GivesOneRowTooFew(GivesNan):
    def predict(self, c):
        return np.zeros((len(c) - 1, *self.shape))


@pytest.mark.parametrize("statistic", ["splitkci", "kci", "circe", "gcm", "rbpt2"])
@pytest.mark.parametrize(("model", "cause"), [(GivesNan, "NaN"), (GivesOneRowTooFew, "shape")])
def test_broken_regressor_is_named(statistic, model, cause):
    text = message(X, Y, Z, statistic=statistic, regression=model(), error=cikit.BackendError)
    assert_says(text, model.__name__, cause)
