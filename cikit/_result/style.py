"""What all figures share."""

from typing import Any

BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#666666"
# Column names are plain text, even with a $ or an _ in them.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
