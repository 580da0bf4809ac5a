"""Lay saved trials out as Markdown tables."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from harness import ALPHA

Cell = Callable[[pd.DataFrame], str]  # from one method's trials

OWN = ("splitkci", "debiased_kci")
PEER_KCI, PEER_RCIT = "causal_learn_kci", "causal_learn_rcit"
PEERS = {
    "least_squares": "Least squares",
    "forest_gcm": "Forest GCM",
    PEER_KCI: "KCI",
    PEER_RCIT: "RCIT",
}
MOST_ROWS_FOR_KCI = 1000
FEWEST_TRIALS = 20
TOO_FEW = "too few"
HIGH_LEVEL = 0.10


def brief(value: Any) -> str:
    """Return three significant digits of a fraction, and whole numbers in full."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    return f"{value:,.0f}" if value == round(value) or abs(value) >= 100 else f"{value:.3g}"


def two_digits(value: float) -> str:
    return brief(float(f"{value:.2g}"))


def label(method: str) -> str:
    return PEERS.get(method, f"`{method}`")


def rate(outcomes: pd.Series, bold_above: float = 1.0) -> str:
    """Return a share of trials, unless they are too few to give one."""
    if len(outcomes) < FEWEST_TRIALS:
        return TOO_FEW if len(outcomes) else ""
    share = round(outcomes.astype(float).mean(), 2)
    return f"**{share:.2f}**" if share > bold_above else f"{share:.2f}"


def nulls(trials: pd.DataFrame) -> pd.DataFrame:
    return trials[trials["kind"] == "null"]


def dependents(trials: pd.DataFrame) -> pd.DataFrame:
    return trials[trials["kind"] == "dependent"]


def finds(trials: pd.DataFrame) -> pd.Series:
    """A rejection that is flagged as unreliable is no finding."""
    return (trials["pvalue"] <= ALPHA) & trials["reliable"]


def level(trials: pd.DataFrame) -> str:
    return rate(nulls(trials)["pvalue"] <= ALPHA, HIGH_LEVEL)


def silent(trials: pd.DataFrame) -> str:
    return rate(finds(nulls(trials)), HIGH_LEVEL)


def flagged(trials: pd.DataFrame) -> str:
    return rate(~nulls(trials)["reliable"])


def power(trials: pd.DataFrame) -> str:
    return rate(finds(dependents(trials)))


def rates(trials: pd.DataFrame) -> str:
    """Return "level (flagged) / power", without the parts that are zero or were not measured."""
    share = flagged(trials)
    first = level(trials) + (f" ({share})" if share not in ("", "0.00", TOO_FEW) else "")
    return " / ".join(filter(None, [first, power(trials)]))


def count(trials: pd.DataFrame) -> str:
    """Return the fewest trials of any method, under the null and then under dependence."""
    parts = (part for part in (nulls(trials), dependents(trials)) if len(part))
    return " / ".join(f"{part.groupby('method').size().min():,}" for part in parts)


def line(name: str, trials: pd.DataFrame, cell: Cell) -> dict[str, str]:
    """Return a line of a table, with a column for each method."""
    order = [*OWN, *PEERS, *sorted(set(trials["method"]))]
    groups = sorted(trials.groupby("method"), key=lambda group: order.index(group[0]))
    return {"": name, "Trials": count(trials)} | {label(m): cell(own) for m, own in groups}


def markdown(table: pd.DataFrame) -> str:
    """Return a table of text, with the columns of figures set to the right."""
    table = table.fillna("").astype(str)
    is_figure = table.map(lambda cell: not cell.lstrip("*")[:1].strip("0123456789")).all()
    lines = [f"| {' | '.join(cells)} |" for cells in [table.columns, *table.to_numpy()]]
    lines.insert(1, f"|{'|'.join('--:' if x else '---' for x in is_figure)}|")
    return "\n".join(lines)
