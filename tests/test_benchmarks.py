"""The docs' figures are those of the saved trials, and the command that saves them can resume."""

import importlib
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[1]
BENCHMARKS = ROOT / "benchmarks"


@pytest.fixture(scope="module")
def script():
    """Import from benchmarks/, whose plain module names must not outlive these tests."""
    sys.path.insert(0, str(BENCHMARKS))
    yield importlib.import_module
    sys.path.remove(str(BENCHMARKS))
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__")).startswith(str(BENCHMARKS)):
            del sys.modules[name]


def test_the_docs_tables_are_those_of_the_saved_trials(script):
    assert script("write_tables").write_pages(ROOT, check=True) == []


def test_every_table_is_shown_once_and_rests_on_enough_trials(script):
    manual = "".join(page.read_text() for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")])
    tables = script("tables")
    assert [name for name in tables.TABLES if manual.count(f"<!-- table: {name} -->") != 1] == []
    assert tables.NOT_MEASURED not in manual
    assert f"| {script('layout').TOO_FEW}" not in manual


def test_the_saved_trials_are_those_of_the_plan(script):
    for section, plan in script("sections").SECTIONS.items():
        saved = script("harness").read_rows(BENCHMARKS / "results" / f"{section}.csv")
        planned = {
            (case.task, case.kind, trial, method)
            for case in plan()
            for trial in range(case.trials)
            for method in case.methods
        }
        keys = saved[["task", "kind", "trial", "method"]].itertuples(index=False, name=None)
        assert set(keys) == planned, section


def test_a_table_that_differs_is_noticed_and_written_again(script, tmp_path):
    """A flagged rejection counts against the level, and not towards the power."""
    (results := tmp_path / "benchmarks" / "results").mkdir(parents=True)
    outcomes = [(0.05, True)] * 2 + [(0.01, False)] * 3 + [(0.5, True)] * 15
    trials = [
        {"task": "network", "kind": kind, "method": method, "pvalue": pvalue, "reliable": reliable}
        for kind in ("null", "dependent")
        for method, kept in (("splitkci", 20), ("forest_gcm", 19))
        for pvalue, reliable in outcomes[:kept]
    ]
    pd.DataFrame(trials).to_csv(results / "hard.csv", index=False)
    page = tmp_path / "README.md"
    page.write_text("Before\n<!-- table: hard -->\n| 0.01 |\n<!-- end of table -->\nAfter\n")
    write_pages = script("write_tables").write_pages
    assert write_pages(tmp_path, check=True) == write_pages(tmp_path) == ["README.md"]
    cells = "| **0.25** (0.15) / 0.10 | too few / too few |"
    assert page.read_text().endswith(f"{cells}\n\n<!-- end of table -->\nAfter\n")
    assert write_pages(tmp_path, check=True) == []


def test_a_run_in_pieces_gives_the_trials_of_one_run(script, tmp_path, monkeypatch, capsys):
    def run(folder, options):
        common = f"evidence --sections lesson --jobs 1 --results {tmp_path / folder}"
        monkeypatch.setattr(sys, "argv", f"{common} {options}".split())
        script("evidence").main()
        return (tmp_path / folder / "lesson.csv").read_text(), capsys.readouterr().out

    both = "--trials 2 --methods splitkci least_squares"
    whole, _ = run("whole", both)
    run("pieces", "--trials 2 --methods least_squares")
    run("pieces", "--trials 1 --methods own")
    resumed, printed = run("pieces", both)
    assert resumed == whole
    assert "lesson: 1 trials" in printed
    assert run("pieces", both) == (whole, "")
    again, printed = run("pieces", "--trials 2 --methods least_squares --again")
    assert again == whole
    assert "lesson: 2 trials" in printed
