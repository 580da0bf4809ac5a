"""A row of totals gets a warning, and ordinary tables get none."""

import numpy as np
import pandas as pd
import pytest

import cikit
from cikit._input import read_sample

RNG = np.random.default_rng(0)
SALES = pd.DataFrame(RNG.gamma(3, 40, size=(60, 3)), columns=["x", "y", "z"])


def with_totals(table):
    return pd.concat([table, table.sum().to_frame().T], ignore_index=True)


def notes(table, **options):
    found = read_sample("x", "y", "z", data=table, **options).warnings
    return [text for text in found if "totals" in text]


def test_the_warning_reaches_the_caller_and_the_result():
    with pytest.warns(cikit.CikitWarning) as caught:
        result = cikit.test("x", "y", data=with_totals(SALES), statistic="gcm", rng=0)
    expected = "The last row seems to hold totals: its value in column 'x' of a is the sum"
    assert any(expected in str(warning.message) for warning in caught)
    assert expected in result["input_notes"].item()
    assert result["n_rows"] == 61


@pytest.mark.parametrize(
    "table",
    [
        with_totals(SALES).round(1),  # the total of the unrounded values
        with_totals(SALES).round().astype("int32"),
        with_totals(SALES).astype("float32"),
        with_totals(-SALES),
        with_totals(SALES - 120).round(12),  # no outlier, as gains and losses cancel
        with_totals(SALES.gt(150).astype(int)),
        with_totals(SALES.mask(SALES > 300)),
        with_totals(SALES).reindex(range(63)),  # blank lines below
        with_totals(SALES).assign(y=np.arange(61), z=np.arange(61) % 7),
        SALES.assign(z=[*"ab" * 29, "a", "Grand Total:"]),
    ],
)
def test_a_last_row_of_totals_is_noticed(table):
    (note,) = notes(table, nan_policy="omit")
    assert note.startswith("The last row")


def test_it_is_still_noticed_after_sorting():
    (note,) = notes(with_totals(SALES).sort_values("x", ascending=False))
    assert note.startswith("Row 1,")


@pytest.mark.parametrize(
    "table",
    [
        SALES,
        SALES - SALES.mean(),
        SALES.assign(x=2.0 ** np.arange(60) + 1)[:20],
        SALES.assign(x=[1, *[0] * 58, 1], y=[1, 2, *[0] * 57, 3]),
        SALES.assign(x=np.linspace(0, 1e305, 60)),
        SALES.assign(z=["partial", "total"] * 30),
        with_totals(SALES).assign(z=[*range(60), np.nan]),  # the row is dropped
    ],
)
def test_other_tables_are_left_alone(table):
    assert not notes(table, nan_policy="omit")


@pytest.mark.parametrize("argument", ["counts", "weights"])
def test_a_total_in_the_counts_or_weights_alone_is_noticed(argument):
    sizes = np.arange(59) % 7 + 1
    (note,) = notes(SALES.assign(n=[*sizes, sizes.sum()]), **{argument: "n"})
    assert f"column 'n' of {argument} is the sum" in note
    assert not notes(SALES.assign(n=[*sizes, 3]), **{argument: "n"})


def test_the_margins_of_a_contingency_table_are_noticed():
    def cells(margins):
        table = pd.crosstab(*np.where(SALES[["x", "y"]].T > 100, "high", "low"), margins=margins)
        return table.stack().rename_axis(["x", "y"]).reset_index(name="n").assign(z=0)

    (note,) = notes(cells(True), counts="n")
    assert note.startswith("The rows labelled 'All' in column 'x' of a")
    assert not notes(cells(False), counts="n")
    assert not notes(cells(False).replace({"high": "all"}).assign(n=[9, 8, 7, 6]), counts="n")
