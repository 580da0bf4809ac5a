"""Wide matrices are read in one pass, with the answers of reading each column by itself."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import cikit
from cikit._input import read_sample

B = np.random.default_rng(0).normal(size=40)


def awkward_matrix(seed, dtype):
    rng = np.random.default_rng(seed)
    matrix = (100 * rng.random((40, 45))).astype(dtype)
    matrix[:, rng.integers(45)] = 3
    if dtype == "int64":
        matrix[:, rng.integers(45)] += 2**60
    elif dtype == "float64":
        matrix[-1] = matrix[:-1].sum(axis=0) if seed % 2 else matrix[-1]
        matrix[rng.integers(30), rng.integers(45)] = np.nan
    return matrix


@settings(derandomize=True, database=None, deadline=None, max_examples=20)
@given(st.integers(0, 1000), st.sampled_from(["float64", "float32", "int64", "uint8"]))
def test_every_wide_form_is_read_as_its_columns_are(seed, dtype):
    frame = pd.DataFrame(awkward_matrix(seed, dtype)).add_prefix("x")
    frame.insert(40, "kind", ["p", "q"] * 20)
    names = [*frame.columns[1:], "x0"]
    frame = frame[names]
    expected = read_sample([frame[name] for name in names], B, nan_policy="omit")
    shuffled = frame[sorted(names)].assign(b=B)
    for found in (
        read_sample(frame, B, nan_policy="omit"),
        read_sample(names, "b", data=shuffled, nan_policy="omit"),
    ):
        assert_array_equal(found.a.values, expected.a.values)
        assert (found.a.names, found.warnings) == (expected.a.names, expected.warnings)


def test_a_wide_matrix_is_refused_by_the_column_at_fault():
    matrix = np.ones((40, 100))
    matrix[3, 70] = np.inf
    with pytest.raises(cikit.InputError, match=r"1 infinite value in column a\[70\]"):
        cikit.test(matrix, B)


def test_reading_takes_little_more_than_one_copy():
    matrix = np.random.default_rng(0).normal(size=(300, 3000))
    tracemalloc.start()
    read_sample(matrix, matrix[:, 0] ** 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.6 * matrix.nbytes


def test_sparse_counts_hold_no_totals_by_chance():
    counts = np.random.default_rng(0).negative_binomial(0.15, 0.3, size=(40, 5000))
    assert not any("totals" in text for text in read_sample(counts, B).warnings)
    counts[7] = counts.sum(axis=0) - counts[7]
    assert any("Row 8" in text for text in read_sample(counts, B).warnings)


def test_messages_list_few_names():
    table = pd.DataFrame(np.ones((40, 500))).add_prefix("gene").assign(b=B)
    with pytest.raises(cikit.InputError, match=r"Did you mean 'gene499'.* and 496 more") as error:
        cikit.test("Gene499", "b", data=table)
    with pytest.warns(cikit.CikitWarning, match="496 more") as caught:
        cikit.test(table.columns[:500], "b", data=table)
    assert max(len(str(error.value)), len(str(caught[0].message))) < 300
