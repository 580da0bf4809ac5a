"""The saved rows of one experiment."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from harness import read_rows
from layout import brief


class Results:
    """A CSV file with one row for each combination of its key columns."""

    def __init__(self, folder: Path, name: str, keys: Sequence[str]) -> None:
        self.path = folder / f"{name}.csv"
        self.keys = list(keys)

    def read(self) -> pd.DataFrame:
        return read_rows(self.path)

    def save(self, **row: Any) -> None:
        """Replace the row with the same keys in place, or append it."""
        saved = self.read().to_dict("records") if self.path.exists() else []
        rows = {tuple(each[key] for key in self.keys): each for each in [*saved, row]}
        self.path.parent.mkdir(parents=True, exist_ok=True)
        pd.DataFrame(rows.values()).to_csv(self.path, index=False, float_format="%.7g")
        print(*(f"{key}={brief(value)}" for key, value in row.items()), flush=True)
