"""Write the tables of README.md and docs/ from the rows saved in benchmarks/results.

    python benchmarks/write_tables.py

A table stands between a line `<!-- table: NAME -->` and a line `<!-- end of table -->`, where NAME
is a function in tables.py.
"""

import argparse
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing; fail if one differs")
    parser.add_argument("--root", type=Path, default=ROOT, help="the project's folder")
    args = parser.parse_args()

    stale = []
    for page in [args.root / "README.md", *sorted(args.root.glob("docs/*.md"))]:
        text = page.read_text(encoding="utf-8")
        if (written := with_tables(text, args.root / "benchmarks" / "results")) != text:
            stale.append(page.name)
            if not args.check:
                page.write_text(written, encoding="utf-8")
    if stale and args.check:
        raise SystemExit(f"Tables differ in {', '.join(stale)}: run benchmarks/write_tables.py.")


if __name__ == "__main__":
    main()
