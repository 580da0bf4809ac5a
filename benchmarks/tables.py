"""Every table of measured figures.

To add one, write a function from a section's saved rows to the lines of a table, and put the two
comments that write_tables.py describes in a page.
"""

from collections.abc import Callable, Iterable, Iterator
from inspect import getdoc
from itertools import product
from pathlib import Path

import pandas as pd
from design_tasks import DESIGN_TASKS
from effect_tasks import COVERAGE, FIGURES
from graph_tasks import SEARCHES, TAIL_LEVELS
from harness import ALPHA, read_rows
from large_tasks import SCORES, TWINS
from layout import (
    HIGH_LEVEL,
    MOST_ROWS_FOR_KCI,
    PEER_KCI,
    dependents,
    finds,
    flagged,
    label,
    level,
    line,
    markdown,
    nulls,
    power,
    rate,
    rates,
    silent,
    two_digits,
)
from methods import SECOND_SEED
from paper.defaults import PAPER
from random_graphs import GRAPHS
from screen_tasks import SCREEN_LEVELS, SCREENS
from simulated_tasks import EXACT, HARD, JUMPS, SHAPES, SMALL
from wide_tasks import WIDE

Lines = Iterator[dict[str, str]]
Layout = Callable[..., Iterable[dict[str, str]]]

TABLES: dict[str, tuple[tuple[str, ...], Layout]] = {}  # the files that each reads, and its layout
NOT_MEASURED = "Not measured."


def table(*sources: str) -> Callable[[Layout], Layout]:
    """Register a layout of the rows in these files of results/, under the function's name."""

    def register(layout: Layout) -> Layout:
        TABLES[layout.__name__] = sources, layout
        return layout

    return register


def render(name: str, folder: Path) -> str:
    """Return a table as Markdown, from the rows saved in `folder`."""
    sources, layout = TABLES[name]
    paths = [folder / f"{source}.csv" for source in sources]
    if not all(path.exists() for path in paths):
        return NOT_MEASURED
    lines = pd.DataFrame(layout(*map(read_rows, paths)))
    return markdown(lines) if len(lines) else NOT_MEASURED


