"""Stacked copies of one table, each with its own imputed values."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cikit._base.errors import InputError
from cikit._base.sizes import MIN_ROWS
from cikit._base.types import Rows
from cikit._input.cases import Cases
from cikit._input.limits import require_enough
from cikit._input.values import Values

_LEAST_SHARED = 0.25  # of the rows, whose values occur once in each of two copies


def imputed_copies(usable: Cases, every: Cases) -> tuple[list[Cases], list[str]]:
    """Return each copy, with the positions that its rows had in that copy, and any warning."""
    if not usable["imputation"]:
        return [usable], []
    given = pd.Series(every["imputation"][0].array)
    within = given.groupby(given).cumcount().to_numpy()[usable.positions]
    copies = [*map(replace(usable, kept=within).take, _rows_by_copy(*usable["imputation"]))]
    first, second = ([*copy["a"], *copy["b"], *copy["c"]] for copy in copies[:2])
    if any(_is_shared(x.array, y.array) for x, y in zip(first, second, strict=True)):
        return copies, []
    return copies, [
        f"The copies in {usable['imputation'][0].column.title} agree in no column more than "
        "separate samples would, but imputed copies share all their observed values. If that "
        "column marks parts of one sample, such as sites or waves, put it in c or groups= instead. "
        "It is right only if nearly every value here is imputed, as plausible values are."
    ]


def _rows_by_copy(imputation: Values) -> list[Rows]:
    codes, found = pd.factorize(imputation.array)
    sizes, title = np.bincount(codes), imputation.column.title
    if len(sizes) < 2:
        raise InputError(
            f"There is only one copy in {title}, which cannot show the uncertainty of the imputed "
            "values. Stack several completed copies, such as 10, and number them there."
        )
    if sizes.min() < sizes.max():
        labels = imputation.labels or ()
        small, large = (labels[found[place]] for place in (sizes.argmin(), sizes.argmax()))
        raise InputError(
            f"The copies in {title} have unequal sizes: {small} has {sizes.min():,} complete rows "
            f"and {large} has {sizes.max():,}. Every copy must hold the same rows, completed. "
            "Leave out the original table with its gaps, and select rows only by columns that "
            "were not imputed."
        )
    each = f"rows: each of the {len(sizes):,} copies in {title} has {sizes[0]}"
    require_enough(int(sizes[0]), MIN_ROWS, each, "It must number the copies, not the rows.")
    return list(np.argsort(codes, kind="stable").reshape(len(sizes), -1))


def _is_shared(first: np.ndarray, second: np.ndarray) -> bool:
    """Tell whether two copies of a column hold the same observations, in any order."""
    n_rows = len(first)
    codes, found = pd.factorize(np.append(first, second))
    one, other = (np.bincount(half, minlength=len(found)) for half in np.split(codes, 2))
    chance = float(one @ other) / n_rows**2
    excess = np.mean(first == second) - chance
    are_aligned = excess > 3 * np.sqrt(chance * (1 - chance) / n_rows) + 1 / n_rows
    are_reordered = (one == other).all() or np.sum(one * other == 1) >= _LEAST_SHARED * n_rows
    return len(found) > 1 and bool(are_aligned or are_reordered)
