"""A checked causal graph. A result keeps it in one text, which netCDF can store."""

import json
from dataclasses import dataclass
from typing import Any

Pair = tuple[Any, Any]
_KINDS = ("edges", "bidirected", "untestable", "undirected")


@dataclass(frozen=True)
class Diagram:
    """Nodes, causes before their effects, and pairs of them, the earlier node first."""

    nodes: tuple[Any, ...]
    unobserved: tuple[Any, ...]
    edges: tuple[Pair, ...]
    bidirected: tuple[Pair, ...]
    untestable: tuple[Pair, ...] = ()
    undirected: tuple[Pair, ...] = ()  # those of `edges` that were given without a direction

    def to_text(self) -> str:
        """Give each node as text, whatever its column is called."""
        nodes = {name: [*map(str, getattr(self, name))] for name in ("nodes", "unobserved")}
        pairs = {name: [(str(x), str(y)) for x, y in getattr(self, name)] for name in _KINDS}
        return json.dumps(nodes | pairs)

    @classmethod
    def from_text(cls, text: str) -> Diagram:
        stored = json.loads(text)
        pairs = (tuple(map(tuple, stored.get(name, ()))) for name in _KINDS)
        return cls(tuple(stored["nodes"]), tuple(stored["unobserved"]), *pairs)

    @property
    def n_implied(self) -> int:
        """The number of independences that can be tested."""
        hidden, n = set(self.unobserved), len(self.nodes) - len(self.unobserved)
        joined = {pair for pair in self.edges + self.bidirected if hidden.isdisjoint(pair)}
        return n * (n - 1) // 2 - len(joined) - len(self.untestable)
