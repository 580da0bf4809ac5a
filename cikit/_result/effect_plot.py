"""An effect as a figure. Imported on first use, since it needs matplotlib."""

import textwrap

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from cikit._base.errors import InputError
from cikit._base.printable import printable
from cikit._result.effect_parts import (
    Figures,
    doubts_of,
    gaps_of,
    level_of,
    local_slopes,
    measures_of,
    place_text,
    single_effects,
    slope_name,
    slopes_by_label,
    wording_of,
)
from cikit._result.effect_record import Wording
from cikit._result.style import BLUE, GREY, ORANGE, PLAIN, add_title, shortened

WIDEST_SHOWN = 3  # in typical widths of the band: more would flatten the rest of the curve
SKEW_FOR_LOG_SCALE = 5  # the upper half of the rows spans this many times the lower half


def draw_effect(result: xr.Dataset) -> Figure:
    parts = [one for _, one in single_effects(result)]
    if len(parts) != 1:
        raise InputError(
            f"This result holds {len(parts)} effects, and a plot shows one. Pick it with .sel()."
        )
    (result,) = parts
    words, level, doubts = wording_of(result), level_of(result), doubts_of(result)
    title = f"{words.a} and {words.b}" + f", at equal {words.c}" * bool(words.c)
    if local_slopes(result):
        figure = _draw_along(result, words)
        add_title(figure, title, *["UNRELIABLE"] * ("by" in doubts))
    elif gaps := gaps_of(result):
        figure, n_doubted = _draw_gaps(result, words), sum(bool(gap.doubts) for gap in gaps)
        doubted = f"; {n_doubted} of {len(gaps)} UNRELIABLE" * bool(n_doubted)
        add_title(figure, title, f"Estimates with {level} intervals that hold at once{doubted}")
    else:
        figure = _draw_measures(result, words)
        add_title(
            figure, title, f"Estimates with {level} intervals" + " (UNRELIABLE)" * bool(doubts)
        )
    return figure


def _draw_measures(result: xr.Dataset, words: Wording) -> Figure:
    """Draw the correlations, and the slope against a second axis with the same 0."""
    measures, doubts = measures_of(result), doubts_of(result)
    ratios = {name: x for name, x in measures.items() if x.null}
    measures = ratios or measures  # they share no axis with the others
    figure, axes = plt.subplots(figsize=(8, 2 + 0.5 * len(measures)), layout="constrained")
    names = {name: name.replace("_", " ") for name in measures} | {
        "slope": words.slope,
        "explained": "share explained\n(held-out rows)",
        "kernel_correlation": "kernel correlation\n(any shape)",
    }
    shown = dict(measures)
    reach = max((max(-x.low, x.high) for name, x in shown.items() if name != "slope"), default=1)
    if slope := shown.get("slope"):
        unit = (max(-slope.low, slope.high) or 1.0) / (reach or 1.0)
        shown["slope"] = Figures(slope.estimate / unit, slope.low / unit, slope.high / unit)
        top = axes.secondary_xaxis(
            "top", functions=(lambda x: np.asarray(x) * unit, lambda x: np.asarray(x) / unit)
        )
        top.set_xlabel(textwrap.fill(slope_name(words), 60), **PLAIN)
        axes.axhline(0.5, color=GREY, linewidth=0.5)
    draw_intervals(
        axes,
        [names[name] for name in shown],
        list(measures.values()),
        [name in doubts for name in shown],
        at=list(shown.values()),
    )
    name = "Correlation of what the controls leave" if words.c else "Correlation"
    if ratios:
        name = f"For each {words.step} more of {words.b}"
        name = f"{words.b}: {' against '.join(words.levels[::-1])}" if words.levels else name
    elif not {"slope", "correlation"} & shown.keys():
        axes.set_xlim(0, 1)
        name = "Size of the dependence"
    axes.set_xlabel(name, **PLAIN)
    return figure


