"""From any form of graph to a checked DAG over a table's columns."""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

import networkx as nx

from cikit._base.errors import InputError, nearest_column
from cikit._calls.graph.drawn import Drawn, Edge, is_latent
from cikit._calls.graph.equivalence import directed
from cikit._calls.graph.forms import as_drawn
from cikit._input import Table
from cikit._result.diagram import Diagram


def read_graph(graph: Any, unobserved: Any, table: Table) -> Diagram:
    """Order the nodes by the edges and the columns alone, however the graph was given."""
    columns = {str(name): name for name in table.names}
    drawn = _in_column_names(as_drawn(graph, columns), table, columns)
    dag = nx.DiGraph(drawn.edges)
    dag.add_nodes_from(drawn.nodes)
    if not nx.is_directed_acyclic_graph(dag):
        cycle = [cause for cause, _ in nx.find_cycle(dag)]
        raise InputError(
            f"graph has the cycle {' -> '.join(map(repr, [*cycle, cycle[0]]))}, and only an "
            "acyclic graph can be tested. Remove or reverse one of these edges. Write an "
            'undirected edge as "x -- y" in text, or give it directed=False in networkx.'
        )
    latent = [node for node, attributes in drawn.nodes.items() if is_latent(node, attributes)]
    hidden = frozenset([*latent, *_declared(unobserved, dag)])
    for node in dag:
        if node not in hidden and node not in table:
            raise InputError(
                f"The node {node!r} of graph is not a column of data. If it was not measured, "
                f"name it in unobserved=. {nearest_column(node, table.names)}"
            )

    def rank(node: Hashable) -> tuple[int, str]:
        return (-1, str(node)) if node in hidden else (table.place(node), "")

    _check_undirected(drawn, dag)
    dag.add_edges_from(directed(dag, drawn.undirected, rank))
    place = {node: i for i, node in enumerate(nx.lexicographical_topological_sort(dag, key=rank))}
    nodes = tuple(place)

    def in_order(pairs: Iterable[Edge]) -> tuple[Edge, ...]:
        places = {tuple(sorted((place[x], place[y]))) for x, y in pairs if x != y}
        return tuple((nodes[i], nodes[j]) for i, j in sorted(places))

    edges, bidirected, lines = map(in_order, (dag.edges, drawn.bidirected, drawn.undirected))
    return Diagram(nodes, (*(x for x in nodes if x in hidden),), edges, bidirected, (), lines)


def _check_undirected(drawn: Drawn, dag: nx.DiGraph) -> None:
    for x, y in drawn.undirected:
        if drawn.bidirected or x == y or dag.has_edge(x, y) or dag.has_edge(y, x):
            other = "an edge <->" if drawn.bidirected else "another edge between these nodes"
            raise InputError(
                f"graph has the edge {x!r} -- {y!r} beside {other}, so it stands for no "
                "equivalence class of DAGs. Give that edge a direction, or remove it."
            )


def _in_column_names(drawn: Drawn, table: Table, columns: dict[str, Hashable]) -> Drawn:
    """Let labels name the nodes if only they are columns, as in causal-learn's DOT.

    A text can spell a column whose name is a number only as text, so that counts too.
    """
    labels = {
        node: str(attributes["label"]).strip('"')
        for node, attributes in drawn.nodes.items()
        if str(attributes.get("label", "")) not in ("", r"\N") and not is_latent(node, attributes)
    }
    are_ids_columns = any(str(node) in columns for node in labels)
    are_labels_columns = any(label in columns for label in labels.values())
    if are_ids_columns or not are_labels_columns:
        labels = {}
    names = {node: labels.get(node, node) for node in drawn.nodes}
    for node, name in names.items():
        if isinstance(name, str) and name not in table:
            names[node] = columns.get(name, name)
    if repeated := [name for name, count in Counter(names.values()).items() if count > 1]:
        raise InputError(
            f"Several nodes of graph stand for {repeated[0]!r}. Give each its own name and label."
        )
    kinds = drawn.edges, drawn.bidirected, drawn.undirected
    return Drawn(
        {names[node]: attributes for node, attributes in drawn.nodes.items()},
        *([(names[x], names[y]) for x, y in pairs] for pairs in kinds),
    )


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
                f"{nearest_column(node, dag)}"
            )
    return nodes
