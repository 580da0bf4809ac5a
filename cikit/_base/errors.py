"""The errors and warnings that cikit raises."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from cikit._base.printable import printable_lines

FEW_NAMES = 5
LONGEST_NAME = 80


class CikitError(Exception):
    """Base class of every error that cikit raises on purpose."""

    def __str__(self) -> str:
        return printable_lines(super().__str__())


class InputError(CikitError, ValueError):
    """The data or an argument cannot be used. The message names the cause and the remedy."""


class BackendError(CikitError, ValueError):
    """A plugin or a custom regression failed, or returned something unusable."""


class CikitWarning(UserWarning):
    """Base class of every warning that cikit gives."""

    def __str__(self) -> str:
        return printable_lines(super().__str__())


class UnreliableWarning(CikitWarning):
    """The regressions are too poor for the p-value to be believed."""


def few(names: Sequence[object], most: int = FEW_NAMES) -> str:
    """Quote the first few names for a message, cutting long ones short, and count the rest."""
    texts = (str(name) for name in names[:most])
    quoted = (repr(x if len(x) <= LONGEST_NAME else f"{x[: LONGEST_NAME - 3]}...") for x in texts)
    return ", ".join(quoted) + f" and {len(names) - most:,} more" * (len(names) > most)


def nearest_match(name: object, known: Iterable[object], most: int = 30) -> str:
    """Return the end of a message about an unknown name: the likeliest meaning, and the choices."""
    choices = [str(choice) for choice in known]
    by_folded = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(str(name).casefold(), by_folded, n=1)
    guess = f"Did you mean {by_folded[close[0]]!r}? " if close else ""
    listed = f"{guess}Choose from {few(choices, most)}."
    return listed if choices else "There is nothing to choose from."


def nearest_column(name: object, columns: Iterable[object]) -> str:
    """Do as `nearest_match` for the caller's own names, of which a few are reminder enough."""
    return nearest_match(name, columns, FEW_NAMES)
