"""From each form in which a graph may come to its nodes and edges."""

import re
from collections.abc import Collection, Container, Hashable, Iterable, Mapping, Set
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import xarray as xr
from networkx.classes import reportviews

from cikit._base.errors import InputError
from cikit._calls.graph.dot import read_dot
from cikit._calls.graph.drawn import Drawn, recognised
from cikit._input.table import library_of
from cikit._result.discovery import exported

_FORMS = (
    "graph must be a list of edges (cause, effect), the result of cikit.discover, a directed graph "
    "of networkx, pgmpy or causal-learn, or text from dagitty, Graphviz or bnlearn"
)
_UNDIRECTED_VIEWS = (
    reportviews.EdgeView,
    reportviews.EdgeDataView,
    reportviews.MultiEdgeView,
    reportviews.MultiEdgeDataView,
)
_FAMILY = re.compile(r"\[([^][|:]+)(?:\|([^][|:]+(?::[^][|:]+)*))?\]\s*")  # [child|parent:parent]
_GML = re.compile(r"\s*graph\s*\[[^]=]*\bnode\s*\[")


def as_drawn(graph: Any, columns: Collection[str]) -> Drawn:
    """Read any form. `columns` settles what a word of a text stands for."""
    if isinstance(graph, xr.Dataset):
        graph = exported(graph, "networkx")
    if isinstance(graph, dict) and library_of(graph.get("G")) == "causallearn":  # from its GES
        graph = graph["G"]
    if library_of(graph) == "causallearn" and hasattr(graph := getattr(graph, "G", graph), "nodes"):
        return _from_causal_learn(graph, columns)
    if library_of(graph) in ("pydot", "graphviz", "pygraphviz"):
        graph = str(graph)
    if isinstance(graph, str):
        return _from_text(graph.removeprefix("\ufeff"), columns)
    if isinstance(graph, _UNDIRECTED_VIEWS) or (
        isinstance(graph, nx.Graph) and not graph.is_directed()
    ):
        raise InputError(
            f"graph is a {type(graph).__name__}, which is not a directed graph. Give a DiGraph or "
            "a DAG, whose edges run from cause to effect."
        )
    if isinstance(graph, nx.Graph):
        return _from_networkx(graph)
    if isinstance(graph, reportviews.OutEdgeView):
        return _from_edges(graph(data=True))
    if isinstance(graph, pd.DataFrame):
        raise InputError(
            f"{_FORMS}, not a DataFrame. For a table of edges, give its two columns in that "
            'order: table[["from", "to"]].to_numpy().'
        )
    is_adjacency = isinstance(graph, Mapping) and not all(isinstance(x, tuple) for x in graph)
    if is_adjacency or not np.iterable(graph):
        raise InputError(f"{_FORMS}, not a {type(graph).__name__}.")
    return _from_edges(graph)


def _from_edges(edges: Iterable[Any]) -> Drawn:
    """Read pairs, each of which networkx may have followed with its attributes."""
    drawn = Drawn()
    for edge in edges:
        parts = edge.tolist() if isinstance(edge, np.ndarray) else edge
        is_ordered = np.iterable(parts) and not isinstance(parts, str | bytes | Set | Mapping)
        parts = list(parts) if is_ordered else []
        attributes = parts.pop() if len(parts) == 3 and isinstance(parts[2], Mapping) else {}
        if len(parts) != 2 or not all(isinstance(x, Hashable) and x is not None for x in parts):
            raise InputError(f"{_FORMS}; {edge!r:.60} is not a pair of nodes.")
        drawn.join(parts[0], "->", parts[1], recognised(attributes))
    return drawn


