"""Applying `nan_policy`, and checking that enough rows remain."""

from collections.abc import Mapping

import numpy as np

from cikit._base.errors import InputError, nearest_match
from cikit._base.sizes import MIN_ROWS
from cikit._base.types import Rows
from cikit._input.limits import require_enough, rows_required
from cikit._input.values import Values, numbers_of

_POLICIES = ("raise", "omit")


def check_policy(nan_policy: object) -> None:
    if not isinstance(nan_policy, str) or nan_policy not in _POLICIES:
        raise InputError(
            f"nan_policy cannot be {nan_policy!r}. {nearest_match(nan_policy, _POLICIES)}"
        )


def taken(columns: Mapping[str, list[Values]], rows: Rows) -> dict[str, list[Values]]:
    return {role: [values.take(rows) for values in each] for role, each in columns.items()}


def usable_rows(
    columns: Mapping[str, list[Values]],
    nan_policy: str,
    counts: Rows | None = None,
    fewest: int = MIN_ROWS,
) -> tuple[dict[str, list[Values]], Rows | None, list[str]]:
    """Return the complete rows of positive weight, their positions unless they are all, and notes.

    A row of weight 0 is outside the population, so its gaps do not count.
    """
    weights = columns["weights"]
    if not weights or (is_sampled := numbers_of(weights[0]) > 0).all():
        return *complete_rows(columns, nan_policy, counts, fewest), []
    sampled, title = np.flatnonzero(is_sampled), weights[0].column.title
    require_enough(len(sampled), fewest, f"rows: {title} is above 0 in {len(sampled)}")
    complete, kept = complete_rows(taken(columns, sampled), nan_policy, counts, fewest)
    note = f"Dropped the {len(is_sampled) - len(sampled):,} rows in which {title} is 0."
    return complete, sampled if kept is None else sampled[kept], [note]


def complete_rows(
    columns: Mapping[str, list[Values]],
    nan_policy: str,
    counts: Rows | None = None,
    fewest: int = MIN_ROWS,
) -> tuple[dict[str, list[Values]], Rows | None]:
    """Return the columns without incomplete rows, and the rows kept if any were dropped."""
    gaps = [
        (values.column.title, values.missing)
        for each in columns.values()
        for values in each
        if values.missing is not None
    ]
    if not gaps:
        return dict(columns), None
    incomplete = np.zeros_like(gaps[0][1])
    for _, missing in gaps:
        incomplete |= missing
    kept = np.flatnonzero(~incomplete)
    if nan_policy == "omit" and len(kept) >= fewest:
        return taken(columns, kept), kept

    each = np.ones(len(incomplete), dtype=np.intp) if counts is None else counts
    found = sorted(((each[missing].sum(), title) for title, missing in gaps), key=lambda x: -x[0])
    where = ", ".join(f"{count} in {title}" for count, title in found[:5])
    if len(found) > 5:
        where += f", and more in {len(found) - 5} other columns"
    if len(kept) < fewest:
        raise InputError(
            f"There are missing values (NaN, None or the like): {where}. Only "
            f'{each[kept].sum()} of {each.sum()} rows are complete, too few for nan_policy="omit": '
            f"the test needs {rows_required(fewest)}. Leave out the emptiest columns, or fill in "
            "the values."
        )
    raise InputError(
        f"There are missing values (NaN, None or the like): {where}. Pass "
        f'nan_policy="omit" to drop the incomplete rows ({each[incomplete].sum()} of '
        f"{each.sum()}), or fill in the values several times and number the stacked copies in "
        "imputation=."
    )
