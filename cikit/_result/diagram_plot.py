"""A causal graph with its violations. Imported on first use, since it needs matplotlib."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from cikit._base.printable import printable
from cikit._result.diagram import Diagram, Pair
from cikit._result.style import BLUE, GREY, ORANGE, PLAIN

_MOST_LEVEL_LABELS = 16  # more would collide at the top and the bottom


def draw_diagram(axes: Axes, diagram: Diagram, violated: Sequence[Pair]) -> None:
    """Set the nodes round a circle, where no edge passes through one. `violated` is ranked."""
    angles = np.pi * (1 - 2 * np.arange(len(diagram.nodes)) / len(diagram.nodes))
    where = dict(zip(diagram.nodes, zip(np.cos(angles), np.sin(angles), strict=True), strict=True))
    key = []

    def join(pairs: Sequence[Pair], label: str, head: str, bend: float = 0, **line: Any) -> None:
        shape: dict[str, Any] = {
            "arrowstyle": head,
            "mutation_scale": 14,
            "shrinkA": 8,
            "shrinkB": 8,
        }
        for x, y in pairs:
            curve = f"arc3,rad={_inward_bend(where[x], where[y]) + bend}"
            axes.add_patch(
                FancyArrowPatch(where[x], where[y], connectionstyle=curve, **shape, **line)
            )
        if pairs:
            key.append(Line2D([], [], label=label, **line))

    arrows = [pair for pair in diagram.edges if pair not in diagram.undirected]
    join(arrows, "edge", "-|>", color="black", lw=1)
    join(diagram.undirected, "undirected edge", "-", color=GREY, lw=1)
    join(diagram.bidirected, "unobserved common cause", "<|-|>", 0.2, color=BLUE, lw=1)
    join(diagram.untestable, "untestable", "-", color=GREY, lw=1, ls=":", zorder=0)
    join(violated[:1], "strongest violation", "-", color=ORANGE, lw=3.5, zorder=2)
    join(violated[1:], "other violation", "-", color=ORANGE, lw=1.2, ls="--", zorder=0)

    dot: dict[str, Any] = {"marker": "o", "ms": 10, "ls": "", "color": "black"}
    for (node, (x, y)), angle in zip(where.items(), np.degrees(angles), strict=True):
        axes.plot(x, y, mfc="white" if node in diagram.unobserved else "black", **dot)
        label = textwrap.fill(printable(node), 16, max_lines=2, placeholder="...")
        style: dict[str, Any] = {"ha": "right" if x < 0 else "left", "va": "center"}
        if len(where) > _MOST_LEVEL_LABELS:
            style |= {"rotation": angle + 180 * (x < 0), "rotation_mode": "anchor"}
        elif abs(x) < 0.3:
            style = {"ha": "center", "va": "top" if y < 0 else "bottom"}
        axes.annotate(label, (x, y), (10 * x, 10 * y), textcoords="offset points", **style, **PLAIN)
    if diagram.unobserved:
        key.append(Line2D([], [], label="unobserved", mfc="white", **dot))
    axes.set(xlim=(-1.4, 1.4), ylim=(-1.3, 1.3), aspect="equal")
    axes.set_axis_off()
    if key:
        axes.figure.legend(
            handles=key, loc="outside lower left", ncols=6, frameon=False, fontsize=8
        )


def _inward_bend(start: tuple[float, float], end: tuple[float, float]) -> float:
    """Curve a short chord towards the centre, away from the nodes that it skips."""
    turn = np.angle(complex(*end) / complex(*start))
    return float(-np.sign(turn) * 0.3 * max(0, 1 - abs(turn) / (np.pi / 2)))
