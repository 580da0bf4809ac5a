"""Lay saved rows out as Markdown, whatever methods, tasks and sizes they hold."""

from collections.abc import Callable
from typing import Any

import pandas as pd

Cell = str | Callable[[dict], str]  # a format string over a row's columns, or a function of them

PEER_KCI = "causal-learn-kci"
PEER_RCIT = "causal-learn-rcit"
PEERS = {PEER_KCI: "causal-learn KCI", PEER_RCIT: "causal-learn RCIT"}
CODE_COLUMNS = {"method", "task", "mean", "design", "case", "data", "pvalue"}
FIRST_METHODS = ["splitkci", "debiased_kci"]


def brief(value: Any) -> str:
    """Return three significant digits of a fraction, and whole numbers in full."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    return f"{value:,.0f}" if value == round(value) or abs(value) >= 100 else f"{value:.3g}"


def label(column: str, value: Any) -> str:
    """Return what a row or a column of a table is called."""
    if column in CODE_COLUMNS and isinstance(value, str):
        return PEERS.get(value, f"`{value}`")
    return value.upper() if column == "state" else brief(value)


def heading(column: str) -> str:
    return column.replace("_", " ").capitalize()


def cross(rows: pd.DataFrame, down: list[str], across: str, cell: Cell) -> pd.DataFrame:
    """Give each value of `across` a column. Cells that were not measured stay empty."""
    cells: dict[tuple, dict[str, str]] = {}
    for row in rows.to_dict("records"):
        line = cells.setdefault(tuple(row[name] for name in down), {})
        if row[across] in line:
            raise ValueError(f"{down} and {across!r} do not tell the rows apart: {row}")
        line[row[across]] = cell.format(**row) if isinstance(cell, str) else cell(row)
    ordered = _in_order(rows[down].drop_duplicates()).itertuples(index=False, name=None)
    columns = _in_order(rows[[across]].drop_duplicates())[across].tolist()
    return pd.DataFrame(
        [[*map(label, down, key), *(cells[key].get(x, "") for x in columns)] for key in ordered],
        columns=[*map(heading, down), *(label(across, x) for x in columns)],
    )


def listing(rows: pd.DataFrame) -> pd.DataFrame:
    """Show the rows as they are."""
    shown = rows.drop(columns="seed", errors="ignore").to_dict("list")
    return pd.DataFrame(
        {
            heading(name): ["" if pd.isna(x) else label(name, x) for x in shown[name]]
            for name in shown
        }
    )


def _in_order(keys: pd.DataFrame) -> pd.DataFrame:
    """Sort numbers by size, methods with the peers last, and other names as they were saved."""

    def places(column: pd.Series) -> pd.Series:
        if pd.api.types.is_numeric_dtype(column):
            return column
        names = sorted(dict.fromkeys([*FIRST_METHODS, *column]), key=lambda name: name in PEERS)
        return column.map(names.index)

    return keys.sort_values(list(keys.columns), key=places)


def markdown(table: pd.DataFrame) -> str:
    """Return a table of text, with the columns of figures set to the right."""
    is_figure = table.map(lambda cell: not cell.lstrip("*")[:1].strip("0123456789")).all()
    lines = [table.columns, ["--:" if x else "---" for x in is_figure], *table.to_numpy()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
