"""The errors and warnings that cikit raises."""

from collections.abc import Iterable
from difflib import get_close_matches

from cikit._base.printable import printable_lines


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


def nearest_match(name: object, known: Iterable[object]) -> str:
    """Return the end of a message about an unknown name: the likeliest meaning, and the choices."""
    choices = [str(choice) for choice in known]
    by_folded = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(str(name).casefold(), by_folded, n=1)
    guess = f"Did you mean {by_folded[close[0]]!r}? " if close else ""
    listed = ", ".join(map(repr, choices[:20])) + (", ..." if len(choices) > 20 else "")
    return f"{guess}Choose from {listed}." if choices else "There is nothing to choose from."
