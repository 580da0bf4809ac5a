"""Every table of measured figures, for the docs and for each benchmark's own report.

To add one, write a function from a file's rows to a table, and put the two comments that
write_tables.py describes in a page.
"""

from collections.abc import Callable
from pathlib import Path

import pandas as pd
from layout import FIRST_METHODS, PEER_RCIT, PEERS, brief, cross, listing, markdown

Layout = Callable[[pd.DataFrame], pd.DataFrame]

TABLES: dict[str, tuple[str, Layout]] = {}  # by name: the file that it reads, and its layout
MAIN_METHODS = [*FIRST_METHODS, "gcm"]
HIGH_LEVEL = 0.10
MILLION = 1_000_000
ROWS_FOR_COLUMNS = 10_000


def table(source: str) -> Callable[[Layout], Layout]:
    """Register a layout of the rows in `source`.csv, under the function's name."""

    def register(layout: Layout) -> Layout:
        TABLES[layout.__name__] = source, layout
        return layout

    return register


def render(name: str, folder: Path) -> str:
    """Return a table as Markdown, from the rows saved in `folder`."""
    source, layout = TABLES[name]
    path = folder / f"{source}.csv"
    laid_out = layout(pd.read_csv(path)) if path.exists() else pd.DataFrame()
    return markdown(laid_out) if len(laid_out) else "Not measured."


# Cells


def bold_if_high(level: float, digits: int = 3) -> str:
    return f"**{level:.{digits}f}**" if level > HIGH_LEVEL else f"{level:.{digits}f}"


def rates(row: dict) -> str:
    """Level, the share of nulls flagged if there are any, and power if it was measured."""
    flagged = f" ({row['flagged']:.2f})" if row["flagged"] >= 0.01 else ""
    power = f" / {row['power']:.2f}" if pd.notna(row.get("power")) else ""
    return bold_if_high(row["level"]) + flagged + power


def rate_table(rows: pd.DataFrame, down: list[str], across: str = "method") -> pd.DataFrame:
    """Lay out `rates`. Trials other than the commonest of their line are given in the cell."""
    power_trials = rows.reindex(columns=["power_trials"])["power_trials"].fillna(0)
    counts = [
        f"{level:,}" + (f" / {power:,.0f}" if power else "")
        for level, power in zip(rows["trials"], power_trials, strict=True)
    ]
    rows = rows.assign(own=counts)
    rows["trials"] = rows.groupby(down)["own"].transform(lambda own: own.mode().iloc[-1])

    def cell(row: dict) -> str:
        return rates(row) + (f" [{row['own']}]" if row["own"] != row["trials"] else "")

    return cross(rows, [*down, "trials"], across, cell)


def time_and_memory(row: dict) -> str:
    seconds = float(f"{row['seconds']:.2g}")
    return f"{brief(seconds)} s, {row['peak_mb'] / 1000:.1f} GB"


# Level and power


@table("level_power")
def headline_rates(rows: pd.DataFrame) -> pd.DataFrame:
    shown = rows[rows["method"].isin([*FIRST_METHODS, *PEERS])]
    worst = shown.groupby("method").agg({"level": "max", "power": "min"}).reset_index()
    worst = worst.rename(columns={"level": "True nulls rejected", "power": "Power"})
    return cross(
        worst.melt("method", var_name="worst_task"), ["worst_task"], "method", "{value:.3f}"
    )


@table("field")
def headline_field(rows: pd.DataFrame) -> pd.DataFrame:
    by_method = rows[rows["rows"] == rows["rows"].min()].groupby("method", sort=False)
    figures = {
        "True nulls rejected, on average": by_method["level"].mean(),
        "True nulls rejected, at worst": by_method["level"].max(),
        "Power, on average": by_method["power"].mean(),
    }
    long = pd.DataFrame(figures).reset_index().melt("method", var_name="real_tables")
    return cross(long, ["real_tables"], "method", "{value:.3f}")


@table("level_power")
def level_power(rows: pd.DataFrame) -> pd.DataFrame:
    return rate_table(rows[rows["method"].isin([*MAIN_METHODS, *PEERS])], ["task", "rows"])


@table("level_power")
def level_power_others(rows: pd.DataFrame) -> pd.DataFrame:
    return rate_table(rows[~rows["method"].isin([*MAIN_METHODS, *PEERS])], ["task"])


