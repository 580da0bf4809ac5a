"""Plots of the saved rows."""

from pathlib import Path

import numpy as np
import pandas as pd
from harness import ALPHA
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Label, colour and marker. The colours are Okabe and Ito's, which colour-blind readers can tell.
STYLES = {
    "splitkci": ("SplitKCI", "#000000", "o"),
    "kci": ("KCI", "#0072B2", "s"),
    "circe": ("CIRCE", "#CC79A7", "v"),
    "gcm": ("GCM", "#009E73", "^"),
    "rbpt2": ("RBPT2'", "#D55E00", "D"),
    "rbpt2_uncorrected": ("RBPT2", "#E69F00", "x"),
}
ERRORS = {False: "Type I error", True: "Type II error"}


def _errors(rows: pd.DataFrame) -> pd.Series:
    return rows["rejected"].mask(rows["dependent"], 1 - rows["rejected"])


def _plot_curves(axes: Axes, rows: pd.DataFrame, x: str) -> None:
    for method, curve in rows.sort_values(x).groupby("method", sort=False):
        label, colour, marker = STYLES[method]
        error = _errors(curve)
        spread = np.sqrt(error * (1 - error) / curve["trials"])
        axes.plot(curve[x], error, color=colour, marker=marker, markersize=4, label=label)
        axes.fill_between(curve[x], error - spread, error + spread, color=colour, alpha=0.15, lw=0)
    axes.set_xticks(rows[x].unique())
    axes.spines[["top", "right"]].set_visible(False)


def plot_errors(panels: dict[str, pd.DataFrame], x: str, x_label: str, path: Path) -> None:
    """Draw a column for each panel and a row for each kind of error, with one standard error."""
    kinds = sorted(pd.concat(panels.values())["dependent"].unique())
    figure = Figure(figsize=(8, 0.6 + 2.4 * len(kinds)), layout="constrained")
    grid = figure.subplots(len(kinds), len(panels), sharex="col", sharey="row", squeeze=False)
    for column, (title, rows) in zip(grid.T, panels.items(), strict=True):
        for axes, dependent in zip(column, kinds, strict=True):
            _plot_curves(axes, rows[rows["dependent"] == dependent], x)
        column[0].axhline(ALPHA, color="grey", linestyle="--", linewidth=1)
        column[0].set_title(title, fontsize="medium")
        column[-1].set_xlabel(x_label)
    for axes, dependent in zip(grid[:, 0], kinds, strict=True):
        axes.set_ylabel(ERRORS[dependent])
    lines = {line.get_label(): line for axes in grid.flat for line in axes.lines}
    shown = [lines[label] for label, _, _ in STYLES.values() if label in lines]
    figure.legend(handles=shown, loc="outside lower center", ncols=len(shown), frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
