"""An effect in words that a report can quote. They speak of differences, never of causes."""

import math
import textwrap
from collections.abc import Iterator
from itertools import groupby

import numpy as np
import xarray as xr

from cikit._base.printable import printable
from cikit._result.effect_parts import (
    Figures,
    Gap,
    doubts_of,
    gaps_of,
    level_of,
    local_slopes,
    measures_of,
    place_text,
    single_effects,
    slope_name,
    wording_of,
)
from cikit._result.effect_record import NAMES_SHOWN, Wording
from cikit._result.summary import Entry, pvalue_phrase, regression_lines, rows_phrase
from cikit._result.text import Summary, aligned, listed

NO_CAUSE = "This is an association, and need not be a cause."
WIDTH = 100
SMALL_CORRELATION = 0.2  # an interval around 0 that reaches beyond this rules out little
LABELS_SHOWN = 30
GAPS_IN_A_SENTENCE = 3
SHORTEST_STRETCH = 0.2  # of a curve. Shorter ones are where the band happens to graze 0


def summarize_effect(result: xr.Dataset) -> Summary:
    lines: list[str] = []
    conclusions, doubts = [], []
    for place, one in single_effects(result):
        label = ", ".join(f"{dim} {value}" for dim, value in place.items())
        heading = [f"[{label}]"] if label else []
        conclusion, details = _lines(one)
        lines += [""] * bool(lines) + heading + _wrapped(conclusion) + details
        conclusions.append(" ".join([*heading, conclusion]))
        doubts += [line for line in details if line.startswith("Unreliable")]
    return Summary.of(lines or ["No effects."], " ".join(conclusions), doubts)


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, WIDTH, break_on_hyphens=False, break_long_words=False)


def _lines(result: xr.Dataset) -> tuple[str, list[str]]:
    """Return the sentences to quote, and the lines that follow them."""
    words, level = wording_of(result), level_of(result)
    measures, doubts, gaps = measures_of(result), doubts_of(result), gaps_of(result)
    nominal = measures_of(result, "_nominal")
    scalars = {str(name): x.item() for name, x in result.data_vars.items() if not x.dims}
    if gaps:
        sentences = list(_gap_sentences(gaps, words, level, printable(scalars["reference"])))
        is_doubted = any(gap.doubts for gap in gaps)
    else:
        sentences = list(_sentences(measures, nominal, words, level, doubts))
        is_doubted = next(iter(measures)) in doubts
    if (gaps or "slope" in measures) and scalars.get("margin", 0) > 0:
        sentences.append(_equivalence(scalars, words, bool(gaps), is_doubted))
    lines = []
    slope, robustness = measures.get("slope"), scalars.get("robustness_value", math.nan)
    if slope and not (slope.holds_zero or "slope" in doubts or math.isnan(robustness)):
        lines += _wrapped(_robustness(robustness, words))
    if gaps:
        lines += _gap_table(gaps, words, level, printable(scalars["reference"]))
    lines += _table(measures, nominal, level, doubts)
    if local := local_slopes(result):
        lines += _along(local, result["by"].to_numpy().ravel(), words, level, "by" in doubts)
    if len(controls := str(scalars.get("controls", "")).splitlines()) > NAMES_SHOWN:
        lines += _wrapped(f"Controls: {', '.join(controls)}")
    lines += [rows_phrase(scalars), *_missing_information(result)]
    if isinstance(procedure := scalars.get("procedure"), str):  # older results record none
        lines += _wrapped(f"Procedure: {procedure}")
    lines += regression_lines(scalars)
    reasons = [*(x for gap in gaps for x in gap.doubts), *(x for xs in doubts.values() for x in xs)]
    lines += [f"Unreliable: {text}" for text in dict.fromkeys(reasons)]
    lines += [f"Note: {text}" for text in scalars["input_notes"].splitlines()]
    lines.append(f"cikit {result.attrs.get('cikit_version', '')}, seed {scalars['seed']}")
    return " ".join(sentences), lines


def _opening(words: Wording) -> str:
    return f"At equal {words.c}," if words.c else "With nothing held equal,"


def _unsettled(words: Wording) -> str:
    ending = f"at equal {words.c}. The reason is below." if words.c else "for the reason below."
    return f"UNRELIABLE: these data do not settle how {words.a} and {words.b} are related {ending}"