@table("changing")
def changing(rows: pd.DataFrame) -> pd.DataFrame:
    return rate_table(rows, ["task", "columns", "kernels"])


@table("splits")
def splits(rows: pd.DataFrame) -> pd.DataFrame:
    shown = ["method", "task", "splits", "trials", "level", "power_trials", "power", "disagree"]
    return listing(rows[shown])


@table("field")
def field(rows: pd.DataFrame) -> pd.DataFrame:
    return rate_table(rows, ["task", "rows"])


@table("hard_means")
def hard_means(rows: pd.DataFrame) -> pd.DataFrame:
    return rate_table(rows, ["mean", "rows"])


@table("large_level")
def large_level(rows: pd.DataFrame) -> pd.DataFrame:
    return rate_table(rows, ["task", "rows"])


@table("clusters")
def clusters(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(groups="Clusters " + rows["groups"])
    return rate_table(rows, ["design", "rows", "method"], "groups")


@table("designs")
def designs(rows: pd.DataFrame) -> pd.DataFrame:
    return rate_table(rows, ["design", "rows"])


@table("designs")
def designs_silent(rows: pd.DataFrame) -> pd.DataFrame:
    worst = rows.groupby("method", as_index=False, sort=False)["silent"].max()
    return cross(
        worst.assign(worst_design="Rejected unflagged"), ["worst_design"], "method", "{silent:.3f}"
    )


@table("awkward_data")
def awkward_data(rows: pd.DataFrame) -> pd.DataFrame:
    return rate_table(rows, ["case"])


@table("graphs")
def graphs(rows: pd.DataFrame) -> pd.DataFrame:
    return listing(rows)


@table("spectral_tail")
def spectral_tail(rows: pd.DataFrame) -> pd.DataFrame:
    return listing(rows)


@table("causal_discovery")
def causal_discovery(rows: pd.DataFrame) -> pd.DataFrame:
    columns = ["graphs", "missing", "extra", "cpu_seconds"]
    totals = rows.assign(graphs=1).groupby(["method", "rows"], as_index=False)[columns].sum()
    return listing(totals).rename(columns={"Cpu seconds": "Seconds"})


@table("pcmci")
def pcmci(rows: pd.DataFrame) -> pd.DataFrame:
    return causal_discovery(rows)


# Speed


@table("speed")
def headline_speed(rows: pd.DataFrame) -> pd.DataFrame:
    is_shown = rows["method"].isin([*FIRST_METHODS, *PEERS]) & rows["rows"].isin([4000, MILLION])
    return cross(rows[is_shown & (rows["data"] == "scalar")], ["rows"], "method", time_and_memory)


@table("speed")
def speed(rows: pd.DataFrame) -> pd.DataFrame:
    is_shown = rows["data"].isin(["scalar", "dependent"]) & (rows["rows"] != ROWS_FOR_COLUMNS)
    return cross(rows[is_shown], ["data", "method"], "rows", time_and_memory)


@table("speed")
def speed_over_rcit(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows[rows["data"] == "scalar"]
    peer = rows[rows["method"] == PEER_RCIT].set_index("rows")["seconds"]
    rows = rows.assign(ratio=rows["seconds"] / rows["rows"].map(peer)).dropna(subset="ratio")
    return cross(rows[rows["method"].isin(FIRST_METHODS)], ["method"], "rows", "{ratio:.1f}")


@table("speed")
def speed_by_shape(rows: pd.DataFrame) -> pd.DataFrame:
    is_shown = ~rows["data"].isin(["scalar", "dependent", "none"])
    is_shown |= rows["rows"] == ROWS_FOR_COLUMNS
    return cross(rows[is_shown], ["rows", "data"], "method", time_and_memory)


@table("speed")
def speed_import(rows: pd.DataFrame) -> pd.DataFrame:
    return listing(rows.loc[rows["method"] == "import", ["seconds", "repeats"]])


@table("speed_insurers")
def speed_insurers(rows: pd.DataFrame) -> pd.DataFrame:
    summary = rows.groupby("rows", as_index=False).agg(
        insurers=("insurer", "size"),
        reliable=("reliable", "sum"),
        largest_pvalue=("pvalue", "max"),
        least_seconds=("seconds", "min"),
        most_seconds=("seconds", "max"),
    )
    return listing(summary)


@table("many")
def many(rows: pd.DataFrame) -> pd.DataFrame:
    return cross(rows, ["rows"], "method", "{ratio:.2f} ({together:.1f} s)")


# The paper's experiments


def error_table(rows: pd.DataFrame, down: list[str]) -> pd.DataFrame:
    """Type I error, and after it Type II error where that was measured."""
    rows = rows.sort_values("dependent", kind="stable")
    errors = [
        f"{1 - rejected:.2f}" if dependent else bold_if_high(rejected, 2)
        for rejected, dependent in zip(rows["rejected"], rows["dependent"], strict=True)
    ]
    keys = [*down, "trials"]
    joined = (
        rows.assign(error=errors).groupby([*keys, "method"], sort=False)["error"].agg(" / ".join)
    )
    return cross(joined.reset_index(), keys, "method", "{error}")


def pvalue_range(row: dict) -> str:
    least, median, most = (f"{row[name]:.1g}" for name in ("least", "median", "most"))
    spread = f" ({least} to {most})" if least != most else ""
    return median + "\u2020" * (row.get("flagged", 0) > 0.5) + spread


@table("paper_postnonlinear")
def paper_postnonlinear(rows: pd.DataFrame) -> pd.DataFrame:
    return error_table(rows, ["rows", "dimension"])


@table("paper_circle")
def paper_circle(rows: pd.DataFrame) -> pd.DataFrame:
    return error_table(rows, ["pvalue", "rows"])


@table("paper_rat")
def paper_rat(rows: pd.DataFrame) -> pd.DataFrame:
    return error_table(rows, ["auxiliary", "rows"])


@table("paper_insurance_null")
def paper_insurance_null(rows: pd.DataFrame) -> pd.DataFrame:
    return error_table(rows, ["state"])


@table("paper_insurance_full")
def paper_insurance_full(rows: pd.DataFrame) -> pd.DataFrame:
    return cross(rows, ["method", "trials"], "state", pvalue_range)


@table("paper_insurance_default")
def paper_insurance_default(rows: pd.DataFrame) -> pd.DataFrame:
    return cross(rows, ["method", "groups", "trials"], "state", pvalue_range)


# Effects


def pooled_coverage(rows: pd.DataFrame, down: list[str]) -> pd.DataFrame:
    """Lay out coverage, in brackets that before the allowance, and then the share flagged."""
    shares = ["coverage", "nominal_coverage", "flagged"]
    counts = rows.assign(**{name: rows[name] * rows["trials"] for name in shares})
    sums = counts.groupby([*down, "measure"], sort=False)[[*shares, "trials"]].sum(min_count=1)
    sums[shares] = sums[shares].div(sums["trials"], axis=0)

    def cell(row: dict) -> str:
        before = f" ({row['nominal_coverage']:.2f})" if pd.notna(row["nominal_coverage"]) else ""
        return f"{row['coverage']:.2f}{before} / {row['flagged']:.2f}"

    return cross(sums.reset_index(), [*down, "trials"], "measure", cell)


@table("effects")
def effect_coverage(rows: pd.DataFrame) -> pd.DataFrame:
    is_apart = (rows["family"] == "shapes") | rows["task"].isin(["tariff", "ring"])
    data = rows["family"].mask(is_apart, rows["task"])
    return pooled_coverage(rows.assign(data=data), ["data", "rows"])


@table("effects")
def effect_coverage_by_task(rows: pd.DataFrame) -> pd.DataFrame:
    is_pooled = rows["family"].isin(["means", "clusters", "field"])
    return pooled_coverage(rows[is_pooled], ["task", "rows"])


@table("effects")
def effect_width(rows: pd.DataFrame) -> pd.DataFrame:
    return listing(rows.reindex(columns=["task", "rows", "trials", "width_ratio"]).dropna())


@table("effects_peers")
def effect_peers(rows: pd.DataFrame) -> pd.DataFrame:
    return listing(rows.round(3))


@table("effects_speed")
def effect_speed(rows: pd.DataFrame) -> pd.DataFrame:
    return listing(rows.assign(ratio=rows["effect"] / rows["test"]).round(2))
