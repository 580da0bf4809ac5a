"""Text that is safe to show on a terminal."""

import re

# Control characters, line separators, overrides of the writing direction and lone surrogates.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Escape control characters as `repr` does, so that a name stays on its line."""
    return _UNSAFE.sub(lambda match: repr(match[0])[1:-1], text)


def printable_lines(text: str) -> str:
    """Escape control characters other than line breaks."""
    return "\n".join(map(printable, text.split("\n")))
