"""Draw each test's worst level against its mean power, from the rows of level_power.py.

python benchmarks/level_power_figure.py
"""

from pathlib import Path

import pandas as pd
from harness import ALPHA, RESULTS
from layout import PEERS
from matplotlib.figure import Figure

IMAGE = Path(__file__).resolve().parents[1] / "docs" / "images" / "level-power.png"
CLEAR_OF_CROWD = 0.125  # where the names of the tests near the aim begin
SMALLEST_GAP = 0.035  # in power, between the names of points that lie side by side


def main() -> None:
    rows = pd.read_csv(RESULTS / "level_power.csv")
    points = rows.groupby("method").agg({"level": "max", "power": "mean"})
    figure = Figure(figsize=(7.5, 5), layout="constrained")
    axes = figure.subplots()
    axes.axvline(ALPHA, color="grey", linestyle=":")
    placed: list[tuple[float, float]] = []
    for method, level, power in points.sort_values("power", ascending=False).itertuples():
        level, is_peer = max(level, 0.01), method in PEERS
        near = [y - SMALLEST_GAP for x, y in placed if 0.5 < x / level < 2]
        is_crowded = ALPHA < level < CLEAR_OF_CROWD
        placed.append((level, height := min([power, *near])))
        axes.plot(level, power, "s" if is_peer else "o", color="C1" if is_peer else "C0")
        axes.annotate(
            PEERS.get(method, method),
            (level, power),
            (level * 0.9 if is_peer else max(level * 1.12, CLEAR_OF_CROWD * is_crowded), height),
            arrowprops={"arrowstyle": "-", "color": "lightgrey", "relpos": (is_peer, 0.5)},
            ha="right" if is_peer else "left",
            va="center",
        )
    ticks = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1]
    axes.set(xscale="log", xlim=(0.009, 1.15), ylim=(0, 1.05), ylabel="Power, on average")
    axes.set_xticks(ticks, map(str, ticks))
    axes.set_xlabel(f"True nulls rejected on the worst task (the aim is {ALPHA})")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(IMAGE, dpi=110)


if __name__ == "__main__":
    main()
