"""A result as a figure. Imported on first use, since it needs matplotlib."""

import textwrap
from collections import Counter

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cikit._base.errors import InputError
from cikit._base.types import Floats
from cikit._result.diagram import Diagram
from cikit._result.diagram_plot import draw_diagram
from cikit._result.style import BLUE, GREY, ORANGE, PLAIN, add_title, shortened
from cikit._result.summary import (
    Entry,
    conclusion,
    diagram_of,
    entries,
    graph_conclusion,
    is_bias_corrected,
    pvalue_phrase,
    pvalue_text,
    ranked,
    smallest,
    violations,
)

_ROWS_SHOWN = 40
_ROWS_BESIDE_GRAPH = 15
_LOWEST_SHOWN = 1e-8


def draw(result: xr.Dataset) -> Figure:
    tests = entries(result)
    if not tests:
        raise InputError("This result holds no tests, so there is nothing to plot.")
    if diagram := diagram_of(result, tests):
        return _draw_graph(diagram, tests, result.attrs.get("correction", "unknown"))
    if len(tests) == 1 and not tests[0].get("failed"):
        return _draw_one(result, tests[0])
    return _draw_comparison(tests, result.attrs.get("correction", "unknown"))


def _draw_one(result: xr.Dataset, test: Entry) -> Figure:
    replicates, sizes = _present(result, "null_distribution"), _present(result, "search_n_test")
    has_search = len(sizes) > 1
    panels = 1 + has_search
    height = 4 if len(replicates) or has_search else 3
    figure, axes = plt.subplots(
        1, panels, figsize=(2.5 + 4 * panels, height), layout="constrained", squeeze=False
    )
    if len(replicates):
        _draw_null(axes[0, 0], replicates, test)
    else:
        _draw_tail(axes[0, 0], test)
    if has_search:
        _draw_search(axes[0, 1], sizes, _present(result, "search_score"), test)
    answer = f"{test['method']}: {pvalue_phrase(test)}"
    if "pvalue_adjusted" in test:
        answer += f", adjusted {pvalue_phrase(test, 'pvalue_adjusted')}"
    if is_bias_corrected(test):
        answer += f", nominal {pvalue_phrase(test, 'pvalue_nominal')}"
    if not test["reliable"]:
        answer += " (UNRELIABLE)"
    lines = [f"Null hypothesis: {test['null_hypothesis']}", answer]
    if test["pvalue_method"] == "none":
        lines += test["input_notes"].splitlines()  # they say why no test was needed
    if len(sizes) == 1:  # a panel would hold a single dot
        score = _present(result, "search_score")[0]
        lines.append(
            f"Split search: {sizes[0]:.0f} test rows, with a score of {score:.2g} against a limit "
            f"of {test['search_limit']:.2g}"
        )
    add_title(figure, *lines)
    return figure


def _draw_comparison(tests: list[Entry], correction: str) -> Figure:
    shown = smallest(tests, _ROWS_SHOWN)
    figure, axes = plt.subplots(figsize=(8, 1.9 + 0.27 * len(shown)), layout="constrained")
    _draw_adjusted(axes, shown, correction)
    lines = []
    if len({test["null_hypothesis"] for test in tests}) == 1 and tests[0]["null_hypothesis"]:
        lines.append(f"Null hypothesis: {tests[0]['null_hypothesis']}")
    if len({test["method"] for test in tests}) == 1:
        lines.append(f"P-values by {tests[0]['method']}")
    if len(shown) < len(tests):
        lines.append(f"The {len(shown)} smallest of {len(tests)}")
    add_title(figure, *lines or ["P-values"], *doubted(tests))
    return figure


def doubted(tests: list[Entry]) -> list[str]:
    """Return a line for a title, if any test is unreliable or failed, shown or not."""
    counts = Counter(map(conclusion, tests))
    parts = [
        f"{counts[x]} of {len(tests)} {x.upper()}" for x in ("unreliable", "failed") if counts[x]
    ]
    return [", ".join(parts)] if parts else []


def _draw_graph(diagram: Diagram, tests: list[Entry], correction: str) -> Figure:
    side = float(np.clip(3.5 + 0.15 * len(diagram.nodes), 5, 10))
    figure, (left, right) = plt.subplots(
        1, 2, figsize=(side + 6, side + 0.6), width_ratios=(side, 3), layout="constrained"
    )
    found = dict.fromkeys((test["node_b"], test["node_a"]) for test in violations(tests))
    draw_diagram(left, diagram, list(found))
    shown = ranked(tests)[:_ROWS_BESIDE_GRAPH]
    if len(shown) > 1 or shown[0].get("failed"):
        _draw_adjusted(right, shown, correction)
    else:
        _draw_tail(right, shown[0])
    methods = ", ".join(dict.fromkeys(test["method"] for test in tests))
    part = f", the {len(shown)} smallest p-values of {len(tests)}" * (len(shown) < len(tests))
    found_text = f"Conclusion: {graph_conclusion(diagram, tests)}"
    add_title(figure, f"Test of a causal graph: {methods}{part}", found_text, *doubted(tests))
    return figure


def _draw_adjusted(axes: Axes, tests: list[Entry], correction: str) -> None:
    adjusted = "pvalue_adjusted" in tests[0]
    _draw_pvalues(axes, tests, "pvalue_adjusted" if adjusted else "pvalue")
    if adjusted:
        axes.set_xlabel(f"p-value, adjusted by {correction}", **PLAIN)


