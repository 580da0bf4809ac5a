"""Install the example plugin in a new environment, and use it by name from Python and R."""

import json
import runpy
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

import cikit

TESTS = Path(__file__).resolve().parents[1]
EXAMPLE = TESTS.parent / "vignettes" / "cikit-boosting"

PYTHON_CODE = """
import json, numpy as np, cikit
i = np.arange(1, 201)
c = i % 10
a, b = (c > 4) + (i * 37 % 101) / 101, (c > 2) + (i * i % 103) / 103
result = cikit.test(a, b, c, statistic="gcm", regression="boosting", rng=1)
cikit.testing.check_regression(cikit.backend("boosting", n_trees=20))
listed = cikit.backends().set_index("name").loc["boosting"].tolist()
print(json.dumps([result.pvalue.item(), result.regression_a.item(), listed]))
"""
R_CODE = """
i <- 1:200
z <- i %% 10
a <- (z > 4) + ((i * 37) %% 101) / 101
b <- (z > 2) + ((i * i) %% 103) / 103
result <- ci_test(a, b, z, statistic = "gcm", regression = "boosting", rng = 1)
cat("boosting" %in% ci_backends()$name, sprintf("%.17g", result$p.value))
"""


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """An interpreter that borrows this one's packages, and has only the plugin of its own."""
    root = tmp_path_factory.mktemp("environment")
    venv.create(root, symlinks=sys.platform != "win32")
    paths = sysconfig.get_paths("venv", {"base": root, "platbase": root})
    borrow = [f"import site; site.addsitedir({path!r})\n" for path in site.getsitepackages()]
    Path(paths["purelib"], "borrowed.pth").write_text("".join(borrow))
    python = Path(paths["scripts"], "python")
    offline = ["--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    subprocess.run([python, "-m", "pip", "install", *offline, EXAMPLE], check=True)
    return python


@pytest.fixture(scope="module")
def from_python(python):
    return json.loads(subprocess.check_output([python, "-c", PYTHON_CODE], cwd=python.parent))


def test_python_finds_it_by_name_and_it_conforms(from_python):
    pvalue, regression, listed = from_python
    assert 0.05 < pvalue < 1
    assert regression == "boosting"
    assert listed == ["regression", "cikit_boosting", "1.0.0"]
    assert "boosting" not in cikit.backends()["name"].tolist()


def test_r_finds_it_by_name(python, from_python):
    run_r = runpy.run_path(str(TESTS / "r" / "rscript.py"))["run_r"]
    is_listed, pvalue = run_r(R_CODE, python).split()
    assert is_listed == "TRUE"
    assert float(pvalue) == pytest.approx(from_python[0], rel=1e-9)
