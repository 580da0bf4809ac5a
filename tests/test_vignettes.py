"""Run each Python vignette as a reader would, and check what it concludes."""

import re
import runpy
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
INSURANCE = ROOT.parent / "shared" / "insurance"

pytestmark = pytest.mark.filterwarnings("error::cikit.CikitWarning")


@pytest.fixture
def output_of(monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        runpy.run_path(str(ROOT / "vignettes" / f"{name}.py"), run_name="__main__")
        return capsys.readouterr().out

    return run


def test_getting_started(output_of):
    output = output_of("getting_started")
    assert re.findall("Conclusion: (.*) at level", output) == ["rejected", "not rejected"]
    assert re.search("^bmi .* selected$", output, flags=re.MULTILINE)
    assert not re.search("^cholesterol .* selected$", output, flags=re.MULTILINE)


@pytest.mark.skipif(not INSURANCE.is_dir(), reason="the insurance quotes are not in the repository")
def test_fairness_audit(output_of):
    output = " ".join(output_of("fairness_audit", str(INSURANCE), "--insurers", "2").split())
    assert "higher where minority is True than where it is False" in output
    assert "pay more with 2 of 2 insurers" in output


def test_causal_discovery(output_of):
    pytest.importorskip("causallearn")
    output = output_of("causal_discovery")
    arrows = {("heat", "stress"), ("drought", "stress"), ("stress", "loss"), ("soil", "loss")}
    assert set(re.findall(r'"(\w+)" -> "(\w+)"', output)) == arrows
    found, drawn = re.findall("Conclusion: (.*)", output)
    assert found.startswith("no violation")
    assert "contradict the graph, most strongly between drought and" in drawn
    assert "heat" not in re.search("Fisher's z: .*", output)[0]
    assert "FCI: ['heat o-> stress', 'drought o-> stress', 'stress --> loss']" in output


def test_custom_backends(output_of):
    output = output_of("custom_backends")
    assert "residual_product with sign_flip" in output
    assert [float(p) < 0.01 for p in re.findall("p = (.*)", output)] == [True, True]


def test_public_health(output_of):
    conclusions = re.findall("Conclusion: (.*) at level", output_of("public_health"))
    assert conclusions == ["rejected"] * 3


def test_every_vignette_has_a_test():
    assert all(f"test_{path.stem}" in globals() for path in ROOT.glob("vignettes/*.py"))


def test_time_series(output_of):
    pytest.importorskip("statsmodels")
    trending, growth = re.findall("Conclusion: (.*)", output_of("time_series"))
    assert "UNRELIABLE" in trending
    assert growth.startswith("rejected")
