"""An effect as a figure. Imported on first use, since it needs matplotlib."""

import textwrap

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from cikit._base.errors import InputError
from cikit._result.effect_record import Wording
from cikit._result.effect_summary import (
    Figures,
    doubts_of,
    level_of,
    local_slopes,
    measures_of,
    place_text,
    single_effects,
    slope_name,
)
from cikit._result.plot import add_title
from cikit._result.style import BLUE, GREY, ORANGE, PLAIN

WIDEST_SHOWN = 3  # in typical widths of the band: more would flatten the rest of the curve
SKEW_FOR_LOG_SCALE = 5  # the upper half of the rows spans this many times the lower half


def draw_effect(result: xr.Dataset) -> Figure:
    parts = [one for _, one in single_effects(result)]
    if len(parts) != 1:
        raise InputError(
            f"This result holds {len(parts)} effects, and a plot shows one. Pick it with .sel()."
        )
    (result,) = parts
    words = Wording.from_text(result["wording"].item())
    title = f"{words.a} and {words.b}" + f", at equal {words.c}" * bool(words.c)
    if local_slopes(result):
        figure = _draw_along(result, words)
        add_title(figure, title + " (UNRELIABLE)" * ("by" in doubts_of(result)))
    else:
        figure = _draw_measures(result, words)
        add_title(figure, title, f"Estimates with {level_of(result)} intervals")
    return figure


def _draw_measures(result: xr.Dataset, words: Wording) -> Figure:
    measures, doubts = measures_of(result), doubts_of(result)
    figure, panels = plt.subplots(
        len(measures), figsize=(7, 0.8 + 1.05 * len(measures)), layout="constrained", squeeze=False
    )
    names = {
        "slope": slope_name(words),
        "correlation": "Correlation of the residuals",
        "kernel_correlation": "Kernel correlation, for dependence of any shape",
    }
    for axes, (name, x) in zip(panels[:, 0], measures.items(), strict=True):
        _draw_intervals(axes, [x], GREY if name in doubts else BLUE)
        axes.set_yticks([])
        axes.spines[["left", "top", "right"]].set_visible(False)
        if name != "slope":
            axes.set_xlim(-1 if name == "correlation" else 0, 1)
        text = f"{names[name]}: {x.text(x.estimate)} ({x.span})" + " UNRELIABLE" * (name in doubts)
        axes.set_title(textwrap.fill(text, 90), loc="left", fontsize=9, **PLAIN)
    return figure


def _draw_intervals(axes: Axes, figures: list[Figures], colour: str, label: str = "") -> None:
    rows = range(len(figures))
    axes.axvline(0, color="black", linewidth=0.8)
    axes.hlines(
        rows, [x.low for x in figures], [x.high for x in figures], colour, lw=2, label=label
    )
    axes.plot([x.estimate for x in figures], rows, "o", color=colour, clip_on=False)
    axes.set_ylim(len(figures) - 0.5, -0.5)


def _draw_along(result: xr.Dataset, words: Wording) -> Figure:
    local, places = local_slopes(result), result["by"].to_numpy().ravel()
    height = 4.5 if words.is_curve else min(2 + 0.3 * len(local), 30)
    figure, axes = plt.subplots(figsize=(7.5, height), layout="constrained")
    band = f"{level_of(result)} band, for all values at once"
    if words.is_curve:
        _draw_curve(axes, places, local, band)
        axes.set_xlabel(words.by + " (log scale)" * (axes.get_xscale() == "log"), **PLAIN)
        axes.set_ylabel(textwrap.fill(slope_name(words), 40), **PLAIN)
    else:
        _draw_intervals(axes, local, BLUE, band)
        axes.set_yticks(range(len(local)), list(map(place_text, places)), **PLAIN)
        axes.set_xlabel(textwrap.fill(slope_name(words), 80), **PLAIN)
        axes.set_ylabel(words.by, **PLAIN)
    if overall := measures_of(result).get("slope"):
        line = axes.axhline if words.is_curve else axes.axvline
        label = f"overall: {overall.text(overall.estimate)}"
        line(overall.estimate, color=ORANGE, linestyle="--", linewidth=1.2, label=label)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, fontsize=9)
    return figure


def _draw_curve(axes: Axes, places: np.ndarray, local: list[Figures], band: str) -> None:
    axes.axhline(0, color="black", linewidth=0.8)
    axes.plot(places, [x.estimate for x in local], color=BLUE, label="estimate")
    lows, highs = [x.low for x in local], [x.high for x in local]
    axes.fill_between(places, lows, highs, color=BLUE, alpha=0.2, linewidth=0, label=band)
    reach = WIDEST_SHOWN * np.median(np.subtract(highs, lows))
    bottom, top = axes.get_ylim()
    axes.set_ylim(
        max(bottom, min(0, *(x.estimate for x in local)) - reach),
        min(top, max(0, *(x.estimate for x in local)) + reach),
    )
    # The places are quantiles, so their ticks show where the rows are.
    axes.plot(
        places, np.full(len(places), 0.015), "|", color=GREY, transform=axes.get_xaxis_transform()
    )
    if places.dtype.kind == "M":
        axes.tick_params(axis="x", labelrotation=30)
        return
    first, middle, last = np.quantile(places, [0, 0.5, 1])
    if first > 0 and last > 10 * first and last - middle > SKEW_FOR_LOG_SCALE * (middle - first):
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if last < 1000 * first else (1,)))
        axes.xaxis.set_major_formatter("{x:,.10g}")
        axes.xaxis.set_minor_locator(NullLocator())
