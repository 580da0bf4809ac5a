"""The rows that count: those of positive weight and, by `nan_policy`, without gaps."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from cikit._base.errors import InputError, nearest_match
from cikit._base.sizes import MIN_ROWS
from cikit._base.types import Rows
from cikit._input.limits import require_enough, rows_required
from cikit._input.values import Values, numbers_of
from cikit._numerics.weights import EQUAL, Weights

_POLICIES = ("raise", "omit")


def check_policy(nan_policy: object) -> None:
    if not isinstance(nan_policy, str) or nan_policy not in _POLICIES:
        raise InputError(
            f"nan_policy cannot be {nan_policy!r}. {nearest_match(nan_policy, _POLICIES)}"
        )


@dataclass(frozen=True, eq=False)
class Cases:
    """Each argument's columns, on some of the rows."""

    columns: Mapping[str, list[Values]]
    kept: Rows | None = None  # see `positions`. None while no row has been dropped
    counts: Weights = EQUAL  # of each row, in a table of counts that was dealt into `blocks`
    blocks: Rows | None = None

    def __getitem__(self, argument: str) -> list[Values]:
        return self.columns[argument]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()))[0].array)

    @property
    def positions(self) -> Rows:
        """Those of these rows among the rows given, or among those that counts stand for."""
        return np.arange(len(self)) if self.kept is None else self.kept

    @property
    def size(self) -> int:
        """How many observations the rows stand for."""
        return round(self.counts.total(len(self)))

    def take(self, rows: Rows) -> Cases:
        columns = {role: [x.take(rows) for x in each] for role, each in self.columns.items()}
        blocks = None if self.blocks is None else self.blocks[rows]
        return Cases(columns, self.positions[rows], self.counts[rows], blocks)

    def of_positive_weight(self, fewest: int) -> tuple[Cases, list[str]]:
        """Drop the rows of weight 0, with a note. They lie outside the population."""
        weights = self["weights"]
        if not weights or (is_sampled := numbers_of(weights[0]) > 0).all():
            return self, []
        sampled, title = np.flatnonzero(is_sampled), weights[0].column.title
        require_enough(len(sampled), fewest, f"rows: {title} is above 0 in {len(sampled)}")
        note = f"Dropped the {len(self) - len(sampled):,} rows in which {title} is 0."
        return self.take(sampled), [note]

    def complete(self, nan_policy: str, fewest: int = MIN_ROWS) -> Cases:
        """Drop the rows with gaps, or refuse them."""
        every = (values for each in self.columns.values() for values in each)
        if not (gaps := [(x.column.title, x.missing) for x in every if x.missing is not None]):
            return self
        kept = np.flatnonzero(~reduce(np.logical_or, (missing for _, missing in gaps)))
        if nan_policy == "omit" and len(kept) >= fewest:
            return self.take(kept)

        each = self.counts.times(np.ones(len(self))).astype(np.intp)
        found = sorted(((each[x].sum(), title) for title, x in gaps), key=lambda x: -x[0])
        where = ", ".join(f"{count} in {title}" for count, title in found[:5])
        where += f", and more in {len(found) - 5} other columns" * (len(found) > 5)
        opening = f"There are missing values (NaN, None or the like): {where}."
        if len(kept) < fewest:
            raise InputError(
                f"{opening} Only {each[kept].sum()} of {self.size} rows are complete, too few for "
                f'nan_policy="omit": the test needs {rows_required(fewest)}. Leave out the '
                "emptiest columns, or fill in the values."
            )
        raise InputError(
            f'{opening} Pass nan_policy="omit" to drop the incomplete rows '
            f"({self.size - each[kept].sum()} of {self.size}), or fill in the values several times "
            "and number the stacked copies in imputation=."
        )