def by_task(rows: pd.DataFrame, tasks: dict) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each task's description, which opens its function's docstring, and its rows."""
    for name, (function, _) in tasks.items():
        if len(own := rows[rows["task"] == name]):
            yield getdoc(function).splitlines()[0].rstrip("."), own


def without(rows: pd.DataFrame, *methods: str) -> pd.DataFrame:
    return rows[~rows["method"].isin(methods)]


# Level and power


@table("breadth", "shapes", "hard", "large", "times")
def headline(
    breadth: pd.DataFrame,
    shapes: pd.DataFrame,
    hard: pd.DataFrame,
    large: pd.DataFrame,
    times: pd.DataFrame,
) -> Lines:
    breadth, shapes, hard, times = (
        without(rows, SECOND_SEED, PEER_KCI) for rows in (breadth, shapes, hard, times)
    )
    yield line("False alarms: 283 real tables", nulls(breadth), level)
    yield line("Found: a weak link in those tables", dependents(breadth), power)
    yield line("False alarms: real tables of 6,000 rows", nulls(large), level)
    yield line("False alarms: C acts in complex ways", nulls(hard[hard["task"].isin(HARD)]), level)
    yield line(
        "False alarms: A and B jump at the same values of C",
        nulls(hard[hard["task"].isin(JUMPS)]),
        level,
    )
    yield line("Found: a link without correlation", dependents(shapes), power)
    for n in (1000, 1_000_000):
        timed = times[times["task"] == f"{n}x3"]
        yield line(f"CPU seconds, {n:,} rows", timed, seconds) | {"Trials": ""}


@table("breadth")
def real_tables(rows: pd.DataFrame) -> Lines:
    rows = without(rows, SECOND_SEED)
    is_small = rows["rows"] <= MOST_ROWS_FOR_KCI
    yield line(f"Up to {MOST_ROWS_FOR_KCI:,} rows", rows[is_small], rates)
    yield line("More rows", rows[~is_small], rates)


@table("breadth")
def seeds(rows: pd.DataFrame) -> Lines:
    pvalues = dependents(rows).pivot(index=["task", "trial"], columns="method", values="pvalue")
    rejects = pvalues.reindex(columns=["splitkci", SECOND_SEED]).dropna() <= ALPHA
    disagree = rate(rejects["splitkci"] != rejects[SECOND_SEED])
    yield {"": "Two seeds disagree", "Trials": f"{len(rejects):,}", "`splitkci`": disagree}


def rates_by_task(rows: pd.DataFrame, tasks: dict) -> Lines:
    return (line(description, own, rates) for description, own in by_task(rows, tasks))


def level_then_powers(rows: pd.DataFrame, tasks: dict) -> Lines:
    """Pool the level over the tasks, and give the power on each."""
    yield line("Level", nulls(rows), level)
    for description, own in by_task(dependents(rows), tasks):
        yield line(description, own, power)


@table("large")
def large_tables(rows: pd.DataFrame) -> Lines:
    yield line("B is a score", rows[rows["task"].isin(SCORES)], rates)
    yield line("B is a real column's twin", rows[rows["task"].isin(TWINS)], rates)


@table("shapes")
def shapes(rows: pd.DataFrame) -> Lines:
    return level_then_powers(rows, SHAPES)


@table("hard")
def hard(rows: pd.DataFrame) -> Lines:
    return rates_by_task(rows, HARD)


@table("hard")
def jumps(rows: pd.DataFrame) -> Lines:
    return rates_by_task(rows, JUMPS)


@table("few", "kinds")
def small_tables(few: pd.DataFrame, kinds: pd.DataFrame) -> Lines:
    for n, own in few.groupby("rows"):
        yield line(f"Linear, {n} rows", own, rates)
    yield line("Thirteen kinds of column", kinds, rates)


@table("wide")
def wide(rows: pd.DataFrame) -> Lines:
    return level_then_powers(rows, WIDE)


@table("exact")
def exact(rows: pd.DataFrame) -> Lines:
    return rates_by_task(rows, EXACT)


@table("statistics")
def statistics(rows: pd.DataFrame) -> Lines:
    lines = [line("Level", nulls(rows), level)]
    lines += [line(f"`{x}`", dependents(rows[rows["task"] == x]), power) for x in SMALL]
    for method in list(lines[0])[1:]:
        yield {"": method} | {each[""]: each.get(method, "") for each in lines}


# Designs and effects


@table("designs")
def designs(rows: pd.DataFrame) -> Lines:
    tasks = {name: x for name, x in DESIGN_TASKS.items() if not name.endswith("_undeclared")}
    return rates_by_task(rows, tasks)


@table("designs")
def undeclared(rows: pd.DataFrame) -> Lines:
    tasks = {name: x for name, x in DESIGN_TASKS.items() if name.endswith("_undeclared")}
    for description, own in by_task(rows, tasks):
        yield line(description, own, lambda x: f"{silent(x)} ({flagged(x)})")


@table("coverage")
def coverage(rows: pd.DataFrame) -> Lines:
    for description, own in by_task(rows, COVERAGE):
        is_correlation = own["measure"].isin(["correlation", "odds_ratio"])
        main = own[~is_correlation]
        yield {
            "": description,
            "Trials": str(len(main)),
            "Slope, or as named": rate(main["covered"]),
            "Correlation, or odds ratio": rate(own.loc[is_correlation, "covered"]),
            "Flagged": rate(main["flagged"]),
        }


@table("coverage")
def effect_figures(rows: pd.DataFrame) -> Lines:
    for description, own in by_task(rows, FIGURES):
        yield {"": description, "Trials": str(len(own)), "Mean": f"{own['value'].mean():.2f}"}


@table("importance")
def importance(rows: pd.DataFrame) -> Lines:
    for method, x in rows[rows["task"] != "wide"].groupby("method"):
        yield {
            "": method,
            "Trials": str(len(x)),
            "False discovery rate": rate(x["false"], HIGH_LEVEL),
            "Power": rate(x["power"]),
            "CPU seconds": seconds(x),
        }


@table("importance")
def wide_importance(rows: pd.DataFrame) -> Lines:
    x = rows[rows["task"] == "wide"]
    yield {
        "Trials": str(len(x)),
        "Share of false selections": f"{x['false'].mean():.2f}",
        "Power": f"{x['power'].mean():.2f}",
        "CPU seconds": seconds(x),
    }


@table("screens")
def screens(rows: pd.DataFrame) -> Lines:
    for description, x in by_task(rows, SCREENS):
        yield {
            "": description,
            "Screens": str(len(x)),
            "False discovery rate": rate(x["false"], HIGH_LEVEL),
            "Power": rate(x["power"]),
            **{f"Nulls below {p:g}": f"{x[str(p)].mean():.2g}" for p in SCREEN_LEVELS},
        }


@table("screen_costs")
def screen_costs(rows: pd.DataFrame) -> Lines:
    for x in rows.sort_values("columns").itertuples():
        yield {
            "Columns": f"{x.columns:,}",
            "CPU seconds": two_digits(x.seconds),
            "Times one default test": two_digits(x.seconds / x.one_test),
            "Peak MB beyond the input": str(x.mb),
        }


# Graphs


@table("graphs")
def graphs(rows: pd.DataFrame) -> Lines:
    for method, x in rows.groupby("method"):
        yield {
            "": label(method),
            "Graphs": str(len(x)),
            "True graph rejected": rate(x["rejected"], HIGH_LEVEL),
            "Missing edge noticed": rate(x["found"]),
            "Ranked first": rate(x["ranked_first"]),
        }


@table("searches")
def searches(rows: pd.DataFrame) -> Lines:
    for task, method in product([*GRAPHS, "labels"], SEARCHES):
        if len(x := rows[(rows["task"] == task) & (rows["method"] == method)]):
            yield {
                "Graphs": f"`{task}`",
                "Search": SEARCHES[method],
                "Draws": str(len(x)),
                "Edge F1": f"{x['f1'].mean():.2f}",
                "Arrow precision": f"{x['right_arrows'].sum() / max(x['arrows'].sum(), 1):.2f}",
                "CPU seconds": two_digits(x["seconds"].mean()),
                "In default tests": two_digits(x["default_tests"].mean()),
            }


@table("tail")
def tail(rows: pd.DataFrame) -> Lines:
    for method, x in rows.groupby("method"):
        tests = x["tests"].sum()
        shares = {f"At {y}": f"{x[f'at_{y}'].sum() / tests:.4f}" for y in TAIL_LEVELS}
        yield {"": label(method), "True nulls": f"{tests:,}", **shares}


# Speed


def seconds(trials: pd.DataFrame) -> str:
    return two_digits(trials["seconds"].median())


def by_size(rows: pd.DataFrame, cell: Callable[[pd.DataFrame], str]) -> Lines:
    for (columns, n), own in rows.groupby(["columns", "rows"]):
        cells = line("", own, cell)
        yield {"Rows": f"{n:,}", "Columns of C": str(columns)} | dict(list(cells.items())[2:])


@table("times")
def times(rows: pd.DataFrame) -> Lines:
    return by_size(rows, lambda x: f"{seconds(x)} s, {x['peak_mb'].max() / 1000:.1f} GB")


@table("many")
def many(rows: pd.DataFrame) -> Lines:
    for method, x in rows.groupby("method", sort=False):
        yield {
            "": label(method),
            "Queries": str(x["queries"].max()),
            "Separate calls": f"{two_digits(x['separate'].median())} s",
            "`test_many`": f"{two_digits(x['together'].median())} s",
        }


# The paper's experiments


def errors(rows: pd.DataFrame, down: dict[str, str]) -> Lines:
    """Type I error, and after it Type II error where that was measured."""
    for _, own in rows.groupby([*down, "trials"], sort=False):
        cells = {title: str(own[name].iloc[0]) for name, title in down.items()}
        cells["Trials"] = str(own["trials"].iloc[0])
        for method, x in own.groupby("method", sort=False):
            first, second = (x.loc[x["dependent"] == y, "rejected"] for y in (False, True))
            parts = [f"**{y:.2f}**" if y > HIGH_LEVEL else f"{y:.2f}" for y in first]
            cells[label(method)] = " / ".join([*parts, *(f"{1 - y:.2f}" for y in second)])
        yield cells


@table("paper_default")
def paper_default(rows: pd.DataFrame) -> Lines:
    for description, own in by_task(rows, PAPER):
        yield line(description, own, lambda x: f"{level(x)} / {rate(~finds(dependents(x)))}")


@table("paper_postnonlinear")
def paper_postnonlinear(rows: pd.DataFrame) -> Lines:
    return errors(rows, {"rows": "Rows", "dimension": "Columns of C"})


@table("paper_circle")
def paper_circle(rows: pd.DataFrame) -> Lines:
    return errors(rows.sort_values("pvalue", kind="stable"), {"pvalue": "P-value", "rows": "Rows"})


@table("paper_rat")
def paper_rat(rows: pd.DataFrame) -> Lines:
    return errors(rows, {"auxiliary": "Auxiliary rows", "rows": "Rows"})


@table("paper_insurance_null")
def paper_insurance_null(rows: pd.DataFrame) -> Lines:
    return errors(rows.assign(state=rows["state"].str.upper()), {"state": "State"})


@table("paper_insurance_full")
def paper_insurance_full(rows: pd.DataFrame) -> Lines:
    for method, own in rows.groupby("method", sort=False):
        medians = zip(own["state"].str.upper(), own["median"], strict=True)
        yield {"": label(method), "Splits": str(own["trials"].min())} | {
            state: f"{median:.1g}" for state, median in medians
        }
