"""Between a DAG and its equivalence class: the DAGs that imply the same independences."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import combinations

import networkx as nx

from cikit._base.errors import InputError, few


def compelled[Node: Hashable](
    edges: Sequence[tuple[Node, Node]], is_known: Callable[[Node, Node], bool]
) -> set[tuple[Node, Node]]:
    """Return the edges of a DAG that point the same way throughout its class.

    These are the known ones, those of colliders, and those that Meek's four rules then direct.
    """
    dag, skeleton = nx.DiGraph(edges), nx.Graph(edges)
    joined = skeleton.has_edge
    arrows = {
        (x, y)
        for x, y in edges
        if is_known(x, y) or any(z != x and not joined(x, z) for z in dag.pred[y])
    }

    def is_forced(x: Node, y: Node) -> bool:
        into_y = [z for z in dag.pred[y] if (z, y) in arrows and joined(x, z)]
        beside = [z for z in skeleton[x] if z != y and not {(x, z), (z, x)} & arrows]
        return (
            any((z, x) in arrows and not joined(z, y) for z in dag.pred[x])
            or any((x, z) in arrows for z in into_y)
            or any(not joined(*pair) for pair in combinations({*into_y} & {*beside}, 2))
            or any((w, z) in arrows and not joined(w, y) for w in beside for z in into_y)
        )

    while forced := {edge for edge in edges if edge not in arrows and is_forced(*edge)}:
        arrows |= forced
    return arrows


def directed[Node: Hashable](
    dag: nx.DiGraph, lines: Iterable[tuple[Node, Node]], rank: Callable[[Node], tuple]
) -> list[tuple[Node, Node]]:
    """Direct the lines so that they add no cycle and no collider, by Dor and Tarsi's algorithm.

    Where there is a choice, a node of higher rank is the effect.
    """
    arrows, undirected, found = dag.copy(), nx.Graph(lines), []
    undirected.add_nodes_from(dag)

    def can_be_last(x: Node) -> bool:
        return not arrows.succ[x] and all(
            y == z or undirected.has_edge(y, z) or arrows.has_edge(y, z) or arrows.has_edge(z, y)
            for y in undirected[x]
            for z in (*undirected[x], *arrows.pred[x])
        )

    while undirected.number_of_edges():
        if (last := max(filter(can_be_last, arrows), key=rank, default=None)) is None:
            stuck = sorted((x for x in arrows if undirected[x]), key=rank)
            raise InputError(
                f"graph stands for no DAG: its undirected edges at {few(stuck)} cannot all be "
                "directed without a cycle or a new collider. Direct some of them, or remove one."
            )
        found += [(x, last) for x in undirected[last]]
        arrows.remove_node(last)
        undirected.remove_node(last)
    return found
