"""An effect in words that a report can quote. They speak of differences, never of causes."""

import math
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
    slopes_by_label,
    wording_of,
)
from cikit._result.effect_record import NAMES_SHOWN, Wording
from cikit._result.summary import (
    Entry,
    format_pvalue,
    origin,
    pvalue_phrase,
    regression_lines,
    rows_phrase,
    scalars_of,
)
from cikit._result.text import Summary, aligned, listed, wrapped

NO_CAUSE = "This is an association, and need not be a cause."
SMALL_CORRELATION = 0.2  # an interval around 0 that reaches beyond this rules out little
GAPS_IN_A_SENTENCE = 3
SHORTEST_STRETCH = 0.2  # of a curve. Shorter ones are where the band happens to graze 0


def summarize_effect(result: xr.Dataset) -> Summary:
    lines: list[str] = []
    conclusions, doubts = [], []
    for place, one in single_effects(result):
        label = ", ".join(f"{dim} {value}" for dim, value in place.items())
        heading = [f"[{label}]"] if label else []
        conclusion, details = _lines(one)
        lines += [""] * bool(lines) + heading + wrapped(conclusion) + details
        conclusions.append(" ".join([*heading, conclusion]))
        doubts += [line for line in details if line.startswith("Unreliable")]
    return Summary.of(lines or ["No effects."], " ".join(conclusions), doubts)


def _lines(result: xr.Dataset) -> tuple[str, list[str]]:
    """Return the sentences to quote, and the lines that follow them."""
    words, level = wording_of(result), level_of(result)
    measures, doubts, gaps = measures_of(result), doubts_of(result), gaps_of(result)
    nominal = measures_of(result, "_nominal")
    scalars = scalars_of(result)
    scalars["alpha"] = round(1 - scalars["confidence_level"], 12)
    reference = printable(scalars.get("reference", ""))
    if gaps:
        sentences = list(_gap_sentences(gaps, words, level, reference))
        is_doubted = any(gap.doubts for gap in gaps)
    else:
        sentences = list(_sentences(measures, nominal, words, level, doubts))
        is_doubted = next(iter(measures)) in doubts
    if (gaps or "slope" in measures) and scalars.get("margin", 0) > 0:
        sentences.append(_equivalence(scalars, words, bool(gaps), is_doubted))
    lines = wrapped(_groups(scalars, words, reference))
    lines += wrapped(_ratios(measures, doubts, scalars, words, level))
    if (slope := measures.get("slope")) and not (slope.holds_null or "slope" in doubts):
        lines += wrapped(_robustness(scalars, words))
    if gaps:
        lines += _gap_table(gaps, words, level, reference, scalars["alpha"])
    if measures:
        lines += _table(measures, nominal, level, doubts, scalars["alpha"])
    if local_slopes(result):
        lines += _along(slopes_by_label(result, words), scalars, words, level, "by" in doubts)
    if len(controls := str(scalars.get("controls", "")).splitlines()) > NAMES_SHOWN:
        lines += wrapped(f"Controls: {', '.join(controls)}")
    lines += [rows_phrase(scalars), *_missing_information(result)]
    if isinstance(procedure := scalars.get("procedure"), str):  # older results record none
        lines += wrapped(f"Procedure: {procedure}")
    lines += regression_lines(scalars)
    reasons = [*(x for gap in gaps for x in gap.doubts), *(x for xs in doubts.values() for x in xs)]
    lines += [f"Unreliable: {text}" for text in dict.fromkeys(reasons)]
    lines += [f"Note: {text}" for text in scalars["input_notes"].splitlines()]
    lines.append(origin(result, [scalars]))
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
    yield f"{_opening(words)} {_clause(name, first, words, level)}."
    if not first.holds_null:
        yield NO_CAUSE
        return
    if name in ("explained", "kernel_correlation"):
        yield "A test may still reject: it can find a dependence that this measure misses."
        return
    correlation = measures.get("correlation")
    what = words.slope if name == "slope" else name.replace("_", " ")
    beyond = f"of more than {first.text(max(-first.low, first.high))} either way"
    beyond = "outside the interval" if first.null else beyond
    if correlation and max(-correlation.low, correlation.high) > SMALL_CORRELATION:
        yield f"The interval is wide: only a {what} {beyond} is ruled out."
    else:
        yield f"A {what} {beyond} is ruled out at this level."
    # A steady correlation raises the kernel correlation too, and hides nothing.
    kernel = None if "kernel_correlation" in doubts else measures.get("kernel_correlation")
    if (
        kernel
        and correlation
        and nominal[name].holds_null
        and kernel.low > abs(correlation.estimate)
    ):
        yield "Yet the kernel correlation shows a dependence that this average hides."
    else:
        yield (
            "A test may still reject, since it asks a different question: whether there is "
            "dependence of any shape, and not whether there is a trend on average."
        )


