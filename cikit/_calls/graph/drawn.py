"""A graph as the caller drew it, before any check."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from cikit._base.errors import InputError
from cikit._calls.graph.attributes import Attributes, marked_arrow

Edge = tuple[Hashable, Hashable]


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
