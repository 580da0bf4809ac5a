"""What needs an R session of its own: a missing Python side, Ctrl-C and a clean exit."""

import subprocess
import sys
import venv
from pathlib import Path

from rscript import ROOT, r_environment, run_r

EXPLAIN = "cat(tryCatch(ci_test(mpg ~ hp, mtcars), cikit_setup_error = conditionMessage))"


def test_a_python_without_cikit_is_named_with_the_cure(tmp_path: Path, monkeypatch) -> None:
    venv.create(tmp_path, symlinks=True)
    python = tmp_path / "bin" / "python"
    monkeypatch.delenv("PYTHONPATH", raising=False)
    message = run_r(EXPLAIN, python)
    assert f"{python} lacks it" in message
    assert "Rscript scripts/install.R" in message
    assert "python -m pip install .\n" in message
    assert "RETICULATE_PYTHON" in message


def test_a_python_that_does_not_exist_is_named(tmp_path: Path) -> None:
    message = run_r(EXPLAIN, tmp_path / "python")
    assert "no Python could be started" in message
    assert str(tmp_path) in message


def test_a_named_python_wins_over_the_installed_one(tmp_path: Path, monkeypatch) -> None:
    own = tmp_path / "R" / "cikit" / "python"
    venv.create(own, symlinks=True)
    monkeypatch.setenv("R_USER_DATA_DIR", str(tmp_path))
    monkeypatch.delenv("VIRTUAL_ENV", raising=False)
    code = """
chosen <- function() reticulate::py_discover_config()$python
writeLines(c(chosen(), { Sys.unsetenv("RETICULATE_PYTHON"); chosen() }))
"""
    named, otherwise = map(Path, run_r(code).splitlines())
    assert named.parent.samefile(Path(sys.executable).parent)
    assert otherwise.parent.samefile(own / "bin")


def test_the_installer_says_what_is_missing(tmp_path: Path) -> None:
    # scripts/test-install.sh runs a whole installation.
    command = ["Rscript", ROOT / "scripts" / "install.R", tmp_path / "python"]
    env = r_environment() | {"R_USER_DATA_DIR": str(tmp_path / "data")}
    done = subprocess.run(command, env=env, capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert "needs Python 3.14 or later" in done.stderr
    assert str(tmp_path / "python") in done.stderr
    assert not (tmp_path / "data").exists()


def test_ctrl_c_stops_the_test_and_leaves_r_alive() -> None:
    # The signal is sent from inside the work, first while R runs and then while Python does.
    session = """
library(cikit)
quick <- function(...) ci_test(mpg ~ hp | wt, mtcars, statistic = "gcm", rng = 1, ...)$p.value
before <- quick()
in_r <- function(data) { tools::pskill(Sys.getpid(), tools::SIGINT); Sys.sleep(60) }
reticulate::py_run_string("
import os, signal, time
class Slow:
    def fit(self, c, y):
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(60)
    predict = fit
")
in_python <- reticulate::py$Slow()
stopped <- function(code) tryCatch(code, interrupt = function(x) "stopped")
cat("\\n@", stopped(quick(regression = in_r)), stopped(quick(regression = in_python)), "\\n")
{ quick(regression = in_python); cat("\\n@ went on\\n") }
cat("\\n@", identical(quick(), before), "\\n")
many <- function(...) ci_test_many(mtcars, list(mpg ~ hp | wt), statistic = "gcm", ...)$failed
cat("\\n@", stopped(many(regression = in_python)), "\\n")
"""
    command = ["R", "--interactive", "--no-save", "--no-echo", "--no-readline"]
    done = subprocess.run(
        command, input=session, env=r_environment(), capture_output=True, text=True, check=True
    )
    said = [line.strip() for line in done.stdout.splitlines() if line.startswith("@")]
    assert said == ["@ stopped stopped", "@ TRUE", "@ stopped"], done.stdout + done.stderr
    assert "Error" not in done.stderr


def test_reticulate_installs_nothing_unasked(tmp_path, monkeypatch) -> None:
    stand_in = tmp_path / "uv"
    stand_in.write_text(f"#!/bin/sh\ntouch '{tmp_path}/called'\nexit 1\n")
    stand_in.chmod(0o755)
    monkeypatch.setenv("RETICULATE_UV", str(stand_in))
    monkeypatch.setenv("R_USER_DATA_DIR", str(tmp_path))
    run_r('Sys.unsetenv(c("RETICULATE_PYTHON", "VIRTUAL_ENV")); try(ci_backends())')
    assert not (tmp_path / "called").exists()
