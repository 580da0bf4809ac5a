"""No message that an R user can meet shows Python's syntax. This needs no R."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

import pytest
from rscript import ROOT

from cikit_r._wording import for_r

PYTHON_SYNTAX = re.compile(
    r"pandas\.|numpy\.|\bnp\.|\bpd\.|cikit\.\w|\.cikit\b|=(?:None|True|False)\b"
    r"|=[\[{]|\bresult\[|\s\.[a-z_]+\("
)
# Their messages are about objects that only Python has: its containers, plots, plugins and hosts.
PYTHON_ONLY = re.compile(
    r"_hosts|_conformance|selection|accessor|notebook|plot|registry|containers|_input/table"
    r"|graph/forms"
)
FOR_PLUGIN_AUTHORS = "cikit.plugin."


def sentences(file: Path) -> Iterator[str]:
    """Yield the file's strings of several words, other than docstrings, with 1 for each field."""
    nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
    skipped = {node.value for node in nodes if isinstance(node, ast.Expr)}
    skipped |= {part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values}
    for node in nodes:
        if node not in skipped and isinstance(node, ast.JoinedStr | ast.Constant):
            parts = node.values if isinstance(node, ast.JoinedStr) else [node]
            text = "".join(str(x.value) if isinstance(x, ast.Constant) else "1" for x in parts)
            if " " in text:
                yield text


def test_every_message_in_the_source_is_reworded() -> None:
    files = [file for folder in ("cikit", "backends") for file in (ROOT / folder).rglob("*.py")]
    texts = [
        text
        for file in files
        if not PYTHON_ONLY.search(file.relative_to(ROOT).as_posix())
        for text in sentences(file)
        if PYTHON_SYNTAX.search(text) and FOR_PLUGIN_AUTHORS not in text
    ]
    assert len(texts) > 10
    left = [text for text in map(for_r, texts) if PYTHON_SYNTAX.search(text)]
    assert not left, "Give these a phrase in r_bridge/cikit_r/_wording.py"


@pytest.mark.parametrize(
    ("python", "r"),
    [
        ('Pass groups=["firm", "year"] or None.', 'Pass groups=c("firm", "year") or NULL.'),
        ("See result['doubts'].", "See result$doubts."),
        ("The column 'None of [1, 2]' is False.", "The column 'None of [1, 2]' is FALSE."),
    ],
)
def test_syntax_changes_and_quoted_names_stay(python: str, r: str) -> None:
    assert for_r(python) == r