def _way(figures: Figures) -> str:
    if figures.null:
        return f"{figures.text(figures.estimate)} times as high"
    return f"{figures.text(abs(figures.estimate))} {'lower' if figures.estimate < 0 else 'higher'}"


def _percent(share: float) -> str:
    return f"{share:.0%}" if 0.095 <= share < 0.99 or not share else f"{share:.1%}"


def _clause(name: str, x: Figures, words: Wording, level: str) -> str:
    """Keep the direction of the table and the plot, and give their signs in the brackets."""
    interval = f"{level} interval {x.span}"
    if name == "explained":
        wide, other = (words.a, words.b) if words.wide == "a" else (words.b, words.a)
        return (
            f"{wide} predicts {_percent(x.estimate)} of the remaining variance of {other} on "
            f"held-out rows ({level} interval {_percent(x.low)} to {_percent(x.high)})"
        )
    if name not in ("slope", "hazard_ratio"):
        what = f"the {name.replace('_', ' ')} between {words.a} and {words.b}"
        return f"{what} is {x.text(x.estimate)} ({interval})"
    if words.levels:
        where = f"where {words.b} is {words.levels[1]} {'as' if x.null else 'than'} where it is "
        where += words.levels[0]
    else:
        where = f"for each {words.step} more of {words.b}"
    if x.null or x.estimate < 0 or (words.is_risk and words.levels):
        interval = f"{'hazard ratio' if x.null else words.slope} {x.text(x.estimate)}, {interval}"
    chance = ", which could be chance" * x.holds_null
    return f"{words.outcome} is on average {_way(x)} {where}{chance} ({interval})"


def _groups(scalars: Entry, words: Wording, reference: str) -> str:
    if not scalars.get("reference_rows", 0) > 0:
        return ""
    text = f"Groups: {words.b} is {reference} in {scalars['reference_rows']:,.0f} rows"
    if scalars.get("other_rows", 0) > 0:
        text += f" and {words.levels[1]} in {scalars['other_rows']:,.0f}"
    if not math.isnan(mean := scalars.get("reference_mean", math.nan)):
        text += f". The unadjusted mean for {reference} is {place_text(mean)}"
    if not math.isnan(percent := scalars.get("slope_percent", math.nan)):
        text += f", and the gap is {percent:+.1f}% of that"
    return f"{text}."


def _ratios(
    measures: dict[str, Figures], doubts: dict, scalars: Entry, words: Wording, level: str
) -> str:
    ratios = [
        f"the {name.replace('_', ' ')} is {x.text(x.estimate)} ({level} interval {x.span})"
        for name in ("risk_ratio", "odds_ratio")
        if (x := measures.get(name)) and name not in doubts
    ]
    if not ratios:
        return ""
    return (
        f"Standardised to all rows, the risk is {scalars['other_risk']:.3g} where {words.b} is "
        f"{words.levels[1]} and {scalars['reference_risk']:.3g} where it is {words.levels[0]}: "
        f"{listed(ratios)}."
    )


def _robustness(scalars: Entry, words: Wording) -> str:
    if math.isnan(value := scalars.get("robustness_value", math.nan)):
        return ""
    missed = ", or a pattern in the controls that the regressions missed," * bool(words.c)
    text = (
        f"Robustness value: an omitted variable{missed} could remove this {words.slope} if it "
        f"explained {_percent(value)} of the remaining variance of both {words.a} and {words.b}, "
        "but not if it explained less of both."
    )
    if not (name := scalars.get("benchmark")):
        return text
    of_a, of_b = (_percent(scalars[f"benchmark_share_{side}"]) for side in "ab")
    return f"{text} The strongest control, {printable(name)}, explains {of_a} and {of_b}."


def _equivalence(scalars: Entry, words: Wording, has_gaps: bool, is_doubted: bool) -> str:
    what = "every gap" if has_gaps else f"the {words.slope}"
    claim = f"{what} is smaller than {scalars['margin']:g} either way"
    if is_doubted:
        return f"The test that {claim} is UNRELIABLE."
    alpha, pvalue = scalars["alpha"], pvalue_phrase(scalars, "pvalue_equivalence")
    shown = "show" if scalars["pvalue_equivalence"] <= alpha else "do not show"
    return f"At level {alpha:g}, the data {shown} that {claim} (equivalence {pvalue})."


