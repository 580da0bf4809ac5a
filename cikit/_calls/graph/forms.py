"""From each form in which a graph may come to its nodes and edges."""

import re
from collections.abc import Container, Hashable, Iterable, Mapping, Set
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from networkx.classes import reportviews

from cikit._base.errors import InputError
from cikit._calls.graph.attributes import recognised
from cikit._calls.graph.dot import read_dot
from cikit._calls.graph.drawn import Drawn
from cikit._input.table import library_of

_FORMS = (
    "graph must be a list of edges (cause, effect), a directed networkx or pgmpy graph, or text "
    "from dagitty, Graphviz or bnlearn"
)
_UNDIRECTED_VIEWS = (
    reportviews.EdgeView,
    reportviews.EdgeDataView,
    reportviews.MultiEdgeView,
    reportviews.MultiEdgeDataView,
)
_FAMILY = re.compile(r"\[([^][|:]+)(?:\|([^][|:]+(?::[^][|:]+)*))?\]\s*")  # [child|parent:parent]
_GML = re.compile(r"\s*graph\s*\[[^]=]*\bnode\s*\[")


def as_drawn(graph: Any, columns: Container[str]) -> Drawn:
    """Read any form. `columns` settles what a word of a text stands for."""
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
    """Read pgmpy's graphs too, which add `latents`."""
    drawn = _from_edges(graph.edges(data=True))
    for node, attributes in graph.nodes(data=True):
        drawn.nodes[node] = recognised(attributes)
    for node in getattr(graph, "latents", ()):
        drawn.nodes[node] = {"latent": True}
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
