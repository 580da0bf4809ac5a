"""The result of `cikit.importance` in words. docs/importance.md lists its fields."""

import textwrap

import xarray as xr

from cikit._result.effect_parts import Figures
from cikit._result.summary import (
    Entry,
    conclusion,
    entries,
    format_pvalue,
    origin,
    procedure_lines,
    remarks,
    rows_phrase,
)
from cikit._result.text import Summary, aligned, listed

NEEDED = ("importance", "low", "high", "selected", "masked_by", "outcome", "confidence_level")
ROWS_SHOWN = 30
NAMES_SHOWN = 10
_CONTROLLED = {
    "bh": "at a false discovery rate of {:g} (Benjamini-Hochberg)",
    "by": "at a false discovery rate of {:g} (Benjamini-Yekutieli)",
    "holm": "at a family-wise error rate of {:g} (Holm)",
    "none": "at level {:g}, not adjusted for multiple tests",
}


def is_importance(result: xr.Dataset) -> bool:
    return "importance" in result.variables and "predictor" in result.variables


def by_rank(predictors: list[Entry]) -> list[Entry]:
    """Return the selected ones first, and each kind from the largest size down."""
    return sorted(predictors, key=lambda x: (not x["selected"], -x["importance"], x["pvalue"]))


def figures_of(predictor: Entry) -> Figures:
    return Figures(predictor["importance"], predictor["low"], predictor["high"])


def error_control(result: xr.Dataset, predictors: list[Entry]) -> str:
    phrase = _CONTROLLED.get(result.attrs.get("correction", ""), "at level {:g}")
    return phrase.format(predictors[0]["alpha"])


def summarize_importance(result: xr.Dataset) -> Summary:
    if not (predictors := by_rank(entries(result))):
        return Summary("No predictors.")
    first, chosen = predictors[0], [x["label"] for x in predictors if x["selected"]]
    found = (
        f"Selected for {first['outcome']}, each given all the others, "
        f"{error_control(result, predictors)}: {len(chosen) or 'none'} of {len(predictors)} "
        f"predictors{': ' * bool(chosen)}{listed(chosen, NAMES_SHOWN)}."
    )
    if doubted := [x["label"] for x in predictors if not x["reliable"]]:
        found += f" There is no reliable answer for {listed(doubted, NAMES_SHOWN)}."
    level = f"{100 * first['confidence_level']:.6g}%"
    rows = [["predictor", "importance", f"{level} interval", "p-value", "adjusted", ""]]
    lines = textwrap.wrap(found, 100, break_on_hyphens=False, break_long_words=False)
    lines += aligned(rows + [_row(x) for x in predictors[:ROWS_SHOWN]])
    if len(predictors) > ROWS_SHOWN:
        lines.append(f"These are the first {ROWS_SHOWN} of {len(predictors)}.")
    lines.append(
        "Importance is the kernel correlation with the outcome given the rest, from 0 to 1."
    )
    lines += _masking(predictors)
    if controls := str(first.get("controls", "")).splitlines():
        lines += textwrap.wrap(f"Controls: {', '.join(controls)}", 100, break_on_hyphens=False)
    answered = [x for x in predictors if not x.get("failed")]
    lines += [*dict.fromkeys(map(rows_phrase, answered))][:1]
    lines.append(
        f"Tests: {first['method']}, with the outcome as A, a predictor as B, the rest as C"
    )
    lines += procedure_lines(predictors) + remarks(predictors)
    doubts = [line for line in lines if line.startswith(("Failed", "Unreliable", "Masked"))]
    return Summary.of([*lines, origin(result, predictors)], found, doubts)


def _row(predictor: Entry) -> list[str]:
    if predictor.get("failed"):
        return [predictor["label"], *["-"] * 4, "FAILED"]
    x, alpha = figures_of(predictor), predictor["alpha"]
    pvalues = (format_pvalue(predictor[name], alpha) for name in ("pvalue", "pvalue_adjusted"))
    verdict = "selected" if predictor["selected"] else "masked" * bool(predictor["masked_by"])
    verdict = "UNRELIABLE" if conclusion(predictor) == "unreliable" else verdict
    return [
        predictor["label"],
        f"{x.estimate:.3f}",
        f"{x.low:.3f} to {x.high:.3f}",
        *pvalues,
        verdict,
    ]


def _masking(predictors: list[Entry]) -> list[str]:
    groups = {
        frozenset(names): names
        for x in predictors
        if x["masked_by"] and (names := [str(x["predictor"]), *x["masked_by"].splitlines()])
    }
    return [
        f"Masked: {listed(sorted(names), NAMES_SHOWN)} stand in for each other, so that none "
        "is selected alone, but together they matter. Give them as one set."
        for names in groups.values()
    ]