def _sentences(
    measures: dict[str, Figures],
    nominal: dict[str, Figures],
    words: Wording,
    level: str,
    doubts: dict[str, list[str]],
) -> Iterator[str]:
    name, first = next(iter(measures.items()))
    if name in doubts:
        yield _unsettled(words)
        return
    if name == "slope":
        yield f"{_opening(words)} {_slope_clause(first, words, level)}."
    else:
        yield (
            f"{_opening(words)} the {name.replace('_', ' ')} between {words.a} and {words.b} is "
            f"{first.text(first.estimate)} ({level} interval {first.span})."
        )
    if not first.holds_zero:
        yield NO_CAUSE
        return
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
    # A steady correlation raises the kernel correlation too, and hides nothing.
    kernel = None if "kernel_correlation" in doubts else measures.get("kernel_correlation")
    if (
        kernel
        and correlation
        and nominal[name].holds_zero
        and kernel.low > abs(correlation.estimate)
    ):
        yield "Yet the kernel correlation shows a dependence that this average hides."


def _way(figures: Figures) -> str:
    return f"{figures.text(abs(figures.estimate))} {'lower' if figures.estimate < 0 else 'higher'}"


def _slope_clause(slope: Figures, words: Wording, level: str) -> str:
    """Keep the direction of the table and the plot, and give their signs in the brackets."""
    if words.levels:
        where = f"where {words.b} is {words.levels[1]} than where it is {words.levels[0]}"
    else:
        where = f"for each {words.step} more of {words.b}"
    chance = ", which could be chance" * slope.holds_zero
    signed = f"{'gap' if words.levels else 'slope'} {slope.text(slope.estimate)}, "
    interval = f"{signed * (slope.estimate < 0)}{level} interval {slope.span}"
    return f"{words.outcome} is on average {_way(slope)} {where}{chance} ({interval})"


def _robustness(value: float, words: Wording) -> str:
    share = f"{value:.0%}" if 0.095 <= value < 0.99 else f"{value:.1%}"
    missed = ", or a pattern in the controls that the regressions missed," * bool(words.c)
    return (
        f"Robustness value: to remove this {'gap' if words.levels else 'slope'}, an omitted "
        f"variable{missed} must explain {share} of the remaining variance of both {words.a} and "
        f"{words.b}."
    )


def _equivalence(scalars: Entry, words: Wording, has_gaps: bool, is_doubted: bool) -> str:
    what = "every gap" if has_gaps else "the gap" if words.levels else "the slope"
    claim = f"{what} is smaller than {scalars['margin']:g} either way"
    if is_doubted:
        return f"The test that {claim} is UNRELIABLE."
    alpha = round(1 - scalars["confidence_level"], 12)
    pvalue = pvalue_phrase(scalars | {"alpha": alpha}, "pvalue_equivalence")
    shown = "show" if scalars["pvalue_equivalence"] <= alpha else "do not show"
    return f"At level {alpha:g}, the data {shown} that {claim} (equivalence {pvalue})."


def _gap_sentences(gaps: list[Gap], words: Wording, level: str, reference: str) -> Iterator[str]:
    if not (sound := [gap for gap in gaps if not gap.doubts]):
        yield _unsettled(words)
        return
    clear = [gap for gap in sound if not gap.figures.holds_zero]
    clear.sort(key=lambda gap: -abs(gap.figures.estimate))
    opening = f"{_opening(words)} against rows where {words.b} is {reference},"
    if clear:
        clauses = [
            f"{_way(x.figures)} for {x.label} ({x.figures.span})"
            for x in clear[:GAPS_IN_A_SENTENCE]
        ]
        yield f"{opening} {words.outcome} is on average {listed(clauses)}."
        if left := [gap.label for gap in clear[GAPS_IN_A_SENTENCE:]]:
            yield f"It also differs for {listed(left, NAMES_SHOWN)}."
        yield f"These {level} intervals hold for all labels at once."
        if rest := [gap.label for gap in sound if gap.figures.holds_zero]:
            yield f"For {listed(rest, NAMES_SHOWN)} the gap could be chance."
        yield NO_CAUSE
    else:
        widest = max((x.figures for x in sound), key=lambda x: max(-x.low, x.high))
        yield (
            f"{opening} each gap in {words.outcome.rstrip(',')} could be chance. Gaps of more than "
            f"{widest.text(max(-widest.low, widest.high))} either way are ruled out at {level}."
        )
    if doubted := [gap.label for gap in gaps if gap.doubts]:
        yield f"For {listed(doubted, NAMES_SHOWN)} the gap is UNRELIABLE, and settles nothing."


