"""Telling from a table that lacks a column that its file was read wrongly."""

import re
from collections.abc import Hashable, Sequence
from numbers import Real

# With the argument that reads each. Spaces come last, since names may hold them.
_SEPARATORS = {
    ";": 'sep=";"',
    "\t": r'sep="\t"',
    "|": 'sep="|"',
    ",": 'sep=","',
    " ": r'sep=r"\s+"',
}
_PADDING = " \"'\ufeff"
_NUMBER = re.compile(r"X?[-+.]?\d[\d.e+-]*")  # R puts an X before a name that starts with a digit
_UNNAMED = re.compile(r"X(?:\.\d+)?")  # what R calls a column without a name
ROWS_EXAMINED = 20


def misreading(
    name: str, header: Sequence[Hashable], rows: Sequence[Sequence[object]]
) -> str | None:
    """Return the cause and the remedy, if the header or the first rows show where `name` went."""
    names = [str(each) for each in header]
    cells = [[cell for cell in row if isinstance(cell, str)] for row in rows]
    first = " ".join(cells[0]) if cells else ""
    if sep := _separator_around(name, names, first if len(names) == 1 else None):
        return (
            "The file was read with the wrong separator, so several names make one. Read it with "
            f"pandas.read_csv(file, {sep})."
        )
    for number, row in enumerate(cells, start=1):
        if any(isinstance(cell, Real) and cell == cell for cell in rows[number - 1]):
            break  # a header among the rows would have made text of every column
        is_cell = name in [cell.strip(_PADDING) for cell in row]
        if is_cell or (sep := _separator_around(name, row, None)):
            also = "" if is_cell else f", {sep}"
            return (
                f"That name stands in row {number}, so the file seems to have lines above its "
                f"header. Read it with pandas.read_csv(file, header={number}{also})."
            )
    if f" {name}" in names:
        return (
            "The file has a space after each separator. Read it with "
            "pandas.read_csv(file, skipinitialspace=True)."
        )
    if any(each != name and _mended(each) == name for each in names):
        return (
            "The file was read in the wrong encoding, which garbled that name. Read it with "
            'pandas.read_csv(file, encoding="utf-8-sig").'
        )
    numbers = [x for x in header if isinstance(x, str) and _NUMBER.fullmatch(x)]
    if 2 * len(numbers) >= len(names) and any("." in number for number in numbers):
        return (
            f"The names are numbers, such as {numbers[0]!r}, so the file seems to have no header. "
            "Read it with pandas.read_csv(file, header=None, names=[...])."
        )
    # R sends only the names of unused columns, and has put dots for their separators.
    if not rows and len(names) == 1 and f".{name}." in f".{names[0]}.":
        return (
            "The file seems to have been read with the wrong separator. Read it with "
            'pandas.read_csv(file, sep=";"), or the separator that it has.'
        )
    if not rows and len(names) > 1 and all(map(_UNNAMED.fullmatch, names[1:])):
        return (
            "The file seems to have a title above its header. Read it with "
            "pandas.read_csv(file, header=1), or the number of lines above the header."
        )
    return None


def _separator_around(name: str, texts: Sequence[str], only_cell: str | None) -> str | None:
    """Return the argument for the separator that joins `name` to others in one of the texts.

    In a table of one column, its first cell shows the separator where the name cannot: R has
    turned it into dots, and a space may be part of a name.
    """
    for separator, argument in _SEPARATORS.items():
        is_shown = only_cell is not None and separator in only_cell
        if separator == " " and not is_shown:
            continue
        for text in texts:
            parts = [part.strip(_PADDING) for part in text.split(separator)]
            if (name in parts and len(parts) > 1) or (is_shown and f".{name}." in f".{text}."):
                return argument
    return None


def _mended(name: str) -> str:
    """Undo the reading of UTF-8 as a Western code page, and drop a byte-order mark."""
    for code_page in "cp1252", "latin-1":
        try:
            return name.encode(code_page).decode("utf-8-sig")
        except UnicodeError:
            continue
    return name.removeprefix("\ufeff")
