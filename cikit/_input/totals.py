"""Finding the totals that a spreadsheet or a contingency table leaves among the rows."""

from collections.abc import Iterator, Sequence

import numpy as np

from cikit._base.types import Floats
from cikit._input.containers import Extent
from cikit._input.values import Values, numbers_of

_TOTAL_LABELS = frozenset({"total", "totals", "grand total", "sum"})
_MARGIN_LABELS = _TOTAL_LABELS | {"all"}  # the default of pandas.crosstab
_FEWEST_TERMS = 5  # a sum of fewer nonzero values is easily met by chance
_MOST_DECIMALS = 8
_LEAST_SHARE = 0.02  # of the columns, that must show a row to hold totals
_MOST_ROUNDING = 0.01  # of a total, by which it may differ from the sum of its rounded terms


def totals_warnings(variables: Sequence[Values], sizes: Sequence[Values]) -> list[str]:
    """Warn of rows that hold the sums of the others. Call it before any row is dropped.

    `sizes` are any columns of counts or weights.
    """
    margins = [text for size in sizes for values in variables for text in _margins(values, size)]
    return margins[:1] or _row_of_totals([*variables, *sizes])


def _margins(values: Values, sizes: Values) -> Iterator[str]:
    """Find the margin of a contingency table: a label for totals, with half of all the counts."""
    if values.labels is None or sizes.kind != "numbers" or sizes.missing is not None:
        return
    is_present = slice(None) if values.missing is None else ~values.missing
    sums = np.bincount(values.array[is_present], numbers_of(sizes)[is_present])
    is_half = np.isclose(2 * sums, sums.sum(), rtol=1e-6, atol=0) & (np.count_nonzero(sums) > 2)
    for code in np.flatnonzero(is_half):
        if _plain(label := values.labels[code]) in _MARGIN_LABELS:
            yield (
                f"The rows labelled {str(label)!r} in {values.column.title} seem to hold totals: "
                f"they have as much of {sizes.column.title} as all others. They were tested as "
                "observations, which can make or hide a dependence. Remove them from the table."
            )


def _plain(label: object) -> str:
    return str(label).strip(" :()").casefold()


def _row_of_totals(columns: Sequence[Values]) -> list[str]:
    """Find one row of totals, as a spreadsheet has.

    In the last row one column is evidence enough. Sorting may have moved the row, and elsewhere
    two columns must agree. Among many columns some agree by chance, so a share of them must.
    """
    evidence: dict[int, list[str]] = {}
    last_row = -1
    for values in columns:
        if values.array is values.column.values and _lacks_sum(values.column.extent):
            last_row = len(values.array) - 1
            continue
        rows = np.arange(len(values.array))
        rows = rows if values.missing is None else rows[~values.missing]
        if len(rows) <= _FEWEST_TERMS:
            continue
        last_row = max(last_row, int(rows[-1]))
        title = values.column.title
        if values.kind == "numbers":
            if (place := _place_of_sum(numbers_of(values)[rows])) is not None:
                reason = f"its value in {title} is the sum of the others"
                evidence.setdefault(int(rows[place]), []).append(reason)
        elif values.labels is not None:
            present = values.array[rows]
            label = str(values.labels[present[-1]])
            if _plain(label) in _TOTAL_LABELS and present[-1] not in present[:-1]:
                reason = f"its label in {title} is {label!r}"
                evidence.setdefault(int(rows[-1]), []).append(reason)
    for row, reasons in evidence.items():
        if len(reasons) < max(1 if row == last_row else 2, _LEAST_SHARE * len(columns)):
            continue
        if not any(x.missing is not None and x.missing[row] for x in columns):
            where = "The last row" if row == last_row else f"Row {row + 1}, counted from 1,"
            return [
                f"{where} seems to hold totals: {reasons[0]}. It was tested as an observation, "
                "which can make or hide a dependence. If it is none, remove it from the table."
            ]
    return []


def _lacks_sum(extent: Extent | None) -> bool:
    """Tell, without a pass over the column, that neither end of its range sums the other values."""
    return extent is not None and all(
        abs(extent.total - 2 * end) > _MOST_ROUNDING * abs(end) for end in extent[:2]
    )


@np.errstate(over="ignore", invalid="ignore")
def _place_of_sum(numbers: Floats) -> int | None:
    """Return the place of the largest number, if it is the sum of the others up to rounding."""
    place = int(np.abs(numbers).argmax())
    total, size = numbers[place], abs(numbers[place])
    gap = abs(numbers.sum() - 2 * total)
    if not gap <= _MOST_ROUNDING * size:
        return None
    terms = np.delete(numbers, place)
    if np.count_nonzero(terms) < _FEWEST_TERMS:
        return None
    unit = _last_digit(numbers)
    if size > 2 * np.abs(terms).max():
        # Rounding errors of n terms sum to a standard deviation of unit * sqrt(n / 12).
        is_sum = gap <= max(unit * np.sqrt(len(numbers)), 1e-6 * size)
    else:  # an outlier of this size is common, so it must match in four digits or more
        is_sum = size >= 1000 * unit and gap <= 1e-9 * size
    return place if is_sum else None


def _last_digit(numbers: Floats) -> float:
    """Return the unit to which the numbers were rounded, or 0."""
    for decimals in range(_MOST_DECIMALS + 1):
        if np.allclose(numbers, np.round(numbers, decimals), rtol=1e-12, atol=0):
            return 10.0**-decimals
    return 0.0