def _from_networkx(graph: nx.Graph) -> Drawn:
    """Read pgmpy's graphs too, which add `latents`. In its PDAG, opposite edges are one line."""
    _refuse_lost_defaults(graph)
    is_pdag = hasattr(graph, "undirected_edges")
    drawn = _from_edges(
        (x, y, {"dir": "none"} if is_pdag and graph.has_edge(y, x) else attributes)
        for x, y, attributes in graph.edges(data=True)
    )
    for node, attributes in graph.nodes(data=True):
        drawn.nodes[node] = recognised(attributes)
    for node in getattr(graph, "latents", ()):
        drawn.nodes[node] = {"latent": True}
    return drawn


def _refuse_lost_defaults(graph: nx.Graph) -> None:
    """networkx keeps DOT's ``edge [dir=back]``, but not where it stood among the edges."""
    for kind, members in ("edge", graph.edges(data=True)), ("node", graph.nodes(data=True)):
        defaults = graph.graph.get(kind)
        for key, value in recognised(defaults if isinstance(defaults, Mapping) else {}).items():
            is_neutral = key == "label" or str(value).strip('"') == "forward"
            if not is_neutral and any(key not in member[-1] for member in members):
                raise InputError(
                    f"graph has the default {kind} [{key}={value}] from DOT, and networkx does not "
                    f"keep which {kind}s it applies to. Give the DOT text itself, or set {key} on "
                    f"each {kind}."
                )


def _from_causal_learn(graph: Any, columns: Collection[str]) -> Drawn:
    """Its nodes X1, X2, ... stand for the columns in their order, unless it was given names."""
    names = [node.get_name() for node in graph.nodes]
    is_unnamed = names == [f"X{i + 1}" for i in range(len(columns))] and {*names} != {*columns}
    name_of = dict(zip(names, columns if is_unnamed else names, strict=True))
    drawn = Drawn({name: {} for name in name_of.values()})
    for edge in graph.get_graph_edges():
        left, right = (name_of[node.get_name()] for node in (edge.node1, edge.node2))
        tail = {"TAIL": "", "ARROW": "<"}.get(edge.endpoint1.name, "@")
        head = {"TAIL": "", "ARROW": ">"}.get(edge.endpoint2.name, "@")
        drawn.join(left, f"{tail}-{head}" if tail or head else "--", right, {})
    return drawn


def _from_text(text: str, columns: Container[str]) -> Drawn:
    if text.lstrip().startswith("["):
        return _from_model_string(text.strip())
    if _GML.match(text):
        return _from_gml(text)
    lines = text.strip().splitlines()
    has_no_syntax = not re.search(r'[{[;"]|->|<-|--', text)
    if has_no_syntax and len(lines) > 1 and any(len(line.split()) != 1 for line in lines):
        raise InputError(
            "graph has lines of names but no arrow, as an adjacency list or dagitty's older text "
            'has. Write it as in "dag { x -> z; y -> z }", as dagitty() in R prints it.'
        )
    return read_dot(text, columns)


def _from_model_string(text: str) -> Drawn:
    """Read bnlearn's ``[x][y][z|x:y]``, which gives each node with its parents."""
    drawn, position = Drawn(), 0
    while position < len(text):
        if not (family := _FAMILY.match(text, position)):
            raise InputError(
                f"graph cannot be read as bnlearn's model string at {text[position:][:30]!r}. "
                'Write it as in "[x][y][z|x:y]".'
            )
        child = family[1].strip()
        drawn.nodes.setdefault(child, {})
        for parent in family[2].split(":") if family[2] else ():
            drawn.join(parent.strip(), "->", child, {})
        position = family.end()
    return drawn


def _from_gml(text: str) -> Drawn:
    """Read GML, in which DoWhy's graphs are often written."""
    try:
        graph = nx.parse_gml(text)
    except (nx.NetworkXError, RecursionError, AttributeError, TypeError) as error:
        raise InputError(
            f"graph cannot be read as GML ({str(error)!r:.80}). Give each node an id and a label, "
            "and each edge a source and a target."
        ) from error
    if not graph.is_directed():
        raise InputError('graph is undirected GML. Begin it with "graph [ directed 1".')
    return _from_networkx(graph)
