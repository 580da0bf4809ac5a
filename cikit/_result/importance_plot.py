"""The predictors by rank, as a figure. Imported on first use, since it needs matplotlib."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cikit._base.errors import InputError
from cikit._base.printable import printable
from cikit._result.effect_plot import draw_intervals
from cikit._result.importance import by_rank, error_control, figures_of, scope_of_screen
from cikit._result.plot import doubted
from cikit._result.style import BLUE, GREY, ORANGE, PLAIN, add_title, shortened
from cikit._result.summary import Entry, entries

ROWS_SHOWN = 40


def draw_importance(result: xr.Dataset) -> Figure:
    predictors = _ranked(result)
    shown = predictors[:ROWS_SHOWN]
    figure, axes = _new_figure(len(shown))
    draw_intervals(
        axes,
        [x["label"] + " (masked)" * bool(x["masked_by"]) for x in shown],
        [figures_of(x) for x in shown],
        [not x["reliable"] for x in shown],
        [ORANGE if x["selected"] else BLUE for x in shown],
    )
    _add_legend(axes)
    level = f"{100 * shown[0]['confidence_level']:.6g}%"
    axes.set_xlabel(f"Kernel correlation given the rest, with {level} intervals")
    title = f"What matters for {shown[0]['outcome']}, given all the others"
    return _titled(figure, title, result, predictors)


def draw_screen(result: xr.Dataset) -> Figure:
    """Draw the first predictors' p-values by rank or, with subgroups, a map of correlations."""
    tests = _ranked(result)
    names = [*dict.fromkeys(x["predictor"] for x in tests)][:ROWS_SHOWN]
    figure, axes = _new_figure(len(names))
    if "by" in result.dims:
        _draw_map(figure, axes, [str(x) for x in result["by"].to_numpy()], names, tests)
    else:
        shown = tests[: len(names)]
        colours = [ORANGE if x["selected"] else BLUE if x["reliable"] else GREY for x in shown]
        bars = axes.barh(range(len(shown)), [-np.log10(x["pvalue"]) for x in shown], color=colours)
        notes = [f"r = {x['correlation']:z.2f}" if x["reliable"] else "UNRELIABLE" for x in shown]
        axes.bar_label(bars, notes, padding=3, fontsize=8)
        axes.set(xlabel="-log10(p-value)", ylim=(len(shown) - 0.5, -0.5), xmargin=0.15)
        _add_legend(axes)
    axes.set_yticks(range(len(names)), [shortened(printable(x)) for x in names], **PLAIN)
    title = f"What depends on {tests[0]['outcome']}, {scope_of_screen(tests[0])}"
    return _titled(figure, title, result, tests)


def _draw_map(
    figure: Figure, axes: Axes, subgroups: list[str], names: list[str], tests: list[Entry]
) -> None:
    cells = np.full((len(names), len(subgroups)), np.nan)
    for x in (x for x in tests if x["predictor"] in names):
        row, column = names.index(x["predictor"]), subgroups.index(x["by"])
        cells[row, column] = x["correlation"] if x["reliable"] else np.nan
        mark = "*" if x["selected"] else "" if x["reliable"] else "?"
        axes.text(column, row, mark, ha="center", va="center_baseline")
    reach = np.nanmax(np.abs(cells), initial=0.05) * 1.3  # so that a mark shows on any cell
    image = axes.imshow(cells, "RdBu_r", aspect="auto", vmin=-reach, vmax=reach)
    figure.colorbar(image, label="Partial correlation", aspect=40)
    labels = [shortened(printable(x)) for x in subgroups]
    axes.set_xticks(range(len(labels)), labels, rotation=90 * (len("".join(labels)) > 60), **PLAIN)
    axes.set_xlabel(f"{tests[0]['by_column']}  (* selected, ? unreliable)", **PLAIN)


def _ranked(result: xr.Dataset) -> list[Entry]:
    if not (predictors := by_rank(entries(result))):
        raise InputError("This result holds no predictors, so there is nothing to plot.")
    return predictors


def _new_figure(n_rows: int) -> tuple[Figure, Axes]:
    return plt.subplots(figsize=(8.5, 2.1 + 0.27 * n_rows), layout="constrained")


def _add_legend(axes: Axes) -> None:
    for colour, label in (ORANGE, "selected"), (BLUE, "not selected"):
        axes.plot([], [], "o-", color=colour, label=label)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, fontsize=9)


def _titled(figure: Figure, title: str, result: xr.Dataset, tests: list[Entry]) -> Figure:
    count = f"{sum(bool(x['selected']) for x in tests)} of {len(tests)} selected"
    is_cut = len({x["predictor"] for x in tests}) > ROWS_SHOWN
    part = f"; the first {ROWS_SHOWN} predictors are shown" * is_cut
    add_title(figure, title, f"{count} {error_control(result, tests)}{part}", *doubted(tests))
    return figure
