"""What all figures share."""

import textwrap
from typing import Any

from cikit._base.printable import printable
from cikit._base.types import Figure

BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#666666"
# Column names are plain text, even with a $ or an _ in them.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
TITLE_POINTS, TITLE_LINE_INCHES = 11, 0.19


def add_title(figure: Figure, *lines: str) -> None:
    """Wrap the lines until they fit, and make the figure taller for them: none is cut."""
    width, height = figure.get_size_inches()
    for letters in range(int(12 * width), 0, -4):
        text = "\n".join(textwrap.fill(printable(line), letters) for line in lines)
        title = figure.suptitle(text, fontsize=TITLE_POINTS, **PLAIN)
        if title.get_window_extent().width <= 0.96 * figure.bbox.width:
            break
    figure.set_figheight(height + TITLE_LINE_INCHES * max(text.count("\n") - 1, 0))


def shortened(label: str) -> str:
    return label if len(label) <= 44 else f"{label[:26]}...{label[-15:]}"
