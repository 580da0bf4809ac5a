"""The manual's examples run, its links lead somewhere, and every public name is documented."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import cikit

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "benchmarks" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page):
    blocks = re.findall(r"```python\n(.*?)```", page.read_text(), flags=re.DOTALL)
    # R and Dask need a process of their own, which tests/r and tests/many give them.
    return [block for block in blocks if not re.search("cikit_r|distributed", block)]


@pytest.mark.filterwarnings("error::cikit.UnreliableWarning")
@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=lambda page: page.name)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names = {}
    for block in examples(page):
        exec(block, names)
    assert len(names) > 2


def test_the_readme_shows_the_output_of_its_example():
    readme = ROOT / "README.md"
    printed = subprocess.check_output([sys.executable, "-c", examples(readme)[0]], text=True)
    shown = re.search(r"```text\n(.*?)```", readme.read_text(), flags=re.DOTALL)[1]
    # The last digits may differ between processors.
    assert re.sub(r"[\d.]+", "", printed) == re.sub(r"[\d.]+", "", shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), flags=re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    "module",
    [cikit, cikit.datasets, cikit.discovery, cikit.kernels, cikit.plugin, cikit.testing],
    ids=lambda module: module.__name__,
)
def test_public_names_have_docstrings(module):
    public = [getattr(module, name) for name in module.__all__ if name != "__version__"]
    assert [thing for thing in public if not inspect.getdoc(thing)] == []


def write_tables(*arguments):
    command = [sys.executable, ROOT / "benchmarks" / "write_tables.py", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_tables_are_those_of_the_saved_results():
    checked = write_tables("--check")
    assert checked.returncode == 0, checked.stderr


def test_a_table_that_differs_is_noticed_and_written_again(tmp_path):
    (results := tmp_path / "benchmarks" / "results").mkdir(parents=True)
    (results / "field.csv").write_text(
        "method,task,rows,trials,level,flagged,power_trials,power\n"
        "new,x,6000,100,0.2,0.5,,\nsplitkci,x,6000,100,0.05,0,50,0.9\n"
    )
    page = tmp_path / "README.md"
    page.write_text("Before\n<!-- table: field -->\n| 0.01 |\n<!-- end of table -->\nAfter\n")
    assert "README.md" in write_tables("--check", "--root", tmp_path).stderr
    write_tables("--root", tmp_path)
    line = "| `x` | 6,000 | 100 / 50 | 0.050 / 0.90 | **0.200** (0.50) [100] |"
    assert page.read_text().endswith(f"{line}\n\n<!-- end of table -->\nAfter\n")
    assert "0.01" not in page.read_text()
