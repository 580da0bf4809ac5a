"""Run R code against this checkout's R package."""

import atexit
import os
import re
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

import pytest

ROOT = Path(__file__).resolve().parents[2]
R_PACKAGE = ROOT / "r_bridge" / "rpackage"


def examples(language: str, page: Path) -> list[str]:
    """Return a page's blocks of code in that language."""
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def require_r(*packages: str) -> None:
    """Skip the test, or fail it under CI, unless R has reticulate and these packages."""
    if shutil.which("Rscript") is None:
        _skip("R is not installed")
    if absent := sorted({"reticulate", *packages} - _installed_packages()):
        _skip(f"R lacks {', '.join(absent)}")


def require_rpy2(*packages: str) -> None:
    """Like `require_r`, and Python must have rpy2."""
    require_r(*packages)
    if find_spec("rpy2") is None:
        _skip("rpy2 is not installed")


def run_r(code: str, python: str | Path = sys.executable) -> str:
    """Run `code` after ``library(cikit)``, connected to `python`, and return what it printed."""
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "script.R")
        script.write_text(f"library(cikit)\n{code}\n", encoding="utf-8")
        return run(["Rscript", script], r_environment(python), cwd=folder)


def run_python(code: str, env: dict[str, str] | None = None) -> str:
    """Run `code` in a new Python, so that an embedded R stays out of this one."""
    with tempfile.TemporaryDirectory() as folder:
        return run([sys.executable, "-c", code], for_embedded_r(env), cwd=folder)


def for_embedded_r(env: dict[str, str] | None = None) -> dict[str, str]:
    """Preload the C++ library of an R from conda, or NumPy loads the system's older one first."""
    own = Path(run(["R", "RHOME"]).strip()).parent / "libstdc++.so.6"
    return {**(env or os.environ), **({"LD_PRELOAD": str(own)} if own.exists() else {})}


def r_environment(python: str | Path = sys.executable) -> dict[str, str]:
    """Return the environment in which R finds the package, and the package finds `python`."""
    require_r()
    libraries = [str(_library()), *filter(None, [os.environ.get("R_LIBS")])]
    return {
        **os.environ,
        "R_LIBS": os.pathsep.join(libraries),
        "RETICULATE_PYTHON": str(python),
        "OPENBLAS_NUM_THREADS": "1",
    }


def run(
    command: list[str | Path], env: dict[str, str] | None = None, cwd: str | Path | None = None
) -> str:
    """Return a command's output, and fail the test with all of it if the command fails."""
    done = subprocess.run(
        command, env=env, cwd=cwd, capture_output=True, encoding="utf-8", timeout=900, check=False
    )
    if done.returncode:
        pytest.fail(f"{command[0]} exited with {done.returncode}:\n{done.stdout}\n{done.stderr}")
    return done.stdout


def _skip(reason: str) -> NoReturn:
    message = f"{reason}: run `bash scripts/install-r.sh`"
    if os.environ.get("CI", "").lower() in {"true", "1"}:
        pytest.fail(f"R tests must run under CI, but {message}")
    pytest.skip(f"R test skipped, because {message}")


@cache
def _installed_packages() -> frozenset[str]:
    return frozenset(run(["Rscript", "-e", "cat(.packages(all.available = TRUE))"]).split())


@cache
def _library() -> Path:
    library = Path(tempfile.mkdtemp(prefix="cikit-r-library-"))
    atexit.register(shutil.rmtree, library, ignore_errors=True)
    quickly = ["--no-docs", "--no-byte-compile", "--no-test-load"]
    run(["R", "CMD", "INSTALL", *quickly, f"--library={library}", R_PACKAGE])
    return library
