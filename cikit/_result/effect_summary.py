"""An effect in words that a report can quote. They speak of differences, never of causes."""

import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd
import xarray as xr

from cikit._result.effect_record import Wording
from cikit._result.summary import Summary, regression_lines, rows_phrase

MEASURES = ("slope", "correlation", "kernel_correlation")  # joining results can reorder them
WIDTH = 100
SMALL_CORRELATION = 0.2  # an interval around 0 that reaches beyond this rules out little
LABELS_SHOWN = 30


@dataclass(frozen=True)
class Figures:
    """An estimate and its interval."""

    estimate: float
    low: float
    high: float

    @property
    def holds_zero(self) -> bool:
        return self.low <= 0 <= self.high

    def __neg__(self) -> "Figures":
        return Figures(-self.estimate, -self.high, -self.low)

    def text(self, number: float) -> str:
        """Round to about two digits of the standard error, but never to 0."""
        size = max((self.high - self.low) / 4, 1e-6 * abs(self.estimate)) or 1.0
        decimals = 1 - math.floor(math.log10(size))
        if number and not round(number, decimals):
            decimals = -math.floor(math.log10(abs(number)))
        if decimals > 7 or abs(number) >= 1e12:
            return f"{number:.3g}"
        return f"{round(number, decimals):z,.{max(decimals, 0)}f}"

    @property
    def span(self) -> str:
        return f"{self.text(self.low)} to {self.text(self.high)}"


def single_effects(result: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    """Yield each call's part of a result that may have been joined or selected from."""
    others = {dim: size for dim, size in result.sizes.items() if dim not in ("measure", "by")}
    for place in np.ndindex(*others.values()):
        one = result.isel(dict(zip(others, place, strict=True)))
        label = ", ".join(
            f"{dim} {result[dim].values[i]}" for dim, i in zip(others, place, strict=True)
        )
        for dim, name in ("measure", "estimate"), ("by", "local_estimate"):
            if dim in one.dims and name in one:  # joining results leaves empty places
                one = one.isel({dim: one[name].notnull().to_numpy()})
        if one["estimate"].notnull().any():
            yield label, one


def measures_of(result: xr.Dataset, suffix: str = "") -> dict[str, Figures]:
    columns = (
        _flat(result, name) for name in ("measure", "estimate", f"low{suffix}", f"high{suffix}")
    )
    found = {name: Figures(*figures) for name, *figures in zip(*columns, strict=True)}
    return {name: found[name] for name in MEASURES if name in found}


def local_slopes(result: xr.Dataset) -> list[Figures]:
    if not {"local_estimate", "local_low", "local_high"} <= result.keys():
        return []
    columns = (_flat(result, f"local_{name}") for name in ("estimate", "low", "high"))
    return [Figures(*x) for x in zip(*columns, strict=True) if not math.isnan(x[0])]


def doubts_of(result: xr.Dataset) -> dict[str, list[str]]:
    """Return the reasons to doubt each measure, and under "by" the band."""
    texts = dict(zip(_flat(result, "measure"), _flat(result, "doubts"), strict=True))
    if "local_doubts" in result:
        texts["by"] = result["local_doubts"].item()
    return {
        name: text.splitlines() for name, text in texts.items() if text and isinstance(text, str)
    }


def level_of(result: xr.Dataset) -> str:
    return f"{100 * result['confidence_level'].item():.6g}%"


def slope_name(words: Wording) -> str:
    """Return what the slope is, for a heading or an axis."""
    outcome = words.outcome.rstrip(",")
    if words.levels:
        earlier, later = words.levels
        return f"Gap in {outcome} (where {words.b} is {later}, less where it is {earlier})"
    return f"Change in {outcome} per {words.step} of {words.b}"


def summarize_effect(result: xr.Dataset) -> Summary:
    parts = [
        "\n".join(([f"[{label}]"] if label else []) + _lines(one))
        for label, one in single_effects(result)
    ]
    return Summary("\n\n".join(parts) or "No effects.")


def _flat(result: xr.Dataset, name: str) -> list:
    return result[name].to_numpy().ravel().tolist()


def _lines(result: xr.Dataset) -> list[str]:
    words, level = Wording.from_text(result["wording"].item()), level_of(result)
    measures, doubts = measures_of(result), doubts_of(result)
    lines = textwrap.wrap(
        " ".join(_sentences(measures, words, level, doubts)), WIDTH, break_on_hyphens=False
    )
    lines += _table(measures, measures_of(result, "_nominal"), level, doubts)
    if local := local_slopes(result):
        lines += _along(local, result["by"].to_numpy().ravel(), words, level, "by" in doubts)
    scalars = {str(name): x.item() for name, x in result.data_vars.items() if not x.dims}
    lines.append(rows_phrase(scalars))
    lines += regression_lines(scalars)
    lines += [f"Unreliable: {x}" for x in dict.fromkeys(x for xs in doubts.values() for x in xs)]
    lines += [f"Note: {text}" for text in scalars["input_notes"].splitlines()]
    return [*lines, f"cikit {result.attrs.get('cikit_version', '')}, seed {scalars['seed']}"]


def _sentences(
    measures: dict[str, Figures], words: Wording, level: str, doubts: dict[str, list[str]]
) -> Iterator[str]:
    name, first = next(iter(measures.items()))
    opening = f"At equal {words.c}," if words.c else "With nothing held equal,"
    if name in doubts:
        yield f"UNRELIABLE: these data do not settle how {words.a} and {words.b} are related"
        yield f"at equal {words.c}. The reason is below." if words.c else "for the reason below."
        return
    if name == "slope":
        yield f"{opening} {_slope_clause(first, words, level)}."
    else:
        yield (
            f"{opening} the {name.replace('_', ' ')} between {words.a} and {words.b} is "
            f"{first.text(first.estimate)} ({level} interval {first.span})."
        )
    if first.holds_zero:
        correlation = measures.get("correlation", first if name != "slope" else None)
        is_wide = correlation and max(-correlation.low, correlation.high) > SMALL_CORRELATION
        what = name.replace("_", " ") if name != "slope" or not words.levels else "gap"
        bound = first.text(max(-first.low, first.high))
        beyond = (
            f"above {bound}" if name == "kernel_correlation" else f"of more than {bound} either way"
        )
        if is_wide:
            yield f"The interval is wide: only a {what} {beyond} is ruled out."
        else:
            yield f"A {what} {beyond} is ruled out at this level."
        kernel = measures.get("kernel_correlation")
        if kernel and not kernel.holds_zero and "kernel_correlation" not in doubts:
            yield "Yet the kernel correlation shows a dependence that this average hides."
    else:
        yield "This is an association, and need not be a cause."


def _slope_clause(slope: Figures, words: Wording, level: str) -> str:
    """Say it with a positive number: for a gap, by naming the higher label first."""
    if words.levels:
        lower, higher = words.levels
        if slope.estimate < 0:
            slope, lower, higher = -slope, higher, lower
        change = f"higher where {words.b} is {higher} than where it is {lower}"
    else:
        way = "lower" if slope.estimate < 0 else "higher"
        change = f"{way} for each {words.step} more of {words.b}"
    clause = f"{words.outcome} is on average {slope.text(abs(slope.estimate))} {change}"
    if slope.holds_zero:
        span = f"{slope.text(-slope.low)} lower to {slope.text(slope.high)} higher"
        return f"{clause}, which could be chance ({level} interval {span})"
    return f"{clause} ({level} interval {(-slope if slope.estimate < 0 else slope).span})"


def _table(
    measures: dict[str, Figures], nominal: dict[str, Figures], level: str, doubts: dict
) -> list[str]:
    rows = [["measure", "estimate", f"{level} interval", "without the bias correction", ""]]
    for name, x in measures.items():
        before = f"{x.text(nominal[name].low)} to {x.text(nominal[name].high)}"
        rows.append([name, x.text(x.estimate), x.span, before, "UNRELIABLE" * (name in doubts)])
    if all(row[2] == row[3] for row in rows[1:]):
        rows = [row[:3] + row[4:] for row in rows]
    return _aligned(rows)


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]


