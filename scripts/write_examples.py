"""Run the docs' Python examples, and write what they print and plot into the pages.

    python scripts/write_examples.py [PAGE ...]

A block of Python may be followed directly by its twin in R, then by a block of text, which gets
what it prints, then by a picture, which gets its last figure.
"""

import contextlib
import io
import re
import sys
import tempfile
import warnings
from pathlib import Path

from matplotlib import pyplot

import cikit

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BODY = r"(?:(?!```).*\n)*"
EXAMPLE = re.compile(
    rf"^```python\n(?P<code>{BODY})```\n(?:\n```r\n{BODY}```\n)?"
    rf"(?:\n```text\n(?P<output>{BODY})```\n)?(?:\n!\[.*\]\((?P<picture>.*)\)\n)?",
    re.MULTILINE,
)
# R and Dask need a process of their own, which their tests give them.
ELSEWHERE = re.compile("cikit_r|distributed")


def with_outputs(page: Path, draw: bool = False) -> str:
    """Return the page with today's outputs. An unreliable result must be shown as such."""
    names: dict = {}

    def run(example: re.Match) -> str:
        if ELSEWHERE.search(example["code"]):
            return example[0]
        with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
            is_meant = "UNRELIABLE" in (example["output"] or "")
            warnings.simplefilter("ignore" if is_meant else "error", cikit.UnreliableWarning)
            exec(example["code"], names)
        if example["picture"] and draw:
            pyplot.gcf().savefig(page.parent / example["picture"], dpi=100)
        pyplot.close("all")
        if example["output"] is None:
            return example[0]
        start, end = (place - example.start() for place in example.span("output"))
        return example[0][:start] + printed.getvalue() + example[0][end:]

    pyplot.switch_backend("Agg")
    text = page.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return EXAMPLE.sub(run, text)


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        page.write_text(with_outputs(page, draw=True), encoding="utf-8")
