"""A result in words."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from cikit._base.printable import printable
from cikit._result.diagram import Diagram
from cikit._result.text import Summary, aligned, listed

# One test's scalar fields by name, with `label` telling it from the others.
Entry = dict[str, Any]

_ROWS_SHOWN = 30
_REMARKS_SHOWN = 10
_CONCLUSIONS = ("rejected", "not rejected", "unreliable", "failed")
_RESAMPLED = ("wild", "gaussian_max", "randomisation")
_ADJUSTED = "with cikit's adjustments"
# Earlier releases left these out of `procedure`. A variable of the result shows that each was made.
_SHOWN_BY = {
    "clusters": "n_groups",
    "sampling weights": "effective_rows",
    "risk sets": "n_events",
    "imputed copies": "n_imputations",
}
ALL_BUT_DETERMINED = 0.001  # the share of its variance that a regression leaves


def entries(result: xr.Dataset) -> list[Entry]:
    """Return each test in a result, whatever dimensions it has gained or lost."""
    pvalue = result["pvalue"].variable

    def flat(variable: xr.Variable) -> list[Any]:
        return variable.set_dims(pvalue.sizes).transpose(*pvalue.dims).values.ravel().tolist()

    fields = {
        str(name): flat(variable)
        for name, variable in result.variables.items()
        if set(variable.dims) <= set(pvalue.dims)
    }
    counts = xr.Variable((), 0)
    if "null_distribution" in result and "resample" in result["null_distribution"].dims:
        counts = result["null_distribution"].count("resample").variable
    fields["n_resamples"] = flat(counts)
    found = [
        dict(zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True)
    ]
    for entry, place in zip(found, np.ndindex(pvalue.shape), strict=True):
        parts = [
            entry.get(str(dim), f"{dim} {i}") for dim, i in zip(pvalue.dims, place, strict=True)
        ]
        entry["label"] = ", ".join(map(str, parts)) or str(entry.get("predictor", ""))
    # Joining or masking results leaves empty places, which are not tests.
    found = [entry for entry in found if not math.isnan(entry["pvalue"])]
    for name in "null_hypothesis", "method":
        varies = len({entry[name] for entry in found if entry[name]}) > 1
        if varies and not {"query", "predictor", name} & set(pvalue.dims):
            for entry in found:
                entry["label"] += f", {entry[name]}"
    asked = int(result.attrs.get("option_n_resamples", 0))
    for entry in found:
        entry["label"] = printable(entry["label"])
        # Searches and pooled copies do not keep their replicates.
        if not entry["n_resamples"] and str(entry["pvalue_method"]).endswith(_RESAMPLED):
            entry["n_resamples"] = asked
    return found


def scalars_of(result: xr.Dataset) -> Entry:
    return {str(name): x.values.item() for name, x in result.variables.items() if not x.dims}


def text_of(entry: Entry, name: str) -> str:
    """Return a text variable. An older result may lack it, and a join may have filled in NaN."""
    return text if isinstance(text := entry.get(name), str) else ""


def common(tests: Sequence[Entry], name: str) -> Any:
    """Return the value that all tests share, if they do."""
    values = {test[name] for test in tests}
    return values.pop() if len(values) == 1 else None


def format_pvalue(pvalue: float, alpha: float) -> str:
    """Round a p-value, but never onto or across `alpha`."""
    if pvalue < 1e-300:
        return "< 1e-300"
    for digits in range(3, 17):
        text = f"{pvalue:.{digits}g}"
        if np.sign(float(text) - alpha) == np.sign(pvalue - alpha):
            return text
    return repr(pvalue)


def pvalue_text(entry: Entry, field: str = "pvalue") -> str:
    """Format a p-value. The least one that the resamples allow is only an upper bound."""
    pvalue, alpha, count = entry[field], entry["alpha"], entry.get("n_resamples", 0)
    if count and math.isclose(pvalue, 1 / (1 + count)):
        step = 10.0 ** (math.floor(math.log10(pvalue)) - 1)
        bound = math.ceil(round(pvalue / step, 6)) * step  # rounded up to two digits
        if math.isclose(bound, pvalue):
            return f"<= {bound:.2g}"
        if not pvalue <= alpha < round(bound, 15):
            return f"< {bound:.2g}"
    return format_pvalue(pvalue, alpha)


def pvalue_phrase(entry: Entry, field: str = "pvalue") -> str:
    text = pvalue_text(entry, field)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def adjustments_of(test: Entry) -> list[str]:
    """Return the names of the ways in which the test departed from the published one."""
    named = text_of(test, "procedure").partition(f"{_ADJUSTED}: ")[2].split(", ")
    shown = [name for name, variable in _SHOWN_BY.items() if test.get(variable, 0) > 0]
    if test.get("n_splits", 1) > 1 and test["n_test"] < test["n_rows"]:
        shown.append("several splits")
    return [*dict.fromkeys(filter(None, named + shown))]


def is_as_published(test: Entry) -> bool:
    is_own = adjustments_of(test) or test["pvalue_method"] == "spectral"
    return text_of(test, "procedure") == "as published" and not is_own


def is_bias_corrected(entry: Entry) -> bool:
    """Tell whether the bias correction raised the p-value. Older results have no nominal one."""
    return bool(entry.get("pvalue_nominal", math.nan) < entry["pvalue"])


def rejects(entry: Entry) -> bool:
    return bool(entry.get("pvalue_adjusted", entry["pvalue"]) <= entry["alpha"])


def summarize(result: xr.Dataset) -> Summary:
    tests = entries(result)
    correction = result.attrs.get("correction", "unknown")
    if not tests:
        return Summary("No tests.")
    if diagram := diagram_of(result, tests):
        lines = _of_graph(diagram, tests, correction)
    else:
        lines = _one(tests[0], correction) if len(tests) == 1 else _several(tests, correction)
    found = remarks(tests)
    doubts = [line for line in found if line.startswith(("Failed", "Unreliable"))]
    if len(tests) > 1 or not tests[0].get("failed"):
        lines += procedure_lines(tests) + found
    return Summary.of(
        [*lines, origin(result, tests)], _headline(diagram, tests, correction), doubts
    )


def origin(result: xr.Dataset, tests: list[Entry]) -> str:
    version = f"cikit {result.attrs.get('cikit_version', '')}".strip()
    return f"{version}, seed {seed}" if (seed := common(tests, "seed")) else version


def conclusion(test: Entry) -> str:
    if test.get("failed"):
        return "failed"
    if not test["reliable"]:
        return "unreliable"
    return "rejected" if rejects(test) else "not rejected"


def _headline(diagram: Diagram | None, tests: list[Entry], correction: str) -> str:
    """Return the conclusion that a notebook shows first."""
    if diagram:
        return f"Conclusion: {graph_conclusion(diagram, tests)}."
    if len(tests) > 1:
        return f"{len(tests)} independence tests. {_tally(tests, correction)[-1]}."
    if conclusion(tests[0]) == "unreliable":
        return f"UNRELIABLE: no conclusion on whether {tests[0]['null_hypothesis']}."
    text = _verdict(tests[0], correction).removeprefix("Conclusion: ")
    return text[0].upper() + text[1:]


def _verdict(test: Entry, correction: str) -> str:
    """Return the conclusion of one test, its p-value, and what a reader may take from them."""
    if test.get("failed"):
        return f"Query {test.get('query', '')} FAILED: {test['error']}"
    pvalue = pvalue_phrase(test)
    if "pvalue_adjusted" in test:
        pvalue += f"; adjusted by {correction}, {pvalue_phrase(test, 'pvalue_adjusted')}"
    if not test["reliable"]:
        return f"Conclusion: none, as the p-value is UNRELIABLE ({pvalue})."
    level = f"at level {test['alpha']:g} ({pvalue})"
    if rejects(test):
        found = test["null_hypothesis"].replace(" is independent of ", " is associated with ", 1)
        return f"Conclusion: rejected {level}. The data show that {found}."
    advice = ": cikit.effect shows how large a dependence the data still allow"
    if test["pvalue_method"] == "none":
        advice = ""  # there is no variation from which to estimate an effect
    return f"Conclusion: not rejected {level}. This does not prove independence{advice}."


def _one(test: Entry, correction: str) -> list[str]:
    title, verdict = f"Independence test: {test['method']}", _verdict(test, correction)
    if test.get("failed"):
        return [title, verdict]
    lines = [title, f"Null hypothesis: {test['null_hypothesis']}", verdict]
    if test.get("pvalue_nominal", math.nan) <= test["alpha"] < test["pvalue"]:
        lines.append(f"Without the bias correction: {pvalue_phrase(test, 'pvalue_nominal')}")
    lines.append(rows_phrase(test) + _split(test))
    if test.get("missing_information", math.nan) >= 0:
        lines.append(f"Missing information: {test['missing_information']:.0%}")
    return lines + regression_lines(test)[:1]  # the remarks hold the rest


def _several(tests: list[Entry], correction: str) -> list[str]:
    lines = [_title(f"{len(tests)} independence tests", tests)]
    if hypothesis := common(tests, "null_hypothesis"):
        lines.append(f"Null hypothesis: {hypothesis}")
    return lines + _tally(tests, correction) + _table(tests)


def _title(what: str, tests: list[Entry]) -> str:
    return f"{what}: {method}" if (method := common(tests, "method")) else what


def procedure_lines(tests: list[Entry]) -> list[str]:
    """Say which p-values are exact, and which statistics ran as published."""
    lines = []
    for exact, count in Counter(text_of(test, "exact") for test in tests).items():
        scope = f" ({count} of {len(tests)} tests)" * (count < len(tests))
        lines += [f"Exact{scope}: the p-value is exact if {exact}."] * bool(exact)
    is_adjusted: dict[str, bool] = {}
    for test in tests:
        if text_of(test, "procedure"):  # older results record none
            method = test["method"]
            is_adjusted[method] = is_adjusted.get(method, False) or not is_as_published(test)
    for state, text in (False, "as published"), (True, f"{_ADJUSTED}; see result.cikit.methods()"):
        if methods := [method for method in is_adjusted if is_adjusted[method] == state]:
            scope = "" if common(tests, "method") else f" ({', '.join(methods)})"
            lines.append(f"Procedure{scope}: {text}")
    return lines


def diagram_of(result: xr.Dataset, tests: list[Entry]) -> Diagram | None:
    """Return the graph that all the tests check, unless a single query was picked out."""
    if "query" not in result.dims or not {"graph", "node_a", "node_b"} <= tests[0].keys():
        return None
    text = common(tests, "graph")
    return Diagram.from_text(text) if text and isinstance(text, str) else None


def ranked(tests: list[Entry]) -> list[Entry]:
    """Return the tests from the strongest evidence of dependence to the weakest."""
    return sorted(
        tests, key=lambda x: (bool(x.get("failed")), x["pvalue"], x.get("pvalue_nominal", 0))
    )


def violations(tests: list[Entry]) -> list[Entry]:
    """Return the reliable rejections, ranked."""
    return [test for test in ranked(tests) if test["reliable"] and rejects(test)]


def graph_conclusion(diagram: Diagram, tests: list[Entry]) -> str:
    """Say what the tests make of the graph, and claim no more than they cover."""
    if found := violations(tests):
        pair = f"{found[0]['node_b']} and {found[0]['node_a']}"
        if "pvalue_adjusted" not in found[0] and len(tests) > 1:
            return f"the strongest violation, between {pair}, is not adjusted for multiple tests"
        return f"the data contradict the graph, most strongly between {pair}"
    checked = {(test["node_a"], test["node_b"]) for test in tests if test["reliable"]}
    if unchecked := diagram.n_implied - len(checked):
        return (
            f"none, as {unchecked} of the {diagram.n_implied} implied independences "
            f"{'has' if unchecked == 1 else 'have'} no reliable test here"
        )
    return "no violation was found, which does not prove the graph"


def _of_graph(diagram: Diagram, tests: list[Entry], correction: str) -> list[str]:
    sizes = {
        "nodes": len(diagram.nodes),
        "edges": len(diagram.edges + diagram.bidirected),
        "implied independences": diagram.n_implied,
    }
    counts = (f"{n} {what.removesuffix('s') if n == 1 else what}" for what, n in sizes.items())
    lines = [_title("Test of a causal graph", tests), f"Graph: {', '.join(counts)}"]
    if diagram.unobserved:
        lines.append(f"Unobserved: {', '.join(diagram.unobserved)}")
    lines += _tally(tests, correction)
    lines.append(f"Conclusion: {graph_conclusion(diagram, tests)}")
    lines += _table(ranked(tests))
    if pairs := [f"{y} ~ {x}" for x, y in diagram.untestable]:
        shown = listed(pairs, _ROWS_SHOWN)
        lines.append(f"Untestable, as no observed nodes separate them: {shown}")
    return lines


def _tally(tests: list[Entry], correction: str) -> list[str]:
    answered, alpha = [test for test in tests if not test.get("failed")], common(tests, "alpha")
    rows = set(map(rows_phrase, answered))
    counts = Counter(map(conclusion, tests))
    adjusted = "pvalue_adjusted" in tests[0]
    level = f"At level {alpha:g}" if alpha else "At each test's own level"
    level += f", adjusted by {correction}" if adjusted else ", not adjusted for multiple tests"
    tally = ", ".join(f"{counts[what]} {what}" for what in _CONCLUSIONS if counts[what])
    return [*(rows if len(rows) == 1 else ()), f"{level}: {tally}"]


def _table(tests: list[Entry]) -> list[str]:
    shown, adjusted = smallest(tests, _ROWS_SHOWN), "pvalue_adjusted" in tests[0]
    header = ["", "statistic", "p-value", *["adjusted"] * adjusted, "test rows", ""]
    lines = aligned([header, *(_table_row(test, adjusted) for test in shown)])
    if len(shown) < len(tests):
        lines.append(f"These are the {len(shown)} smallest p-values of {len(tests)}.")
    return lines


def smallest(tests: list[Entry], count: int) -> list[Entry]:
    """Return all tests in their order or, if there are too many, the smallest p-values."""
    if len(tests) <= count:
        return tests
    return sorted(tests, key=lambda test: test["pvalue"])[:count]


def _table_row(test: Entry, adjusted: bool) -> list[str]:
    if test.get("failed"):
        return [test["label"], *["-"] * (3 + adjusted), "FAILED"]
    fields = ["pvalue", *["pvalue_adjusted"] * adjusted]
    return [
        test["label"],
        f"{test['statistic']:.4g}",
        *(pvalue_text(test, field) for field in fields),
        f"{test['n_test']:.0f}",
        "UNRELIABLE" if not test["reliable"] else "rejected" if rejects(test) else "",
    ]


def remarks(tests: list[Entry]) -> list[str]:
    """Return each distinct error, doubt and note once, with the tests that it concerns."""
    concerned: dict[tuple[str, str], list[str]] = {}
    for test in tests:
        if test.get("failed"):
            own = [("Failed", test["error"])]
        else:
            own = [("Unreliable", text) for text in test["doubts"].splitlines()]
        notes = [*_determined(test), *test["input_notes"].splitlines(), *test["notes"].splitlines()]
        for remark in own + [("Note", text) for text in dict.fromkeys(notes)]:
            concerned.setdefault(remark, []).append(test["label"])
    lines = []
    for kind, text in sorted(concerned, key=lambda x: ["Failed", "Unreliable", "Note"].index(x[0])):
        labels = concerned[kind, text]
        which = labels[0] + (f" and {len(labels) - 1} more" if len(labels) > 1 else "")
        lines.append(f"{kind}{'' if len(labels) == len(tests) else f' ({which})'}: {text}")
    if (left := len(lines) - _REMARKS_SHOWN) > 0:
        lines[_REMARKS_SHOWN:] = [f"The result's text variables hold {left} more remarks."]
    return lines


def rows_phrase(test: Entry) -> str:
    text = f"Rows: {test['n_rows']:.0f}"
    if test.get("block_length", 0) > 0:
        text += f" in {test['n_groups']:.0f} blocks of time, of length {test['block_length']:.0f}"
    elif (reach := test.get("spatial_range", math.nan)) >= 0:
        text += f" in {test['n_groups']:.0f} cells of space" if test.get("n_groups", 0) > 0 else ""
        found = f"dependence to a range of {reach:.3g}"
        text += f", with {found if reach else 'no dependence found between neighbours'}"
    elif test.get("n_groups", 0) > 0:
        text += f" in {test['n_groups']:.0f} clusters"
    if test.get("n_strata", 0) > 0:
        text += f", from {test['n_strata']:.0f} strata"
    is_weighted = test.get("effective_rows", 0) > 0
    if is_weighted:
        text += f", worth {test['effective_rows']:.0f} under their weights"
    if test.get("n_events", 0) > 0:
        text += f", with {test['n_events']:.0f} events"
    if test.get("n_imputations", 0) > 0:
        text += f", in each of {test['n_imputations']:.0f} imputed copies"
    if test["n_dropped"]:
        text += f", after dropping {test['n_dropped']:.0f} incomplete"
        text += " or of weight 0" * is_weighted
    return text


def _split(test: Entry) -> str:
    n_splits = test.get("n_splits", 1)
    if test["n_test"] in (0, test["n_rows"]):
        return ""
    each = f", in each of {n_splits:.0f} splits" if n_splits > 1 else ""
    return f" ({test['n_train']:.0f} to train, {test['n_test']:.0f} to test{each})"


def regression_lines(test: Entry) -> list[str]:
    fits = []
    for side in (side for side in "ab" if test[f"regression_{side}"]):
        error = test.get(f"regression_error_{side}", math.nan)
        fit = "" if math.isnan(error) else f" (R^2 = {1 - error:z.2f})"
        fits.append(f"{test[f'regression_{side}']} for {side.upper()}{fit}")
    return [f"Regressions: {'; '.join(fits)}", *_determined(test)] if fits else []


def _determined(test: Entry) -> list[str]:
    errors = {side.upper(): test.get(f"regression_error_{side}", math.nan) for side in "ab"}
    sides = " and ".join(side for side, error in errors.items() if error <= ALL_BUT_DETERMINED)
    text = (
        f"C all but determines {sides} (R^2 of {1 - ALL_BUT_DETERMINED} or more). Check that C "
        "does not hold a copy, or what it was computed from."
    )
    return [text] if sides and "C determines" not in text_of(test, "doubts") else []
