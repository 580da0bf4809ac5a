"""The independences that a graph implies: one for each missing edge."""

from collections.abc import Hashable
from itertools import combinations

import networkx as nx

from cikit._calls.graph.drawn import Edge
from cikit._result.diagram import Diagram


def separators(graph: Diagram) -> dict[Edge, list[Hashable] | None]:
    """Map each pair of observed nodes without an edge to a smallest set that d-separates it.

    The sets hold observed nodes only. None means that there is no such set.
    """
    place = {node: i for i, node in enumerate(graph.nodes)}
    dag = nx.DiGraph((place[x], place[y]) for x, y in graph.edges)
    dag.add_nodes_from(place.values())
    for common_cause, pair in enumerate(graph.bidirected, len(place)):
        dag.add_edges_from((common_cause, place[node]) for node in pair)
    observed = [i for node, i in place.items() if node not in graph.unobserved]
    joined = {*graph.edges, *graph.bidirected}

    found: dict[Edge, list[Hashable] | None] = {}
    for x, y in combinations(observed, 2):
        if (pair := (graph.nodes[x], graph.nodes[y])) not in joined:
            cut = _smallest_cut(dag, x, y, set(observed))
            found[pair] = None if cut is None else [graph.nodes[i] for i in cut]
    return found


def _smallest_cut(dag: nx.DiGraph, x: int, y: int, observed: set[int]) -> list[int] | None:
    """Cut x from y in the moral graph of their ancestors (Tian, Paz and Pearl, 1998).

    Each node is an arc from "in" to "out", and only an observed one has a limit to its flow. Of
    the smallest cuts, this is the one nearest to y.
    """
    ancestors = {x, y} | nx.ancestors(dag, x) | nx.ancestors(dag, y)
    network = nx.DiGraph()
    for node in ancestors:
        limit = {"capacity": 1} if node in observed else {}
        network.add_edge((node, "in"), (node, "out"), **limit)
        for member in (node, *dag.predecessors(node)):
            nx.add_path(network, [(member, "out"), (node, "family"), (member, "in")])
    try:
        _, (near, far) = nx.minimum_cut(network, (x, "out"), (y, "in"))
    except nx.NetworkXUnbounded:
        return None
    return sorted(z for z in ancestors - {x, y} if (z, "in") in near and (z, "out") in far)