def _gap_sentences(gaps: list[Gap], words: Wording, level: str, reference: str) -> Iterator[str]:
    if not (sound := [gap for gap in gaps if not gap.doubts]):
        yield _unsettled(words)
        return
    clear = [gap for gap in sound if not gap.figures.holds_null]
    clear.sort(key=lambda gap: -abs((math.log if words.is_hazard else float)(gap.figures.estimate)))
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
        if rest := [gap.label for gap in sound if gap.figures.holds_null]:
            yield f"For {listed(rest, NAMES_SHOWN)} the gap could be chance."
        yield NO_CAUSE
    elif words.is_hazard:
        yield f"{opening} each difference in {words.outcome} could be chance."
    else:
        widest = max((x.figures for x in sound), key=lambda x: max(-x.low, x.high))
        yield (
            f"{opening} each gap in {words.outcome.rstrip(',')} could be chance. Gaps of more than "
            f"{widest.text(max(-widest.low, widest.high))} either way are ruled out at {level}."
        )
    if doubted := [gap.label for gap in gaps if gap.doubts]:
        yield f"For {listed(doubted, NAMES_SHOWN)} the gap is UNRELIABLE, and settles nothing."


def _gap_table(
    gaps: list[Gap], words: Wording, level: str, reference: str, alpha: float
) -> list[str]:
    what = "hazard ratio" if words.is_hazard else "gap"
    figures = [gap.figures for gap in gaps]
    return _columns(
        {
            words.b: [gap.label for gap in gaps],
            "rows ": [f"{gap.rows:,.0f}" for gap in gaps],
            f"{what} to {reference}": [x.text(x.estimate) for x in figures],
            "in % ": [f"{gap.percent:+.1f}" for gap in gaps],
            f"{level} intervals, all at once": [x.span for x in figures],
            **_errors_and_pvalues(figures, alpha, "p, each alone"),
            "": ["UNRELIABLE" * bool(gap.doubts) for gap in gaps],
        }
    )


def _table(
    measures: dict[str, Figures],
    nominal: dict[str, Figures],
    level: str,
    doubts: dict,
    alpha: float,
) -> list[str]:
    figures = list(measures.values())
    spans = [x.span for x in figures]
    before = [f"{x.text(nominal[y].low)} to {x.text(nominal[y].high)}" for y, x in measures.items()]
    return _columns(
        {
            "measure": list(measures),
            "estimate": [x.text(x.estimate) for x in figures],
            f"{level} interval": spans,
            **_errors_and_pvalues(figures, alpha, "p"),
            "without the bias correction": before * (before != spans),
            "": ["UNRELIABLE" * (name in doubts) for name in measures],
        }
    )


def _errors_and_pvalues(figures: list[Figures], alpha: float, title: str) -> dict[str, list[str]]:
    known = [x for x in figures if not math.isnan(x.pvalue)]
    errors = [f"{x.error:.2g} (log)" if x.null else x.text(x.error) for x in known]
    return {"std. error": errors, title: [format_pvalue(x.pvalue, alpha) for x in known]}


def _columns(columns: dict[str, list[str]]) -> list[str]:
    """Set the columns side by side, but for those that are empty or hold no number."""
    first, *others = ([title, *cells] for title, cells in columns.items())
    kept = (x for x in others if any(cell.lstrip("+") != "nan" for cell in x[1:]))
    return _indented([list(row) for row in zip(first, *kept, strict=True)])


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
    by_place: dict[object, Figures], scalars: Entry, words: Wording, level: str, is_doubted: bool
) -> list[str]:
    band = f"by {words.by}, with a {level} band for all values at once"
    lines = [f"{slope_name(words)},", band + (": UNRELIABLE" if is_doubted else ":")]
    names, local = list(map(place_text, by_place)), list(by_place.values())
    picks = np.arange(len(local))
    if words.is_curve:
        picks = np.unique(np.linspace(0, len(local) - 1, 5).round().astype(int))
    lines += _indented([[names[i], local[i].text(local[i].estimate), local[i].span] for i in picks])
    if is_doubted or len(local) < 2:
        return lines
    if scalars.get("pvalue_by", 0) > 0:
        varies, why = scalars["pvalue_by"] <= scalars["alpha"], pvalue_phrase(scalars, "pvalue_by")
    else:  # an older result
        varies, why = max(x.low for x in local) > min(x.high for x in local), "by the band"
    lines.append(
        f"  It {'varies with' if varies else 'may be the same at every'} {words.by} ({why})."
    )
    has_sign = words.is_curve and not words.is_dose
    return [*lines, f"  {_stretches(local, names, words.by)}"] if has_sign else lines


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
