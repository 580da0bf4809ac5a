"""A graph as the caller drew it, before any check."""

from collections.abc import Hashable
from dataclasses import dataclass, field

Edge = tuple[Hashable, Hashable]


@dataclass
class Drawn:
    nodes: list[Hashable] = field(default_factory=list)  # those of the edges may be left out
    edges: list[Edge] = field(default_factory=list)
    bidirected: list[Edge] = field(default_factory=list)
    unobserved: list[Hashable] = field(default_factory=list)
