"""The manual's examples run and print what it shows, and its links lead somewhere."""

import inspect
import re
import runpy
from pathlib import Path

import pytest

import cikit
import cikit.selection

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = runpy.run_path(str(ROOT / "scripts" / "write_examples.py"))
PAGES = [*EXAMPLES["PAGES"], ROOT / "benchmarks" / "README.md"]
NUMBER = re.compile(r"\d+\.\d+(?:e-?\d+)?")


def assert_same_output(found, shown):
    """The last digit of a fraction may differ between processors."""
    assert NUMBER.sub("#", found).split() == NUMBER.sub("#", shown).split()
    for new, old in zip(NUMBER.findall(found), NUMBER.findall(shown), strict=True):
        last_digit = 0 if "e" in old else 1.01 * 10.0 ** -len(old.split(".")[1])
        assert float(new) == pytest.approx(float(old), rel=0.02, abs=last_digit)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text()], ids=lambda page: page.name
)
def test_examples_run_and_print_what_the_page_shows(page):
    text = page.read_text(encoding="utf-8")
    if "from pgmpy" in text:
        pytest.importorskip("pgmpy")
    assert len(EXAMPLES["EXAMPLE"].findall(text)) == text.count("```python")
    assert_same_output(EXAMPLES["with_outputs"](page), text)


def test_a_wrong_figure_in_an_output_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```python\nprint('p =', 0.25)\n```\n\n```text\np = 0.35\n```\n")
    with pytest.raises(AssertionError, match=r"0\.25"):
        assert_same_output(EXAMPLES["with_outputs"](page), page.read_text())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), flags=re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_links_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []


@pytest.mark.parametrize(
    "module",
    [
        *(cikit, cikit.datasets, cikit.discovery, cikit.kernels),
        *(cikit.plugin, cikit.selection, cikit.testing),
    ],
    ids=lambda module: module.__name__,
)
def test_public_names_have_docstrings(module):
    public = [getattr(module, name) for name in module.__all__ if name != "__version__"]
    assert [thing for thing in public if not inspect.getdoc(thing)] == []
