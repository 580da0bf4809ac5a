"""The R package passes R's own checks, which run its testthat suite."""

import re
import shutil
from pathlib import Path

from rscript import R_PACKAGE, ROOT, r_environment, require_r, run, run_r


def test_r_cmd_check_ends_ok(tmp_path: Path) -> None:
    description = (R_PACKAGE / "DESCRIPTION").read_text()
    suggests = re.search(r"^Suggests:(.*(?:\n .*)*)", description, re.MULTILINE)[1]
    require_r(*(entry.split()[0] for entry in suggests.split(",")))
    # The check asks a repository about dependencies. An empty one keeps it off the network.
    index = tmp_path / "repository" / "src" / "contrib" / "PACKAGES"
    index.parent.mkdir(parents=True)
    index.touch()
    profile = tmp_path / "profile.R"
    profile.write_text(f'options(repos = c(CRAN = "{index.parents[2].as_uri()}"))\n')
    env = r_environment() | {"R_PROFILE_USER": str(profile)}

    # test_r_docs.py runs the examples and the vignette.
    run(["R", "CMD", "build", "--no-build-vignettes", R_PACKAGE], env, tmp_path)
    (tarball,) = tmp_path.glob("cikit_*.tar.gz")
    quickly = [
        "--no-manual",
        "--no-examples",
        "--ignore-vignettes",
        "--install-args=--no-byte-compile",
    ]
    log = run(["R", "CMD", "check", *quickly, tarball], env, tmp_path)

    assert "Status: OK" in log, log
    tally = (tmp_path / "cikit.Rcheck" / "tests" / "testthat.Rout").read_text()
    assert re.search(r"FAIL 0 \| WARN \d+ \| SKIP 0 \| PASS [1-9]", tally), tally


def test_lintr_is_clean() -> None:
    require_r("lintr", "cyclocomp")
    # The slowest linter, which counts a function's branches, has nothing to find in the tests.
    code = f"""
setwd({str(R_PACKAGE)!r})
linters <- with(asNamespace("lintr"), eval(str2lang(read.dcf(".lintr")[, "linters"])))
print(lintr::lint_dir("R", linters = linters))
linters$cyclocomp_linter <- NULL
invisible(testthat::source_test_helpers(env = globalenv()))
print(lintr::lint_package(linters = linters, exclusions = list("R")))
"""
    assert run_r(code).strip() == ""


def test_manual_pages_and_namespace_are_what_roxygen_writes(tmp_path: Path) -> None:
    require_r("roxygen2")
    copy = Path(shutil.copytree(R_PACKAGE, tmp_path / "cikit"))
    shutil.rmtree(copy / "man")
    run(["Rscript", "-e", "roxygen2::roxygenise(load_code = 'source')"], cwd=copy)

    def generated(package: Path) -> dict[str, str]:
        files = [package / "NAMESPACE", *(package / "man").iterdir()]
        return {file.name: file.read_text(encoding="utf-8") for file in files}

    assert generated(R_PACKAGE) == generated(copy)


def test_both_packages_have_one_version() -> None:
    import cikit

    assert f"\nVersion: {cikit.__version__}\n" in (R_PACKAGE / "DESCRIPTION").read_text()
    assert f"\nversion: {cikit.__version__}\n" in (ROOT / "CITATION.cff").read_text()
