"""A causal graph as a result keeps it: in one text, which netCDF can store."""

import json
from dataclasses import asdict, dataclass

Pair = tuple[str, str]


@dataclass(frozen=True)
class Diagram:
    """Nodes, causes before their effects, and pairs of them, the earlier node first."""

    nodes: tuple[str, ...]
    unobserved: tuple[str, ...]
    edges: tuple[Pair, ...]
    bidirected: tuple[Pair, ...]
    untestable: tuple[Pair, ...]
    undirected: tuple[Pair, ...] = ()  # those of `edges` that were given without a direction

    def to_text(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_text(cls, text: str) -> "Diagram":
        stored = json.loads(text)
        kinds = "edges", "bidirected", "untestable", "undirected"
        pairs = (tuple(map(tuple, stored.get(name, ()))) for name in kinds)
        return cls(tuple(stored["nodes"]), tuple(stored["unobserved"]), *pairs)

    @property
    def n_implied(self) -> int:
        """The number of independences that can be tested."""
        hidden, n = set(self.unobserved), len(self.nodes) - len(self.unobserved)
        joined = {pair for pair in self.edges + self.bidirected if hidden.isdisjoint(pair)}
        return n * (n - 1) // 2 - len(joined) - len(self.untestable)
