"""The text of a summary, on a terminal and in a notebook."""

import textwrap
from collections.abc import Callable, Sequence
from html import escape

from cikit._base.printable import printable

_BOX = "border-left: 4px solid {}; padding: 2px 10px; margin: 6px 0; max-width: 60em"


class Text(str):
    """Text that shows as itself at a prompt."""

    def __repr__(self) -> str:
        return str(self)


class Summary(Text):
    """Text that shows its conclusion first in a notebook."""

    _conclusion = ""
    _doubts: Sequence[str] = ()

    @classmethod
    def of(cls, lines: Sequence[str], conclusion: str, doubts: Sequence[str]) -> Summary:
        summary = cls("\n".join(map(printable, lines)))
        summary._conclusion, summary._doubts = conclusion, doubts
        return summary

    def _repr_html_(self) -> str:
        def shown(text: str) -> str:
            # Jupyter would typeset whatever lies between two dollar signs.
            return escape(printable(text)).replace("$", "<span>$</span>")

        colour = "#d55e00" if self._doubts else "#0072b2"
        doubts = "".join(f"<p>{shown(text)}</p>" for text in dict.fromkeys(self._doubts))
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f'<div style="{_BOX.format(colour)}">'
            f"<p><strong>{shown(self._conclusion)}</strong></p>{doubts}</div>"
            f'<pre style="white-space: pre-wrap">{escape(self)}</pre></div>'
        )


def aligned(rows: list[list[str]], pad: Callable[[str, int], str] = str.rjust) -> list[str]:
    """Return a table's lines. Its first and last columns are text, and `pad` sets the others."""
    width, *widths, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        "  ".join([first.ljust(width), *map(pad, middle, widths, strict=True), last]).rstrip()
        for first, *middle, last in rows
    ]


def listed(items: Sequence[str], most: int | None = None) -> str:
    if most is not None and len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, 100, break_on_hyphens=False, break_long_words=False)
