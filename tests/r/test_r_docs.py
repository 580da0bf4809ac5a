"""The manual's examples in R run."""

import re

from rscript import ROOT, examples, require_r, run_r


def test_r_examples() -> None:
    require_r("mgcv", "mice", "survey", "survival")
    pages = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    blocks = [code for page in pages for code in examples("r", page) if "pcalg::" not in code]
    output = run_r(re.sub(r"Sys.setenv.*", "", "\n".join(blocks)))
    output = " ".join(output.split())
    for text in "Conditional independence test", "p.adjusted", "no credit", "Events", "copies":
        assert text in output
