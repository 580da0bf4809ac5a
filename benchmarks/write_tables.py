"""Write the tables of README.md and docs/ from the rows saved in benchmarks/results.

    python benchmarks/write_tables.py

A table stands between a line `<!-- table: NAME -->` and a line `<!-- end of table -->`, where NAME
is a function in tables.py.
"""

import re
from pathlib import Path

from tables import TABLES, render

ROOT = Path(__file__).resolve().parents[1]
END = "<!-- end of table -->"
PLACE = re.compile(rf"^(<!-- table: (.*) -->)$(?:(?s:(?!<!--).)*{END})?", re.MULTILINE)


def with_tables(text: str, results: Path) -> str:
    def fill(place: re.Match) -> str:
        if place[2] not in TABLES:
            raise SystemExit(f"There is no table {place[2]!r} in benchmarks/tables.py.")
        return f"{place[1]}\n\n{render(place[2], results)}\n\n{END}"

    return PLACE.sub(fill, text)


def write_pages(root: Path, check: bool = False) -> list[str]:
    """Return the names of the pages whose tables differ, and unless `check`, write them again."""
    stale = []
    for page in [root / "README.md", *sorted(root.glob("docs/*.md"))]:
        text = page.read_text(encoding="utf-8")
        if (written := with_tables(text, root / "benchmarks" / "results")) != text:
            stale.append(page.name)
            if not check:
                page.write_text(written, encoding="utf-8")
    return stale


if __name__ == "__main__":
    print(*write_pages(ROOT), sep="\n")
