"""The predictors by rank, as a figure. Imported on first use, since it needs matplotlib."""

import matplotlib.pyplot as plt
import xarray as xr
from matplotlib.figure import Figure

from cikit._base.errors import InputError
from cikit._result.effect_plot import draw_intervals
from cikit._result.importance import by_rank, error_control, figures_of
from cikit._result.plot import doubted
from cikit._result.style import BLUE, ORANGE, add_title
from cikit._result.summary import entries

ROWS_SHOWN = 40


def draw_importance(result: xr.Dataset) -> Figure:
    if not (predictors := by_rank(entries(result))):
        raise InputError("This result holds no predictors, so there is nothing to plot.")
    shown = predictors[:ROWS_SHOWN]
    figure, axes = plt.subplots(figsize=(8.5, 2.1 + 0.27 * len(shown)), layout="constrained")
    draw_intervals(
        axes,
        [x["label"] + " (masked)" * bool(x["masked_by"]) for x in shown],
        [figures_of(x) for x in shown],
        [not x["reliable"] for x in shown],
        [ORANGE if x["selected"] else BLUE for x in shown],
    )
    for colour, label in (ORANGE, "selected"), (BLUE, "not selected"):
        axes.plot([], [], "o-", color=colour, label=label)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, fontsize=9)
    level = f"{100 * shown[0]['confidence_level']:.6g}%"
    axes.set_xlabel(f"Kernel correlation given the rest, with {level} intervals")
    n_selected = sum(bool(x["selected"]) for x in predictors)
    part = f"; the first {len(shown)} are shown" * (len(shown) < len(predictors))
    add_title(
        figure,
        f"What matters for {shown[0]['outcome']}, given all the others",
        f"{n_selected} of {len(predictors)} selected {error_control(result, predictors)}{part}",
        *doubted(predictors),
    )
    return figure