def _draw_gaps(result: xr.Dataset, words: Wording) -> Figure:
    gaps, reference = gaps_of(result), printable(result["reference"].item())
    figure, axes = plt.subplots(figsize=(8.5, 2 + 0.33 * len(gaps)), layout="constrained")
    labels, figures = [gap.label for gap in gaps], [gap.figures for gap in gaps]
    draw_intervals(axes, labels, figures, [bool(gap.doubts) for gap in gaps])
    name = f"Gap in {words.outcome.rstrip(',')}, against {reference}"
    name = f"Hazard ratio against {reference}" if words.is_hazard else name
    if (margin := float(result.get("margin", 0))) > 0:
        axes.axvspan(-margin, margin, color=GREY, alpha=0.12, linewidth=0)
        name += " (the margin is shaded)"
    axes.set_xlabel(textwrap.fill(name, 55), **PLAIN)
    return figure


def draw_intervals(
    axes: Axes,
    labels: list[str],
    figures: list[Figures],
    doubted: list[bool],
    colours: list[str] | None = None,
    at: list[Figures] | None = None,
) -> None:
    """Draw a forest plot. An unreliable row is grey and marked, and does not set the scale."""
    at = at or figures
    null = at[0].null if at else 0.0
    axes.axvline(null, color="black", linewidth=0.8)
    for row, (x, is_doubted) in enumerate(zip(at, doubted, strict=True)):
        colour = GREY if is_doubted else colours[row] if colours else BLUE
        axes.hlines(row, x.low, x.high, colour, "dotted" if is_doubted else "solid", lw=2)
        if len(at) == 1:  # a lone dot gives the eye nothing to measure
            axes.barh(row, x.estimate - null, 0.4, null, color=colour, alpha=0.3)
        axes.plot(x.estimate, row, "x" if is_doubted else "o", color=colour)
    sound = [x for x, is_doubted in zip(at, doubted, strict=True) if not is_doubted] or at
    low, high = min(null, *(x.low for x in sound)), max(null, *(x.high for x in sound))
    left, right = axes.get_xlim()
    if high > low:
        axes.set_xlim(max(left, 2 * low - high), min(right, 2 * high - low))
    axes.set_ylim(len(at) - 0.5, -0.5)
    axes.set_yticks(range(len(at)), list(map(shortened, labels)), **PLAIN)
    values = [
        "UNRELIABLE" if is_doubted else f"{x.text(x.estimate)} ({x.span})"
        for x, is_doubted in zip(figures, doubted, strict=True)
    ]
    axes.secondary_yaxis("right").set_ticks(range(len(at)), values, fontsize=9, **PLAIN)


def _draw_along(result: xr.Dataset, words: Wording) -> Figure:
    local, places = local_slopes(result), result["by"].to_numpy().ravel()
    height = 4.5 if words.is_curve else min(2 + 0.3 * len(local), 30)
    figure, axes = plt.subplots(figsize=(8, height), layout="constrained")
    band = f"{level_of(result)} band, for all values at once"
    is_doubted = "by" in doubts_of(result)
    if words.is_curve:
        if not words.is_dose:
            axes.axhline(0, color="black", linewidth=0.8)
        _draw_curve(axes, places, local, band, GREY if is_doubted else BLUE)
        axes.set_xlabel(words.by + " (log scale)" * (axes.get_xscale() == "log"), **PLAIN)
        axes.set_ylabel(textwrap.fill(slope_name(words), 40), **PLAIN)
    else:
        by_label = slopes_by_label(result, words)
        labels = list(map(place_text, by_label))
        draw_intervals(axes, labels, list(by_label.values()), [is_doubted] * len(local))
        axes.plot([], [], color=GREY if is_doubted else BLUE, lw=2, label=band)
        axes.set_xlabel(textwrap.fill(slope_name(words), 55), **PLAIN)
        axes.set_ylabel(textwrap.fill(words.by, 24), **PLAIN)
    if not words.is_dose and (overall := measures_of(result).get("slope")):
        line = axes.axhline if words.is_curve else axes.axvline
        label = f"overall: {overall.text(overall.estimate)}"
        label += " (UNRELIABLE)" * ("slope" in doubts_of(result))
        line(overall.estimate, color=ORANGE, linestyle="--", linewidth=1.2, label=label)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, fontsize=9)
    return figure


def _draw_curve(
    axes: Axes, places: np.ndarray, local: list[Figures], band: str, colour: str
) -> None:
    axes.plot(places, [x.estimate for x in local], color=colour, label="estimate")
    lows, highs = [x.low for x in local], [x.high for x in local]
    axes.fill_between(places, lows, highs, color=colour, alpha=0.2, linewidth=0, label=band)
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
