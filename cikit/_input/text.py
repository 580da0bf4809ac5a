"""Telling categories from numbers, dates and missing values that arrived as text."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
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
# A terminal's colour codes, Excel's escapes for control characters, the characters themselves,
# spaces, and marks without a width.
_INVISIBLE = re.compile(
    r"\x1b\[[\d;]*m|_x00[01][\dA-F]_"
    r"|[\s\x00-\x1f\x7f-\x9f\u00ad\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]"
)
_BREAK = re.compile(r"[\t\n\r]")
_MARKUP = re.compile(r"</?(?:b|i|u|em|strong|span|br|p)\b[^<>]*>|&nbsp;")
_BOUND = re.compile(rf"(?:[<>]=?|[\u2264\u2265])\s?[-+\u2212]?{_DIGITS}(?:\s?[^\d\s]{{1,12}})?")
_UNDETECTED = re.compile(r"[<>]?(?:u?l?lo[dq]|m?dl)|b[dq]l|n\.?d\.?|notdetected|undetectable")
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
    _refuse_detection_limits(title, list(rows), prevail(numbers) and len(numbers) >= _MANY_VALUES)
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


def _refuse_detection_limits(title: str, labels: list[str], are_measurements: bool) -> None:
    """Refuse measurements that some rows give only as a bound, as in "<0.5"."""
    bounds = [x for x in labels if _BOUND.fullmatch(x.strip()) or _UNDETECTED.fullmatch(_folded(x))]
    exact = [label for label in labels if _BARE_NUMBER.fullmatch(label.strip())]
    # A few whole numbers, as in "0", "1" and ">=2", are labels.
    has_fraction = any(re.search(r"[.,]\d", label) for label in bounds + exact)
    is_all_numbers = len(exact) >= 2 and len(bounds) + len(exact) == len(labels)
    if bounds and (are_measurements or (is_all_numbers and has_fraction)):
        raise InputError(
            f"There are numbers stored as text in {title}, and {bounds[0]!r:.40} seems to mark a "
            "detection limit. Do not make such entries missing, which would drop the extreme "
            "values. In a or b, replace them with one number beyond all measured values, such as "
            "half of a lower limit; where limits differ, censor all rows at the strictest. In c, "
            "also add a column that marks them. Then remove any units, and convert with "
            'pandas.to_numeric. If they are categories, say so with .astype("category").'
        )


def cluster_warnings(title: str, labels: Sequence[object]) -> list[str]:
    """Warn of clusters that an unseen character splits. Case often tells IDs apart."""
    return _spelling_warnings(title, labels, partial(_INVISIBLE.sub, ""))


def label_warnings(title: str, labels: Sequence[object]) -> list[str]:
    """Return warnings about labels that are probably not meant to be categories of their own."""
    warnings = _spelling_warnings(title, labels, _as_word)
    texts = [str(label) for label in labels if isinstance(label, str)]
    if gaps := [label for label in texts if _folded(label) in _GAPS]:
        warnings.append(
            f"In {title}, {gaps[0]!r} counts as a label like any other. If it marks a missing "
            'value, replace it with None and pass nan_policy="omit".'
        )
    return warnings


def _spelling_warnings(
    title: str, labels: Sequence[object], plain: Callable[[str], str]
) -> list[str]:
    texts = {str(label): plain(label) for label in labels if isinstance(label, str)}
    known, spellings = set(texts.values()), defaultdict(list)
    for label, word in texts.items():
        # A remark may have run on in the cell, after a tab or on a second line.
        first_line = plain(_BREAK.split(label.strip())[0]) if _BREAK.search(label) else word
        spellings[first_line if first_line in known else word].append(label)
    if not (alike := [group for group in spellings.values() if len(group) > 1]):
        return []
    examples = "; ".join(" and ".join(map(repr, group[:3])) for group in alike[:3])
    return [
        f"Some labels in {title} differ only by case or spaces, or by punctuation, HTML, control "
        f"characters or a second line ({examples}), and count as different. If they mean the same, "
        'unify them, as with .str.strip().str.lower() and .str.rstrip(".").'
    ]


def _as_word(label: str) -> str:
    folded = _folded(_MARKUP.sub("", label))
    return folded.rstrip(_STRAY_ENDINGS + _QUOTES).lstrip(_QUOTES) or folded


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