def place_text(place: object) -> str:
    if isinstance(place, np.datetime64):
        return str(pd.Timestamp(place).round("s")).removesuffix(" 00:00:00")
    if isinstance(place, float):
        return f"{place:.0f}" if 1000 <= abs(place) < 1e15 else f"{place:.4g}"
    return str(place)


def _along(
    local: list[Figures], places: np.ndarray, words: Wording, level: str, is_doubted: bool
) -> list[str]:
    band = f"by {words.by}, with a {level} band for all values at once"
    lines = [f"{slope_name(words)},", band + (": UNRELIABLE" if is_doubted else ":")]
    names = list(map(place_text, places))
    picks = np.arange(min(len(local), LABELS_SHOWN))
    if words.is_curve:
        picks = np.unique(np.linspace(0, len(local) - 1, 5).round().astype(int))
    lines += _aligned([[names[i], local[i].text(local[i].estimate), local[i].span] for i in picks])
    if not words.is_curve and len(picks) < len(local):
        lines.append(f"  and {len(local) - len(picks)} more")
    if is_doubted or len(local) < 2:
        return lines
    if words.is_curve:
        signs = [(x.low > 0) - (x.high < 0) for x in local]
        for sign, run in groupby(zip(signs, names, strict=True), key=lambda pair: pair[0]):
            where = [name for _, name in run]
            span = f"from {where[0]} to {where[-1]}" if len(where) > 1 else f"at {where[0]}"
            if sign:
                lines.append(f"  {'Above' if sign > 0 else 'Below'} 0 {span}.")
    if max(x.low for x in local) > min(x.high for x in local):
        return [*lines, f"  It varies with {words.by}: no one value lies within the band."]
    return [*lines, f"  It may be the same at every {words.by}: one value lies within the band."]
