"""Labels that look like numbers, and files that were read with the wrong arguments."""

import io
import re

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import cikit
from cikit._input import read_sample
from cikit_r._wording import for_r

TABLE = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 3)).round(3), columns=list("xyz"))
CSV = TABLE.to_csv(index=False)


def read_labels(labels):
    return read_sample(np.resize(labels, 40), TABLE["y"].to_numpy())


@pytest.mark.parametrize(
    "labels",
    [
        ["<=50K", ">50K"],
        ["2WD", "4WD"],
        ["3G", "4G", "5G"],
        ["<9years", "9-11years", "12years", "16years", ">16years"],
        ["2", "3", "4", "5more"],
        ["A+", "A-", "A"],
    ],
    ids=str,
)
def test_a_few_values_with_digits_are_labels_like_any_others(labels):
    sample = read_labels(labels)
    assert np.array_equal(sample.a.values, read_labels(list("vwxyz")[: len(labels)]).a.values)
    assert sample.warnings == ()


@pytest.mark.parametrize(
    "twin", ["yes.", "Yes!", "yes;", '"yes"', " 'yes'.", "ye\0s", "\x1b[31myes\x1b[0m"]
)
def test_labels_that_differ_by_punctuation_are_warned_of(twin):
    sample = read_labels(["yes", "no", twin])
    assert sample.a.values.shape[1] == 3
    assert f"'yes' and {twin!r}" in sample.warnings[0]


def refusal(table, name="y"):
    with pytest.raises(cikit.InputError, match="no column") as caught:
        read_sample(name, "x", "z", data=table)
    return str(caught.value)


FILES = {
    "semicolons": TABLE.to_csv(index=False, sep=";"),
    "tabs": TABLE.to_csv(index=False, sep="\t"),
    "bars": TABLE.to_csv(index=False, sep="|"),
    "spaces": TABLE.to_csv(index=False, sep=" "),
    "padding": CSV.replace(",", ", "),
    "title": "Survey of 2024\n" + CSV,
    "title and a blank line": "Survey of 2024\n\n" + CSV,
    "padded titles": "Survey,,\n,,\nWave 2,,\n" + CSV,
    "title and semicolons": "Survey\n" + TABLE.to_csv(index=False, sep=";"),
}


@pytest.mark.parametrize("case", FILES)
def test_the_remedy_for_a_misread_file_reads_it(case):
    call = re.search(r"pandas\.read_csv\(.*\)", refusal(pd.read_csv(io.StringIO(FILES[case]))))[0]
    mended = eval(call, {"pandas": pd, "file": io.StringIO(FILES[case])})
    pd.testing.assert_frame_equal(mended, TABLE)


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.table, lambda x: x.to_dict("list")])
def test_other_tables_are_diagnosed_too(convert):
    assert "header=3" in refusal(convert(pd.read_csv(io.StringIO(FILES["padded titles"]))))


def test_a_missing_header_and_a_wrong_encoding_are_named():
    assert "header=None" in refusal(pd.read_csv(io.StringIO(CSV.partition("\n")[2])))
    garbled = pd.read_csv(io.BytesIO(CSV.replace("x", "âge").encode()), encoding="cp1252")
    assert 'encoding="utf-8-sig"' in refusal(garbled, "âge")


def test_a_row_of_units_is_named():
    with pytest.raises(cikit.InputError, match=r"'kg' in the first row \(skiprows=\[1\]"):
        read_sample("x", "y", data=pd.read_csv(io.StringIO(CSV.replace("\n", "\nkg,m,s\n", 1))))


def test_r_is_told_its_own_arguments():
    assert 'read.csv(file, sep=";")' in for_r(refusal({"x.y.z": np.array(["1;2;3"] * 40)}))
    assert "read.csv(file, skip=1)" in for_r(refusal(pd.read_csv(io.StringIO(FILES["title"]))))


def test_rs_names_alone_show_a_misread_file():
    assert 'read.csv(file, sep=";")' in for_r(refusal({"x.y.z": None}))
    assert "read.csv(file, skip=1)" in for_r(refusal(dict.fromkeys(["Survey", "X", "X.1"])))


def test_a_sound_table_is_not_blamed():
    assert "read_csv" not in refusal(TABLE.assign(kind="w", **{"w total": 1.0}), "w")


@pytest.mark.parametrize("name", ["random_state", "seed"])
def test_other_names_for_the_seed_point_to_rng(name):
    with pytest.raises(cikit.InputError, match="Did you mean 'rng'"):
        cikit.test("x", "y", data=TABLE, **{name: 0})


@pytest.mark.parametrize("code", [".", ".a", ".Z", "NA"])
def test_a_code_for_missing_among_numbers_is_named_with_its_remedy(code):
    numbers = [str(i / 7) for i in range(40)]
    with pytest.raises(cikit.InputError, match="seems to mark a missing value") as caught:
        cikit.test([*numbers, code], range(41))
    assert f"na_values=[{code!r}]" in str(caught.value)
