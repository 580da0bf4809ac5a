"""What the caller knows beforehand: tiers, and forbidden and required edges."""

from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import networkx as nx

from cikit._base.errors import InputError
from cikit._calls.discover.score import Nodes
from cikit._input import Table

Pair = tuple[Hashable, Hashable]


@dataclass(frozen=True)
class Knowledge:
    """It speaks of nodes by their numbers. Each list has an entry for each node."""

    precedence: nx.DiGraph  # its edges run from an earlier node to a later one
    required: list[Nodes]  # parents
    forbidden: list[Nodes]
    tiers: list[int]  # from 1, or 0 for a node in none

    def directs(self, cause: int, effect: int) -> bool:
        """Tell whether this edge could not point the other way."""
        return effect in self.forbidden[cause] or nx.has_path(self.precedence, cause, effect)

    def apart(self, node: int) -> set[int]:
        """Return the nodes that cannot be joined to this one, itself included."""
        return {node, *(x for x in self.forbidden[node] if node in self.forbidden[x])}

    def without(self, edges: Iterable[tuple[int, int]]) -> Knowledge:
        """Forbid these edges too, in both directions."""
        forbidden = self.forbidden.copy()
        for x, y in edges:
            forbidden[x], forbidden[y] = forbidden[x] | {y}, forbidden[y] | {x}
        return replace(self, forbidden=forbidden)


@dataclass(frozen=True)
class Stated:
    """The same, by the columns' names, and checked for contradictions."""

    tiers: dict[Hashable, int]
    forbidden: list[Pair]
    required: list[Pair]

    @classmethod
    def read(cls, tiers: Any, forbidden: Any, required: Any, table: Table) -> Stated:
        stated = cls(
            _read_tiers(tiers, table),
            _read_pairs(forbidden, "forbidden", table),
            _read_pairs(required, "required", table),
        )
        for cause, effect in (pair for pair in stated.required if pair in stated.forbidden):
            raise InputError(
                f"The edge {cause!r} -> {effect!r} is both required and forbidden. Remove it from "
                "one of them."
            )
        if not nx.is_directed_acyclic_graph(precedence := stated._precedence()):
            steps = [
                f"{x!r} -> {y!r} is required"
                if (x, y) in stated.required
                else f"{x!r} is in an earlier tier than {y!r}"
                for x, y in nx.find_cycle(precedence)
            ]
            raise InputError(
                f"The knowledge runs in a cycle: {', and '.join(steps)}. Remove one of these."
            )
        return stated

    def among(self, names: Sequence[Hashable]) -> Knowledge:
        """Number the columns that are nodes, and forget the rest."""
        for name in (x for pair in self.required for x in pair if x not in names):
            raise InputError(
                f"required names {name!r}, which cannot be a node: it describes the rows, or is "
                "constant, an identifier, a copy or a sum of other columns. Remove its edges."
            )
        number = {name: i for i, name in enumerate(names)}

        def parents(pairs: list[Pair]) -> list[Nodes]:
            graph = nx.DiGraph(pairs)
            graph.add_nodes_from(names)
            return [frozenset(number[x] for x in graph.pred[y] if x in number) for y in names]

        precedence = nx.empty_graph(len(names), nx.DiGraph)
        precedence.update(nx.relabel_nodes(self._precedence().subgraph(names), number))
        tiers = [self.tiers.get(name, 0) for name in names]
        return Knowledge(precedence, parents(self.required), parents(self.forbidden), tiers)

    def _precedence(self) -> nx.DiGraph:
        by_tier = [
            (x, y) for x, y in product(self.tiers, repeat=2) if self.tiers[x] < self.tiers[y]
        ]
        return nx.DiGraph(self.required + by_tier)


def _read_tiers(tiers: Any, table: Table) -> dict[Hashable, int]:
    if isinstance(tiers, str | Mapping | Set) or not isinstance(tiers, Iterable | None):
        raise InputError(
            'tiers must be a list of lists of columns, the earliest first, such as [["age", '
            f'"sex"], ["dose"]]; got {tiers!r:.60}.'
        )
    found: dict[Hashable, int] = {}
    for tier, names in enumerate(() if tiers is None else tiers, 1):
        for name in table.resolve(names, "tiers"):
            if found.setdefault(name, tier) != tier:
                raise InputError(f"tiers has {name!r} in tiers {found[name]} and {tier}. Keep one.")
    return found


def _read_pairs(pairs: Any, argument: str, table: Table) -> list[Pair]:
    found = []
    for pair in pairs if isinstance(pairs, Iterable) else () if pairs is None else [pairs]:
        names = [] if isinstance(pair, str | Set) else table.resolve(pair, argument)
        if len(names) != 2 or names[0] == names[1]:
            raise InputError(
                f"{argument} must be a list of pairs (cause, effect) of different columns, such as "
                f'[("dose", "pain")]; {pair!r:.60} is not such a pair.'
            )
        found.append((names[0], names[1]))
    return found
