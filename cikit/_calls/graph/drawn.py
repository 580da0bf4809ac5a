"""A graph as the caller drew it, and what its attributes mean in dagitty, DOT, DoWhy and pgmpy."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from cikit._base.errors import InputError

Attributes = Mapping[str, Any]
Edge = tuple[Hashable, Hashable]

_LATENT = ("latent", "l", "unobserved", "u")
_SELECTED = ("selected", "s")
# dagitty's attributes without a value. The roles in an analysis do not change what a DAG implies.
FLAGS = (*_LATENT, *_SELECTED, "exposure", "source", "e", "outcome", "target", "o", "adjusted", "a")
_TRUTH = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
# Which ends Graphviz draws, as (tail, head).
_DRAWN_ENDS = {
    "forward": (False, True),
    "back": (True, False),
    "both": (True, True),
    "none": (False, False),
}
# Graphviz's pointed shapes, hollow or halved, and the bar that stands for inhibition.
_POINTED = re.compile(r"o?[lr]?(?:normal|vee|tee)|open|halfopen|empty")
_OTHER_SHAPES = r"none|o?[lr]?(?:dot|box|diamond|inv|crow|curve)"
_KNOWN_VALUES = {
    "label": ".*",
    "dir": "|".join(_DRAWN_ENDS),
    "style": ".*invis.*",
    "arrowhead": _OTHER_SHAPES,
    "arrowtail": _OTHER_SHAPES,
    "type": "bidirected",
    "directed": "false",
    "observed": "no|false",
    **dict.fromkeys(("latent", "unobserved"), "yes|true"),
}
_ARROWS = {(False, True): "->", (True, False): "<-", (True, True): "<->", (False, False): "--"}


def is_latent(node: Hashable, attributes: Attributes) -> bool:
    """Tell whether a node is marked as unobserved. Refuse one that is marked as selected."""

    def holds(key: str, default: bool = False) -> bool:
        word = _word(attributes.get(key, default))
        if word not in _TRUTH:
            raise InputError(
                f"graph gives the node {node!r} {key}={attributes[key]!r:.40}. Write yes or no."
            )
        return _TRUTH[word]

    if any(map(holds, _SELECTED)):
        raise InputError(
            f"graph marks {node!r} as selected, and selection makes dependences that the "
            "test cannot allow for. Draw the graph of the selected rows, without that node."
        )
    return any(map(holds, _LATENT)) or not holds("observed", default=True)


def marked_arrow(left: Hashable, arrow: str, right: Hashable, attributes: Attributes) -> str:
    """Return the arrow as its attributes redraw it: ``x -> y [dir=back]`` is ``x <- y``."""

    def refusal(key: str, remedy: str) -> InputError:
        return InputError(
            f"graph has the edge {left!r} {arrow} {right!r} with {key}={attributes[key]!r:.40}, "
            f"whose meaning in a DAG is unclear. {remedy}"
        )

    def is_pointed(key: str) -> bool:
        shape = _word(attributes.get(key, "normal"))
        if shape != "none" and not _POINTED.fullmatch(shape):
            raise refusal(key, "Use normal or none. A PAG, whose ends are circles, is no DAG.")
        return shape != "none"

    if "invis" in _word(attributes.get("style", "")):
        raise refusal("style", "Remove the edge if it only serves the layout, or else its style.")
    direction = _word(attributes.get("dir", "")) or "forward"
    if direction not in _DRAWN_ENDS:
        raise refusal("dir", "Use forward, back or both.")
    has_tail, has_head = _DRAWN_ENDS[direction]
    marked = _ARROWS[has_tail and is_pointed("arrowtail"), has_head and is_pointed("arrowhead")]
    if _word(attributes.get("type", "")) == "bidirected":  # pgmpy's ADMG
        marked = "<->"
    if _word(attributes.get("directed", "")) == "false":  # the result of `discover`
        marked = "--"
    if arrow != "->" and marked not in ("->", arrow):
        key = next(key for key in ("dir", "arrowhead", "type", "directed") if key in attributes)
        raise refusal(key, "Give the direction once, by the arrow.")
    return marked if arrow == "->" else arrow


def recognised(attributes: Attributes) -> Attributes:
    """Keep networkx's attributes that came from DOT or DoWhy. Others are the user's own."""
    return {
        key: value
        for key, value in attributes.items()
        if key in _KNOWN_VALUES and re.fullmatch(_KNOWN_VALUES[key], _word(value), re.DOTALL)
    }


def _word(value: object) -> str:
    return str(value).strip('"').lower()  # pydot keeps the quotes


@dataclass
class Drawn:
    nodes: dict[Hashable, Attributes] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    bidirected: list[Edge] = field(default_factory=list)
    undirected: list[Edge] = field(default_factory=list)

    def join(self, left: Hashable, arrow: str, right: Hashable, attributes: Attributes) -> None:
        """Add an edge and its nodes."""
        self.nodes.setdefault(left, {})
        self.nodes.setdefault(right, {})
        marked = marked_arrow(left, arrow, right, attributes)
        if marked == "<->":
            self.bidirected.append((left, right))
        elif marked in ("->", "<-"):
            self.edges.append((left, right) if marked == "->" else (right, left))
        elif marked == "--":
            self.undirected.append((left, right))
        else:
            raise InputError(
                f"graph has the edge {left!r} {marked} {right!r}, which has no place in a DAG. A "
                "PAG, whose ends are circles, is no DAG. Use ->, --, or <-> for an unobserved "
                "common cause."
            )
