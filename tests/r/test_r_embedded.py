"""cikit_r, with R and without, from the checkout and from a wheel."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from rscript import R_PACKAGE, for_embedded_r, r_environment, require_rpy2, run, run_python


def test_cikit_r_against_real_r() -> None:
    require_rpy2("generics")
    checks = Path(__file__).with_name("embedded_checks.py")
    run([sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", checks], for_embedded_r())


def test_the_wheel_holds_the_r_code(tmp_path: Path) -> None:
    require_rpy2()
    pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--no-build-isolation"]
    run([*pip, "--wheel-dir", tmp_path, R_PACKAGE.parents[1]])
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    code = """
import cikit_r, rpy2.robjects
cikit_r.expose()
print(cikit_r.__file__, *rpy2.robjects.r("class(ci_test(mpg ~ hp | wt, mtcars, rng = 1))"))
"""
    output = run_python(code, {**os.environ, "PYTHONPATH": str(tmp_path / "site")})
    assert output.startswith(str(tmp_path / "site"))
    assert output.split()[-2:] == ["cikit_test", "htest"]


def test_the_r_package_does_not_start_reticulate_inside_rpy2() -> None:
    require_rpy2()
    code = """
from rpy2.robjects import r
print(r("library(cikit); tryCatch(ci_backends(), error = conditionMessage)")[0])
import cikit_r
cikit_r.expose()
print(r("cikit::ci_backends()$kind")[0], r("isNamespaceLoaded('reticulate')")[0])
"""
    refusal, answer = run_python(code, r_environment()).splitlines()
    assert "Call cikit_r.expose()" in refusal
    assert answer == "statistic False"


def test_without_r_the_import_works_and_a_call_says_what_to_install(tmp_path: Path) -> None:
    env = {name: value for name, value in os.environ.items() if name != "R_HOME"}
    code = "import cikit, cikit_r; print('imported'); cikit_r.expose()"
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=env | {"PATH": str(tmp_path)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.stdout.startswith("imported")
    assert "ImportError: cikit_r needs R and rpy2" in done.stderr
    assert 'pip install ".[r]"' in done.stderr
