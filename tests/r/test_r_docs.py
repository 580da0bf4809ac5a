"""The examples in R run: those of the manual, the help pages and the vignette."""

import re

from rscript import R_PACKAGE, ROOT, examples, require_r, run_r

# One session serves all three, since connecting to Python takes longer than most examples.
PACKAGE_EXAMPLES = f"""
rm(list = ls())
for (page in Sys.glob({str(R_PACKAGE / "man" / "*.Rd")!r})) {{
  code <- tempfile()
  tools::Rd2ex(page, code)
  if (file.exists(code)) source(code, local = new.env(), print.eval = TRUE)
}}
invisible(file.copy({str(R_PACKAGE / "vignettes" / "cikit.Rmd")!r}, "."))
cat("Rendered", basename(rmarkdown::render("cikit.Rmd", envir = new.env(), quiet = TRUE)))
"""


def test_r_examples() -> None:
    require_r("generics", "MASS", "mgcv", "mice", "rmarkdown", "survey", "survival")
    pages = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    blocks = [code for page in pages for code in examples("r", page) if "pcalg::" not in code]
    manual = re.sub(r"Sys.setenv.*", "", "\n".join(blocks))
    output = " ".join(run_r(manual + PACKAGE_EXAMPLES).split())
    for text in "p.adjusted", "no credit", "events", "copies":
        assert text in output
    assert "Sepal.Width and Petal.Width given Species" in output  # from ?ci_test
    assert output.endswith("Rendered cikit.html")
