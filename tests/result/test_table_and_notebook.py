"""`result.cikit.table()`, the view in a notebook, and names that are unsafe to show."""

import re
import sys
import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.text import Text

import cikit
from cikit._result.notebook import show_conclusions

pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing")


def test_a_table_has_one_row_for_each_test(any_result):
    table = any_result.cikit.table()
    assert table["pvalue"].tolist() == any_result["pvalue"].values.ravel().tolist()
    assert table["reliable"].dtype == bool


def test_a_table_names_its_tests_and_their_conclusions(results):
    grid = results["grid"]
    assert grid.cikit.table()[["query", "method", "conclusion"]].values.tolist() == [
        ["good", "splitkci", "rejected"],
        ["good", "gcm", "unreliable"],
        ["bad", "splitkci", "failed"],
        ["bad", "gcm", "failed"],
    ]
    assert len(grid.where(grid["reliable"]).cikit.table()) == 1
    assert grid.isel(query=[]).cikit.table().empty
    joined = xr.concat([results["one"]] * 2, "run")
    assert joined.cikit.table()["run"].tolist() == [0, 1]


@pytest.fixture
def as_html(monkeypatch):
    """Return what cikit registers with IPython's formatter for Datasets."""
    registered = {}
    formatter = SimpleNamespace(for_type=lambda kind, show: registered.update({kind: show}))
    shell = SimpleNamespace(display_formatter=SimpleNamespace(formatters={"text/html": formatter}))
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    show_conclusions()
    return registered[xr.Dataset]


def test_a_notebook_shows_the_conclusion_and_the_doubts_first(results, as_html):
    def text(name):
        return " ".join(re.sub("<[^>]*>", " ", as_html(results[name])).split())

    assert text("one").startswith("Rejected at level 0.05 (p = 0.03)")
    assert text("unreliable").startswith("UNRELIABLE")
    assert text("unreliable").index("Try more rows") < text("unreliable").index("Rows")
    assert "<b>" not in as_html(results["one"])


def test_a_notebook_shows_other_datasets_as_before(results, as_html):
    for dataset in xr.Dataset({"x": 1}), results["one"][["pvalue"]]:
        assert as_html(dataset)[:200] == dataset._repr_html_()[:200]


def test_no_title_is_cut(results):
    names = [f"WIDE NAME {i}" for i in range(25)]
    figure = results["one"].assign(null_hypothesis=", ".join(names)).cikit.plot()
    figure.canvas.draw()
    assert ", ".join(names) in " ".join(figure.get_suptitle().split())
    assert figure.texts[0].get_window_extent().width < figure.bbox.width


def test_an_unreliable_test_is_marked_though_it_is_not_shown(results):
    long = results["long"]
    figure = long.assign(reliable=long["query"] != "q45").cikit.plot()
    assert "1 of 50 UNRELIABLE" in figure.get_suptitle()


A, B, C, KIND, FLAT = "\x1b[31ma", "two\nlines", "c\r\x9b\u202e", "kind\a", "flat\n\x1b"
CALLS = {
    "test": lambda **given: cikit.test(FLAT, B, C, **given),
    "many": lambda data, **x: cikit.test_many(data, [(A, B, C), (FLAT, B), (A, "\x1b")], **x),
    "graph": lambda **given: cikit.test_graph([(A, C), (C, B), (B, KIND)], **given),
    "slope": lambda **given: cikit.effect(A, B, [C, KIND], by=KIND, **given),
    "gaps": lambda **given: cikit.effect(A, KIND, C, **given),
    "importance": lambda **given: cikit.importance(A, [B, KIND, FLAT], C, **given),
}


@pytest.mark.parametrize("call", CALLS)
def test_control_characters_are_never_shown_raw(call):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(90, 3)), columns=[A, B, C])
    data[KIND], data[FLAT] = rng.choice(["\x1bx", "y\nz", "\tw"], 90), 1.0
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = CALLS[call](data=data, regression="linear", rng=0)
    shown = [
        result.cikit.summary(),
        result.cikit.table().to_csv(lineterminator="\n"),
        repr(result),
        *(text.get_text() for text in result.cikit.plot().findobj(Text)),
        *(str(warning.message) for warning in caught),
    ]
    assert not re.findall(
        "[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]|two\nlines|y\nz|flat\n", " ".join(shown)
    )
    assert "\\x1b" in result.cikit.summary()
