"""What `result.cikit.plot()` draws."""

import io
import subprocess
import sys

import pytest
from matplotlib.text import Text
from numpy.testing import assert_array_equal

pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing")


def lines(axes):
    return {line.get_label(): line for line in axes.lines}


def test_every_result_renders_with_plain_names(any_result):
    figure = any_result.cikit.plot()
    figure.savefig(io.BytesIO(), dpi=30)
    named = [text for text in figure.findobj(Text) if "a_b" in text.get_text()]
    assert not any(text.get_parse_math() for text in named)


def test_null_distribution_and_search(results):
    figure = results["one"].cikit.plot()
    null, search = figure.axes
    assert sum(bar.get_height() for bar in null.patches) == 99
    assert lines(null)["observed: 2.1"].get_xdata()[0] == 2.1
    assert_array_equal(lines(search)["tried"].get_xydata(), [[200, 0.25], [150, 0]])
    assert_array_equal(lines(search)["used"].get_xdata(), [150])
    assert "$a_b$" in figure.get_suptitle()


def test_replicates_that_are_all_equal(results):
    result = results["one"]
    figure = result.assign(null_distribution=0 * result["null_distribution"] + 1e20).cikit.plot()
    assert sum(bar.get_height() for bar in figure.axes[0].patches) == 99


def test_an_unreliable_result_says_so(results):
    assert "UNRELIABLE" in results["unreliable"].cikit.plot().get_suptitle()


def test_a_comparison_marks_doubts_and_gives_failures_no_point(results):
    axes = results["grid"].cikit.plot().axes[0]
    points = {label: list(line.get_ydata()) for label, line in lines(axes).items()}
    assert points == {"rejected": [0], "unreliable": [1], "level 0.05": [0, 1]}
    assert [label.get_text() for label in axes.get_yticklabels()][1:3] == [
        "good, gcm",
        "bad, splitkci",
    ]


def test_without_matplotlib_the_message_says_what_to_install(results, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        results["one"].cikit.plot()


def test_importing_cikit_leaves_optional_libraries_alone():
    code = "import sys, cikit; print({'matplotlib', 'polars'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
