"""The results of `cikit.importance` and `cikit.screen` in words. The manual lists their fields."""

from collections.abc import Callable

import xarray as xr

from cikit._result.effect_parts import Figures
from cikit._result.methods import sentences_on_tests
from cikit._result.summary import (
    Entry,
    conclusion,
    entries,
    origin,
    procedure_lines,
    pvalue_text,
    remarks,
    rows_phrase,
    text_of,
)
from cikit._result.text import Summary, aligned, listed, wrapped

NEEDED = ("importance", "low", "high", "selected", "masked_by", "outcome", "confidence_level")
NEEDED_FOR_SCREEN = ("correlation", "selected", "outcome", "by_column")
ROWS_SHOWN = 30
NAMES_SHOWN = 10
_CONTROLLED = {
    "bh": "at a false discovery rate of {:g} (Benjamini-Hochberg)",
    "by": "at a false discovery rate of {:g} (Benjamini-Yekutieli)",
    "holm": "at a family-wise error rate of {:g} (Holm)",
    "none": "at level {:g}, not adjusted for multiple tests",
}
_Columns = dict[str, Callable[[Entry], str]]  # of a table: each heading, and how to fill it


def is_importance(result: xr.Dataset) -> bool:
    return "importance" in result.variables and "predictor" in result.variables


def is_screen(result: xr.Dataset) -> bool:
    return "correlation" in result.variables and "predictor" in result.variables


def by_rank(predictors: list[Entry]) -> list[Entry]:
    """Return the selected ones first, and each kind by importance or else by p-value."""
    return sorted(
        predictors, key=lambda x: (not x["selected"], -x.get("importance", 0), x["pvalue"])
    )


def figures_of(predictor: Entry) -> Figures:
    return Figures(predictor["importance"], predictor["low"], predictor["high"])


def error_control(result: xr.Dataset, predictors: list[Entry]) -> str:
    phrase = _CONTROLLED.get(result.attrs.get("correction", ""), "at level {:g}")
    return phrase.format(predictors[0]["alpha"])


def summarize_importance(result: xr.Dataset) -> Summary:
    if not (predictors := by_rank(entries(result))):
        return Summary("No predictors.")
    meaning = "Importance is the kernel correlation with the outcome given the rest, from 0 to 1."
    columns: _Columns = {
        "importance": lambda x: f"{x['importance']:.3f}",
        f"{100 * predictors[0]['confidence_level']:.6g}% interval": (
            lambda x: f"{x['low']:.3f} to {x['high']:.3f}"
        ),
    }
    notes = [meaning, *_masking(predictors)]
    return _summary(result, predictors, "each given all the others", columns, notes)


def summarize_screen(result: xr.Dataset) -> Summary:
    if not (predictors := by_rank(entries(result))):
        return Summary("No predictors.")
    columns: _Columns = {"correlation": lambda x: f"{x['correlation']:z.3f}"}
    notes = [
        "The correlation is the partial one. A curve or a change of spread may leave it near 0."
    ]
    return _summary(result, predictors, scope_of_screen(predictors[0]), columns, notes)


def scope_of_screen(predictor: Entry) -> str:
    scope = "each given the controls" if text_of(predictor, "controls") else "each by itself"
    return f"{scope} and within {by}" if (by := text_of(predictor, "by_column")) else scope


def _summary(
    result: xr.Dataset, predictors: list[Entry], scope: str, columns: _Columns, notes: list[str]
) -> Summary:
    first, chosen = predictors[0], [_name(x) for x in predictors if x["selected"]]
    tested = "pairs of a predictor and a subgroup" if "by" in first else "predictors"
    found = (
        f"Selected for {first['outcome']}, {scope}, {error_control(result, predictors)}: "
        f"{len(chosen) or 'none'} of {len(predictors)} "
        f"{tested}{': ' * bool(chosen)}{listed(chosen, NAMES_SHOWN)}."
    )
    if doubted := [_name(x) for x in predictors if not x["reliable"]]:
        found += f" There is no reliable answer for {listed(doubted, NAMES_SHOWN)}."
    # Of many, the table shows the selected ones and the next few.
    n_shown = len(predictors) if len(predictors) <= ROWS_SHOWN else min(len(chosen) + 5, ROWS_SHOWN)
    rows = [["predictor", *columns, "p-value", "adjusted", ""]]
    lines = wrapped(found)
    lines += aligned(rows + [_row(x, columns) for x in predictors[:n_shown]])
    if n_shown < len(predictors):
        lines.append(f"These are the first {n_shown} of {len(predictors)}.")
    lines += notes
    if controls := text_of(first, "controls").splitlines():
        lines += wrapped(f"Controls: {listed(controls, ROWS_SHOWN)}")
    if answered := [x for x in predictors if not x.get("failed")]:
        lines.append(rows_phrase(max(answered, key=lambda x: x["n_rows"])))
    lines.append(f"Tests: {first['method']}, with the outcome as A and a predictor as B")
    lines += procedure_lines(predictors) + remarks(predictors)
    doubts = [line for line in lines if line.startswith(("Failed", "Unreliable", "Masked"))]
    return Summary.of([*lines, origin(result, predictors)], found, doubts)


def _name(predictor: Entry) -> str:
    return (
        f"{predictor['predictor']} ({predictor['by']})" if "by" in predictor else predictor["label"]
    )


def _row(predictor: Entry, columns: _Columns) -> list[str]:
    if predictor.get("failed"):
        return [_name(predictor), *["-"] * (len(columns) + 2), "FAILED"]
    verdict = "UNRELIABLE" if conclusion(predictor) == "unreliable" else ""
    verdict = "masked" if predictor.get("masked_by") else verdict
    return [
        _name(predictor),
        *(show(predictor) for show in columns.values()),
        *(pvalue_text(predictor, name) for name in ("pvalue", "pvalue_adjusted")),
        "selected" if predictor["selected"] else verdict,
    ]


def describe_selection(result: xr.Dataset) -> list[str]:
    """Return the sentences of a methods paragraph, for importance or for a screen."""
    if not (tests := entries(result)):
        return ["The result holds no tests."]
    first, controls = tests[0], text_of(tests[0], "controls").splitlines()
    given = ["all other predictors"] * is_importance(result) + controls
    count = len({x["predictor"] for x in tests})
    sentences = [
        f"We tested each of {count:,} predictors (B) for independence of {first['outcome']} (A)"
        + (f", given {listed(given, NAMES_SHOWN)} (C)." if given else ".")
    ]
    if by := text_of(first, "by_column"):
        sentences.append(f"Each predictor was tested separately within subgroups of {by}.")
    if first["method"] == "score" and is_importance(result):
        sentences.append(
            "Each test conditioned on the predictors that forward selection chose for A or for B "
            "(double selection), and on linear terms in the other predictors or in their common "
            "factors."
        )
    if first["method"] == "score":
        sentences.append(
            "A and B were both regressed on the basis of functions that was learned for A, "
            "together with lines and curves in each column of C. Score tests for a slope, a curve, "
            "a change in the spread of A and a slope that varies with C were combined by a "
            "weighted Šidák correction."
        )
    # A subgroup has fewer rows than the table, but none of them was held out.
    sentences += sentences_on_tests(result, [x | {"n_train": 0} for x in tests] if by else tests)
    if is_importance(result):
        sentences.append("A predictor's size is its kernel correlation with A given C.")
    return [*sentences, "A predictor was selected if its test was reliable and rejected."]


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
