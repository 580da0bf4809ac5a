"""From any form of graph to a checked DAG over a table's columns."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from cikit._base.errors import InputError, nearest_match
from cikit._calls.graph.dagitty import read_dagitty
from cikit._calls.graph.drawn import Drawn, Edge
from cikit._input import Table

_FORMS = (
    "graph must be a list of edges (cause, effect), a directed networkx or pgmpy graph, or "
    "dagitty's text"
)


@dataclass(frozen=True)
class CausalGraph:
    """Its order follows from the edges and the columns alone, however the graph was given."""

    nodes: tuple[Hashable, ...]  # causes before their effects
    unobserved: frozenset[Hashable]
    edges: tuple[Edge, ...]  # in each pair, the earlier node is first
    bidirected: tuple[Edge, ...]


def read_graph(graph: Any, unobserved: Any, table: Table) -> CausalGraph:
    drawn = _as_drawn(graph)
    dag = nx.DiGraph(drawn.edges)
    dag.add_nodes_from([*drawn.nodes, *(node for pair in drawn.bidirected for node in pair)])
    if not nx.is_directed_acyclic_graph(dag):
        cycle = [cause for cause, _ in nx.find_cycle(dag)]
        raise InputError(
            f"graph has the cycle {' -> '.join(map(repr, [*cycle, cycle[0]]))}, and only an "
            "acyclic graph can be tested. Remove or reverse one of these edges, or give an "
            "undirected edge its direction."
        )
    hidden = frozenset([*drawn.unobserved, *_declared(unobserved, dag)])
    for node in dag:
        if node not in hidden and node not in table:
            raise InputError(
                f"The node {node!r} of graph is not a column of data. If it was not measured, "
                f"name it in unobserved=. {nearest_match(node, table.names)}"
            )

    def rank(node: Hashable) -> tuple[int, str]:
        return (-1, str(node)) if node in hidden else (table.names.index(node), "")

    place = {node: i for i, node in enumerate(nx.lexicographical_topological_sort(dag, key=rank))}
    nodes = tuple(place)

    def in_order(pairs: Iterable[Edge]) -> tuple[Edge, ...]:
        places = {tuple(sorted((place[x], place[y]))) for x, y in pairs if x != y}
        return tuple((nodes[i], nodes[j]) for i, j in sorted(places))

    return CausalGraph(nodes, hidden, in_order(drawn.edges), in_order(drawn.bidirected))


def _as_drawn(graph: Any) -> Drawn:
    if isinstance(graph, str):
        return read_dagitty(graph)
    if isinstance(graph, nx.Graph):
        return _from_networkx(graph)
    if isinstance(graph, Mapping) or not isinstance(graph, Iterable):
        raise InputError(f"{_FORMS}, not a {type(graph).__name__}.")
    edges = graph.tolist() if isinstance(graph, np.ndarray) else list(graph)
    for edge in edges:
        is_pair = isinstance(edge, tuple | list) and len(edge) == 2
        if not (is_pair and all(isinstance(x, Hashable) and x is not None for x in edge)):
            raise InputError(f"{_FORMS}; {edge!r:.60} is not a pair of nodes.")
    return Drawn(edges=[(cause, effect) for cause, effect in edges])


def _from_networkx(graph: nx.Graph) -> Drawn:
    """Read pgmpy's graphs too, which add `latents` and, in an ADMG, a type of edge."""
    if not graph.is_directed():
        raise InputError(
            f"graph is a {type(graph).__name__}, which is not a directed graph. Give a DiGraph or "
            "a DAG, whose edges run from cause to effect."
        )
    drawn = Drawn(nodes=list(graph), unobserved=list(getattr(graph, "latents", ())))
    for cause, effect, kind in graph.edges(data="type"):
        (drawn.bidirected if kind == "bidirected" else drawn.edges).append((cause, effect))
    return drawn


def _declared(unobserved: Any, dag: nx.DiGraph) -> list[Hashable]:
    if unobserved is None:
        return []
    is_one = (
        unobserved in dag or isinstance(unobserved, str) or not isinstance(unobserved, Iterable)
    )
    nodes = [unobserved] if is_one else list(unobserved)
    for node in nodes:
        if node not in dag:
            raise InputError(
                f"unobserved names {node!r}, which is not a node of graph. "
                f"{nearest_match(node, dag)}"
            )
    return nodes
