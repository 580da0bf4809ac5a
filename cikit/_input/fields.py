"""The way back from coded numbers to the caller's columns, for estimators that take a table."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from cikit._base.types import Floats


@dataclass(frozen=True, eq=False, slots=True)
class Field:
    """One of the caller's columns, and how it was coded."""

    name: str
    width: int = 1  # its columns in the coded matrix: 0 if it is constant
    kind: str = "numbers"
    dtype: Any = None  # as it was given
    levels: tuple[Any, ...] | None = None
    origin: Fraction = Fraction(0)
    constant: float = 0.0  # its code, if it has no column

    @property
    def is_categorical(self) -> bool:
        return self.kind in {"booleans", "text", "categories", "calendar"}

    @property
    def label_order(self) -> list[int]:
        """The codes of the labels, in the order of their categories or else sorted."""
        levels = self.levels or ()
        if self.kind == "ordered":
            return list(range(len(levels)))
        place = (
            self.dtype.categories.get_loc if isinstance(self.dtype, pd.CategoricalDtype) else str
        )
        return sorted(range(len(levels)), key=lambda code: place(levels[code]))

    def decoded(self, block: Floats) -> pd.Series:
        if self.width == 0:
            block = np.full((len(block), 1), self.constant)
        codes = block.argmax(axis=1) if self.width > 1 else block[:, 0]
        if self.levels is not None:
            labels = pd.Series(self.levels, dtype=object).take(codes.astype(np.intp))
            is_kept = isinstance(self.dtype, pd.CategoricalDtype | pd.StringDtype)
            return labels.reset_index(drop=True).astype(self.dtype if is_kept else object)
        if self.kind in {"dates", "durations"}:
            microseconds = np.round(codes * 1e6).astype(np.int64) + round(self.origin * 10**6)
            times = pd.Series(microseconds.astype("M8[us]" if self.kind == "dates" else "m8[us]"))
            zone = getattr(self.dtype, "tz", None)
            return times.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else times
        if self.kind == "booleans":
            return pd.Series(codes > 0)
        if getattr(self.dtype, "kind", "f") in "iu":
            return pd.Series(codes).astype(self.dtype) + int(self.origin)
        return pd.Series(codes + float(self.origin))


def as_table(fields: Sequence[Field], coded: Floats) -> pd.DataFrame:
    """Return rows of the coded matrix with the caller's names, units and labels."""
    blocks = np.split(coded, np.cumsum([field.width for field in fields])[:-1], axis=1)
    return pd.DataFrame({x.name: x.decoded(block) for x, block in zip(fields, blocks, strict=True)})
