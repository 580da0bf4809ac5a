"""A discovered graph. Imported on first use, since it needs matplotlib."""

import textwrap
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch

from cikit._base.printable import printable
from cikit._result.discovery import STABLE, doubt_of, summarize_discovery
from cikit._result.style import GREY, ORANGE, PLAIN, add_title
from cikit._result.summary import entries

_CELL_INCHES = np.array([1.35, 0.8])  # for each node
_BENDS = (0, 0.1, -0.1, 0.2, -0.2, 0.3, -0.3)


def draw_discovery(result: xr.Dataset) -> Figure:
    """Draw causes on the left. Colour shows a node's tier, and width an edge's strength."""
    points = np.column_stack([result["layout_x"], result["layout_y"]]) * _CELL_INCHES
    where = dict(zip(result["node"].values.tolist(), points, strict=True))
    low, high = points.min(axis=0) - _CELL_INCHES / 2, points.max(axis=0) + _CELL_INCHES
    size = np.maximum(high - low, [6, 1]) + np.array([0, 1])
    figure, axes = plt.subplots(figsize=tuple(size), layout="constrained")
    axes.set(xlim=(low[0], high[0] - _CELL_INCHES[0] / 2), ylim=(high[1], low[1] - 0.3))
    axes.set(aspect="equal")
    axes.set_axis_off()

    tiers = result["tier"].values.tolist()
    shades = {tier: plt.get_cmap("Pastel2")((tier - 1) % 8) for tier in sorted({*tiers} - {0})}
    boxes = {}
    for (node, (x, y)), tier in zip(where.items(), tiers, strict=True):
        box = {"boxstyle": "round,pad=0.35", "fc": shades.get(tier, "white"), "ec": GREY}
        label = textwrap.fill(printable(node), 14, max_lines=2, placeholder="...")
        text = axes.text(x, y, label, ha="center", va="center", size=9, bbox=box, **PLAIN)
        text.set_zorder(1)  # an edge is cut off at the box, which must be drawn first
        boxes[node] = text.get_bbox_patch()

    edges = entries(result)
    for edge in edges:
        source, target = edge["source"], edge["target"]
        arrow = FancyArrowPatch(
            tuple(where[source]),
            tuple(where[target]),
            patchA=boxes[source],
            patchB=boxes[target],
            arrowstyle="-|>" if edge["directed"] else "-",
            connectionstyle=f"arc3,rad={_clearest_bend(where[source], where[target], points)}",
            mutation_scale=13,
            zorder=2,
            clip_on=False,
            **_line(edge["strength"], doubt_of(edge)),
        )
        axes.add_artist(arrow)
    key: list[Any] = [Patch(fc=shade, ec=GREY, label=f"tier {x}") for x, shade in shades.items()]
    key += [Line2D([], [], label=f"strength {x}", **_line(x, "")) for x in (0.2, 0.8)]
    labels = {"unstable": f"stability under {STABLE}", "": ""}
    doubts = {labels.get(x, "no reliable confirmation"): x for x in map(doubt_of, edges)}
    key += [Line2D([], [], label=label, **_line(0.3, x)) for label, x in doubts.items() if x]
    figure.legend(handles=key, loc="outside lower center", ncols=4, frameon=False, fontsize=8)
    add_title(figure, summarize_discovery(result).splitlines()[0])
    return figure


def _line(strength: float, doubt: str) -> dict[str, Any]:
    colour = {"": "black", "unstable": GREY}.get(doubt, ORANGE)
    return {"lw": 0.4 + 3 * strength, "color": colour, "ls": "--" if doubt else "-"}


def _clearest_bend(start: np.ndarray, end: np.ndarray, points: np.ndarray) -> float:
    """Return the least bend that keeps an edge clear of the other nodes, or else the clearest."""
    others = points[(points != start).any(axis=1) & (points != end).any(axis=1)]
    t = np.linspace(0, 1, 40)[:, None, None]
    across = np.array([start[1] - end[1], end[0] - start[0]])  # the y axis points down

    def clearance(bend: float) -> float:
        curve = start + t * (end - start) + 2 * t * (1 - t) * bend * across
        return float((np.abs(curve - others) / _CELL_INCHES).max(axis=-1).min(initial=0.33))

    return max(_BENDS, key=clearance)
