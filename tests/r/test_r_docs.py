"""The examples in docs/r.md, and the README's in R, run."""

import re

from rscript import R_PACKAGE, require_r, require_rpy2, run_python, run_r


def examples(language: str, path: str = "docs/r.md") -> list[str]:
    page = (R_PACKAGE.parents[1] / path).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", page, re.MULTILINE | re.DOTALL)


def test_r_examples() -> None:
    require_r("mgcv", "ranger")
    runnable = [code for code in examples("r") if not re.search("/path/to/|pcalg::", code)]
    output = run_r("\n".join(runnable))
    assert output.count("Conditional independence test") == 3
    assert "p.adjusted" in output


def test_python_example() -> None:
    require_rpy2("mgcv")
    (code,) = examples("python")
    assert run_python(code).count("Conditional independence test") == 2


def test_readme_example() -> None:
    require_r()
    (code,) = examples("r", "README.md")
    output = run_r(re.sub(r"Sys.setenv.*", "", code))
    assert "Conditional independence test" in output