def _draw_null(axes: Axes, replicates: Floats, test: Entry) -> None:
    # Explicit edges, because NumPy refuses to bin values that are all but equal.
    low, high = replicates.min(), replicates.max()
    spread = max(high - low, 1e-6 * abs(high)) or 1.0
    edges = np.linspace(low, max(high, low + spread), min(40, 2 + len(replicates) // 5))
    axes.hist(replicates, edges.tolist(), color=BLUE, alpha=0.6, label="resamples under the null")
    axes.axvline(test["statistic"], color=ORANGE, lw=2, label=f"observed: {test['statistic']:.3g}")
    if test.get("allowance", 0) > 0:
        left = test["statistic"] - test["allowance"]
        axes.axvline(left, color=ORANGE, ls="--", label=f"bias-corrected: {left:.3g}")
    axes.set(title="Null distribution", xlabel="statistic", ylabel="count")
    axes.ticklabel_format(axis="x", scilimits=(-2, 4))
    axes.margins(y=0.25)
    axes.legend(loc="upper center", ncols=2, fontsize="small", framealpha=1)


def _draw_tail(axes: Axes, test: Entry) -> None:
    """Without resamples, show the p-value as the tail of a normal score."""
    from scipy.special import ndtri

    def score(pvalue: float) -> float:
        return float(-ndtri(max(pvalue, 1e-300) / 2))

    observed, critical = score(test["pvalue"]), score(test["alpha"])
    nominal = score(test["pvalue_nominal"]) if is_bias_corrected(test) else observed
    grid = np.linspace(0, max(4, 1.1 * nominal, 1.1 * critical), 400)
    density = 2 * np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi)
    axes.fill_between(grid, density, color=BLUE, alpha=0.6, lw=0, label="under the null")
    axes.axvline(critical, color=GREY, ls="--", lw=1, label=f"level {test['alpha']:g}")
    colour = ORANGE if test["reliable"] else GREY
    axes.axvline(observed, color=colour, lw=2, clip_on=False, label=pvalue_phrase(test))
    if nominal > observed:
        axes.axvline(nominal, color=colour, ls=":", label="without the bias correction")
    axes.set(title="Null distribution", xlabel="the p-value as an absolute normal score")
    axes.set(ylabel="density", xlim=(0, grid[-1]), ylim=(0, 1.15))
    axes.legend(loc="upper center", ncols=2, fontsize="small", framealpha=1)


def _draw_search(axes: Axes, sizes: Floats, scores: Floats, test: Entry) -> None:
    axes.plot(sizes, scores, "o-", color=BLUE, label="tried")
    axes.plot(sizes[-1], scores[-1], "o", ms=13, mfc="none", mew=2, color=ORANGE, label="used")
    axes.axhline(test["search_limit"], color=GREY, ls="--", label="highest that passes")
    axes.set(title="Split search", xlabel="test rows")
    axes.set_ylabel(textwrap.fill(test["search_measure"], 38), **PLAIN)
    if len(sizes) <= 6:
        axes.set_xticks(sizes, [f"{size:.0f}" for size in sizes])
    else:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.margins(x=0.1, y=0.3)
    axes.legend(loc="upper center", ncols=3, fontsize="small", framealpha=1)


def _draw_pvalues(axes: Axes, tests: list[Entry], field: str) -> None:
    pvalues = np.maximum([test[field] for test in tests], _LOWEST_SHOWN)
    kinds = np.array([conclusion(test) for test in tests])
    styles = {"rejected": ("o", ORANGE), "not rejected": ("o", BLUE), "unreliable": ("x", GREY)}
    for kind, (marker, colour) in styles.items():
        if len(rows := np.flatnonzero(kinds == kind)):
            axes.plot(pvalues[rows], rows, marker, color=colour, mew=2, label=kind, clip_on=False)
    raised = [
        row for row, test in enumerate(tests) if field == "pvalue" and is_bias_corrected(test)
    ]
    nominal = np.maximum([tests[row]["pvalue_nominal"] for row in raised], _LOWEST_SHOWN)
    if raised:
        axes.hlines(raised, nominal, pvalues[raised], color=GREY, lw=1)
        axes.plot(nominal, raised, "|", color=GREY, label="nominal", clip_on=False)
    levels = sorted({test["alpha"] for test in tests})
    for alpha in levels:
        axes.axvline(alpha, color=GREY, ls="--", lw=1, label=f"level {alpha:g}")
    axes.set(xscale="log", xlabel="p-value", ylim=(len(tests) - 0.5, -0.5))
    axes.set_xlim(max(min(*pvalues, *nominal, levels[0]) / 3, _LOWEST_SHOWN), 1.3)
    axes.set_yticks(range(len(tests)), [shortened(test["label"]) for test in tests], **PLAIN)
    axes.grid(axis="y", alpha=0.3)
    values = ["failed" if test.get("failed") else pvalue_text(test, field) for test in tests]
    axes.secondary_yaxis("right").set_ticks(range(len(tests)), values, **PLAIN)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, frameon=False, fontsize=8)


def _present(result: xr.Dataset, name: str) -> Floats:
    values = result[name].to_numpy().astype(float).ravel() if name in result else np.empty(0)
    return values[~np.isnan(values)]
