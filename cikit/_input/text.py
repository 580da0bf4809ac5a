"""Telling categories from numbers, dates and missing values that arrived as text."""

import re
import unicodedata
from collections.abc import Sequence
from string import ascii_lowercase

import numpy as np
from numpy.typing import NDArray

from cikit._base.errors import InputError

_GAPS = frozenset(
    {"", "-", "--", "\u2013", "\u2014", ".", "?", "#n/a", "<na>", "n.a.", "n/a", "na", "nan", "nat"}
    | {"null", "#div/0!", "#value!"}
    | {f".{letter}" for letter in ascii_lowercase}  # Stata's and SAS's missing codes
)
_CURRENCY = r"(?:[A-Z]{0,2}[$\u00a2-\u00a5\u20a0-\u20bf]|(?:USD|EUR|GBP|CHF|JPY|CAD|AUD|CNY|INR))"
_DIGITS = r"[.,]?\d+(?:[.,'\u2019_\s]\d+)*[.,]?(?:[eE][-+\u2212]?\d+)?"
_BARE_NUMBER = re.compile(rf"['=\"]*[-+\u2212]?{_DIGITS}\"?")
_NUMBER = re.compile(
    rf"[(<>\u2264\u2265~'=\"]*\s?[-+\u2212]?(?:{_CURRENCY}\s?)?[-+\u2212]?(?P<digits>{_DIGITS})"
    r"[-)\"]?\s?(?P<unit>[^\d\s+-][^\d\s]{0,11}\d?)?"
)
_ORDINAL_ENDINGS = frozenset({"st", "nd", "rd", "th"})
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d\d){1,2}"
    rf"|\d\d?\.?[-\s]{_MONTH}[-\s]\d{{2,4}}|{_MONTH}\s\d\d?,?\s\d{{4}})(?:[T\s,].*)?"
    r"|(?:19|20)\d\d-(?:0[1-9]|1[0-2])|(?:\d+\sdays?,?\s)?\d+:\d\d(?::\d\d(?:\.\d+)?)?(?:\s?[ap]m)?",
    re.IGNORECASE,
)
# So many distinct numbers are measurements, even if most rows say "none". Fewer are categories,
# such as 2WD and 4WD, unless there is nothing but numbers.
_MANY_VALUES = 10
_LABELS_EXAMINED = 2000
# A terminal's colour codes, spaces, control characters and marks without a width.
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\s\x00-\x1f\x7f\u00ad\u200b\ufeff]")
# Not + or -, which tell grades and blood groups apart.
_STRAY_ENDINGS = ".,;:!\u3002"
_QUOTES = "'\"\u2018\u2019\u201c\u201d"


def refuse_disguised_values(title: str, labels: Sequence[str], counts: NDArray[np.intp]) -> None:
    """Refuse text that is mostly numbers or dates: as categories they would lose their order."""
    rows = {
        label: int(count)
        for label, count in zip(labels[:_LABELS_EXAMINED], counts, strict=False)
        if _folded(label) not in _GAPS
    }

    def prevail(found: Sequence[str]) -> bool:
        return len(found) >= max(_MANY_VALUES, len(rows) / 2) or (
            2 * sum(rows[label] for label in found) > sum(rows.values())
        )

    if prevail(dates := [label for label in rows if _DATE.fullmatch(label.strip())]):
        raise InputError(
            f"There are dates or times stored as text in {title}, such as {dates[0]!r}. Convert "
            "them with pandas.to_datetime(column, format=...) or pandas.to_timedelta, or with "
            '.astype("category") if they are categories.'
        )
    numbers = _numbers_among(list(rows))
    are_bare = all(_BARE_NUMBER.fullmatch(label.strip()) for label in rows)
    if prevail(numbers) and (are_bare or len(numbers) >= _MANY_VALUES):
        gaps = [label for label in labels if _folded(label) in _GAPS]
        if gaps and all(map(_is_plain_number, rows)):
            raise InputError(
                f"There are numbers stored as text in {title}, such as {numbers[0]!r}, along with "
                f"{gaps[0]!r:.40}, which seems to mark a missing value. Read the file with "
                f"na_values={gaps[:27]!r:.200}, or make those entries missing and convert the rest "
                'with pandas.to_numeric. If they are categories, use .astype("category").'
            )
        obstacle = next((label for label in labels if not _is_plain_number(label)), None)
        example = f"such as {numbers[0]!r}"
        if obstacle is not None and obstacle != numbers[0]:
            example += f", along with {obstacle!r:.40}"
            if obstacle == labels[0] and counts[0] == 1:
                example += " in the first row (skiprows=[1] skips a row of units)"
        raise InputError(
            f"There are numbers stored as text in {title}, {example}. Remove any units and "
            "convert them with pandas.to_numeric, or read the file with decimal=, thousands= or "
            'na_values=. If they are categories, say so with .astype("category").'
        )


def label_warnings(title: str, labels: Sequence[object]) -> list[str]:
    """Return warnings about labels that are probably not meant to be categories of their own."""
    spellings: dict[str, list[str]] = {}
    texts = [str(label) for label in labels if isinstance(label, str)]
    for label in texts:
        word = _folded(label).rstrip(_STRAY_ENDINGS + _QUOTES).lstrip(_QUOTES)
        spellings.setdefault(word or _folded(label), []).append(label)
    warnings = []
    if alike := [group for group in spellings.values() if len(group) > 1]:
        examples = "; ".join(" and ".join(map(repr, group[:3])) for group in alike[:3])
        warnings.append(
            f"Some labels in {title} differ only by case or spaces, or by punctuation "
            f"({examples}), and count as different. If they mean the same, unify them, as with "
            '.str.strip().str.lower() and .str.rstrip(".").'
        )
    if gaps := [label for label in texts if _folded(label) in _GAPS]:
        warnings.append(
            f"In {title}, {gaps[0]!r} counts as a label like any other. If it marks a missing "
            'value, replace it with None and pass nan_policy="omit".'
        )
    return warnings


def _folded(label: str) -> str:
    return _INVISIBLE.sub("", unicodedata.normalize("NFKC", label)).casefold()


def _numbers_among(labels: list[str]) -> list[str]:
    matches = {
        label: match
        for label in labels
        if len(label) < 64
        and (match := _NUMBER.fullmatch(label.strip()))
        and match["unit"] not in _ORDINAL_ENDINGS
    }
    units = {match["unit"] for match in matches.values()} - {None}
    # In codes such as 1A, 1B, 2A and 2B the letters vary as much as the digits do.
    if len(units) >= max(2, len({match["digits"] for match in matches.values()})):
        return [label for label, match in matches.items() if not match["unit"]]
    return list(matches)


def _is_plain_number(label: str) -> bool:
    try:
        float(label)
    except ValueError:
        return False
    return True