def _gap_table(gaps: list[Gap], words: Wording, level: str, reference: str) -> list[str]:
    rows = [[words.b, f"gap to {reference}", f"{level} intervals, all at once", ""]]
    for gap in gaps:
        x = gap.figures
        rows.append([gap.label, x.text(x.estimate), x.span, "UNRELIABLE" * bool(gap.doubts)])
    return _indented(rows)


def _table(
    measures: dict[str, Figures], nominal: dict[str, Figures], level: str, doubts: dict
) -> list[str]:
    rows = [["measure", "estimate", f"{level} interval", "without the bias correction", ""]]
    for name, x in measures.items():
        before = f"{x.text(nominal[name].low)} to {x.text(nominal[name].high)}"
        rows.append([name, x.text(x.estimate), x.span, before, "UNRELIABLE" * (name in doubts)])
    if all(row[2] == row[3] for row in rows[1:]):
        rows = [row[:3] + row[4:] for row in rows]
    return _indented(rows)


def _indented(rows: list[list[str]]) -> list[str]:
    return [f"  {line}" for line in aligned(rows, str.ljust)]


def _missing_information(result: xr.Dataset) -> list[str]:
    for name in "gap_missing_information", "missing_information":
        shares = result[name].to_numpy().ravel() if name in result else np.empty(0)
        if not len(shares := shares[~np.isnan(shares)]):
            continue
        if name != "missing_information":
            return [f"Missing information: up to {shares.max():.0%} for a gap"]
        names = (x.replace("_", " ") for x in result["measure"].to_numpy().ravel())
        parts = [f"{share:.0%} for the {x}" for share, x in zip(shares, names, strict=True)]
        return [f"Missing information: {listed(parts)}"]
    return []


def _along(
    local: list[Figures], places: np.ndarray, words: Wording, level: str, is_doubted: bool
) -> list[str]:
    band = f"by {words.by}, with a {level} band for all values at once"
    lines = [f"{slope_name(words)},", band + (": UNRELIABLE" if is_doubted else ":")]
    names = list(map(place_text, places))
    picks = np.arange(min(len(local), LABELS_SHOWN))
    if words.is_curve:
        picks = np.unique(np.linspace(0, len(local) - 1, 5).round().astype(int))
    lines += _indented([[names[i], local[i].text(local[i].estimate), local[i].span] for i in picks])
    if not words.is_curve and len(picks) < len(local):
        lines.append(f"  and {len(local) - len(picks)} more")
    if is_doubted or len(local) < 2:
        return lines
    if max(x.low for x in local) > min(x.high for x in local):
        lines.append(f"  It varies with {words.by}: no one value lies within the band.")
    else:
        lines.append(f"  It may be the same at every {words.by}: one value lies within the band.")
    return [*lines, f"  {_stretches(local, names, words.by)}"] if words.is_curve else lines


def _stretches(local: list[Figures], names: list[str], by: str) -> str:
    """Say where the band excludes 0, but only for stretches that hold many of the rows."""
    signs = [(x.low > 0) - (x.high < 0) for x in local]
    found = []
    for sign, run in groupby(range(len(signs)), key=signs.__getitem__):
        first, *_, last = [*run] * 2
        side = "above 0" if sign > 0 else "below 0"
        if not sign or last - first + 1 < SHORTEST_STRETCH * len(signs):
            continue
        if first == 0 and last == len(signs) - 1:
            return f"It is {side} throughout."
        if first == 0:
            found.append(f"{side} for {by} up to {names[last]}")
        elif last == len(signs) - 1:
            found.append(f"{side} for {by} from {names[first]} on")
        else:
            found.append(f"{side} for {by} between {names[first]} and {names[last]}")
    if found:
        return f"It is {listed(found)}."
    return (
        "The band excludes 0 only in short stretches."
        if any(signs)
        else "The band holds 0 throughout."
    )
