"""A discovered graph in words, as a table, and for other programs."""

from typing import Any

import pandas as pd
import xarray as xr

from cikit._base.errors import InputError, nearest_match
from cikit._result.methods import row_sentences, sentences_on_tests
from cikit._result.summary import (
    Entry,
    entries,
    origin,
    pvalue_text,
    remarks,
    rows_phrase,
    scalars_of,
)
from cikit._result.text import Summary, aligned, listed, wrapped

COLUMNS = ("source", "target", "directed", "pvalue", "reliable", "strength", "stability")
NEEDED = (*COLUMNS, "node", "tier", "required", "given", "doubts", "unconfirmed", "column_notes")
FORMS = ("networkx", "dagitty", "dot")
STABLE = 0.7  # the least share of the subsamples that find an edge which is not in doubt
ROWS_SHOWN = 40
_ASSUMPTIONS = (
    "The search assumes no hidden common cause and no cycle. For hidden causes, use FCI through "
    "cikit's adapter for causal-learn. The p-values come from the rows that chose the graph, so "
    "they are too small: test the graph on fresh rows."
)


def is_discovery(result: xr.Dataset) -> bool:
    return "stability" in result.variables and "edge" in result.variables


def doubt_of(edge: Entry) -> str:
    """Return the chief reason to doubt an edge, if there is one."""
    if not edge["reliable"]:
        return "FAILED" if edge["failed"] else "UNRELIABLE"
    if edge["pvalue"] > edge["alpha"]:  # only a required edge stays so
        return "unconfirmed"
    return "unstable" * (edge["stability"] < STABLE)


def summarize_discovery(result: xr.Dataset) -> Summary:
    edges, whole = _edges(result), scalars_of(result)
    nodes, n_directed = _nodes(result), sum(edge["directed"] for edge in edges)
    count = f"{len(edges) or 'no'} edge{'s' * (len(edges) != 1)}"
    found = f"A causal graph of {len(nodes)} nodes, with {count}"
    found += f": {n_directed} directed and {len(edges) - n_directed} undirected." if edges else "."
    lines = [found]
    if edges:
        rows = [["edge", "strength", "stability", "p-value", ""], *map(_row, edges[:ROWS_SHOWN])]
        lines += aligned(rows)
        lines += [f"These are the first {ROWS_SHOWN} of {len(edges)}."] * (len(edges) > ROWS_SHOWN)
    joined = {edge[end] for edge in edges for end in ("source", "target")}
    texts = [
        "An undirected edge (--) could point either way, and give the same independences."
        * (n_directed < len(edges)),
        "Strength is on the scale of a partial correlation. Stability is the share of "
        f"{whole['n_subsamples']} random halves of the data in which the edge was found."
        * bool(edges),
        _some("Without an edge", [node for node in nodes if node not in joined]),
        _some("Dropped, as their tests did not confirm them", whole["unconfirmed"].splitlines()),
        _ASSUMPTIONS,
    ]
    lines += [line for text in texts for line in wrapped(text)]
    is_sampled = whole["n_scored"] < whole["n_rows"]
    lines.append(rows_phrase(whole) + f"; the score used {whole['n_scored']} of them" * is_sampled)
    lines.append(
        f"Tests: {whole['method']} at level {whole['alpha']:g}, of each edge given its child's "
        "other parents"
    )
    lines += [f"Note: {text}" for text in whole["column_notes"].splitlines()] + remarks(edges)
    doubts = [line for line in lines if line.startswith(("Failed", "Unreliable"))]
    return Summary.of([*lines, origin(result, [whole])], found, doubts)


def _row(edge: Entry) -> list[str]:
    pvalue = "-" if edge["failed"] else pvalue_text(edge)
    remark = ", ".join(filter(None, ["required" * edge["required"], doubt_of(edge)]))
    return [edge["label"], f"{edge['strength']:.2f}", f"{edge['stability']:.2f}", pvalue, remark]


def _some(heading: str, items: list[str]) -> str:
    return f"{heading}: {listed(items, 10)}." if items else ""


def _edges(result: xr.Dataset) -> list[Entry]:
    return [edge | {"label": edge["edge"]} for edge in entries(result)]


def _nodes(result: xr.Dataset) -> dict[str, int]:
    """Return each node's tier."""
    names, tiers = (result[name].to_numpy().ravel().tolist() for name in ("node", "tier"))
    return dict(zip(names, tiers, strict=True))


def table_of_discovery(result: xr.Dataset) -> pd.DataFrame:
    table = pd.DataFrame(_edges(result), columns=[*COLUMNS, "required", "given", "doubts"])
    return table.astype(dict.fromkeys(("directed", "reliable", "required"), bool))


def describe_discovery(result: xr.Dataset) -> list[str]:
    edges, whole = _edges(result), scalars_of(result)
    n_tiers = len(set(_nodes(result).values()) - {0})
    n_required, n_dropped = (
        sum(x["required"] for x in edges),
        len(whole["unconfirmed"].splitlines()),
    )
    sentences = [
        f"A causal graph over {len(_nodes(result))} variables was learned by the best order score "
        "search (Andrews et al., 2023), assuming no hidden common cause and no cycle.",
        f"The score, which is cikit's own, used {whole['n_scored']} rows. It is a penalized "
        "likelihood that allows for curves, products and changes in spread, and for the joint "
        "cells of categorical variables.",
        f"The variables were ordered in {n_tiers} tiers." * bool(n_tiers),
        f"The number of edges required beforehand was {n_required}." * bool(n_required),
        "Each edge was tested given its child's other parents, on the rows that chose the graph. "
        f"The number dropped as not significant at level {whole['alpha']:g} was {n_dropped}.",
        *(sentences_on_tests(result, edges) if edges else row_sentences([whole])),
        "An edge was directed only if it points the same way in every equivalent graph that fits "
        "the prior knowledge.",
        f"Its stability is the share of {whole['n_subsamples']} random halves of the independent "
        "rows or clusters in which the score, restarted from the final graph, kept it.",
    ]
    return list(filter(None, sentences))


def exported(result: xr.Dataset, form: str) -> Any:
    """Return the graph as a networkx graph, or as text."""
    if not is_discovery(result):
        raise InputError("This result holds no discovered graph. Use one of cikit.discover.")
    if form not in FORMS:
        raise InputError(f"Unknown form {form!r}. {nearest_match(form, FORMS)}")
    nodes, edges = _nodes(result), _edges(result)
    if form == "networkx":
        return _as_networkx(nodes, edges)
    is_dot = form == "dot"
    line = "{} -> {} [dir=none]" if is_dot else "{} -- {}"
    statements = [*map(_quoted, nodes)] + [
        ("{} -> {}" if x["directed"] else line).format(_quoted(x["source"]), _quoted(x["target"]))
        for x in edges
    ]
    kind = "digraph" if is_dot else "dag" if all(x["directed"] for x in edges) else "pdag"
    return "\n".join([f"{kind} {{", *(f"  {statement}" for statement in statements), "}"])


def _quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '\\"'))


def _as_networkx(nodes: dict[str, int], edges: list[Entry]) -> Any:
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from((node, {"tier": tier}) for node, tier in nodes.items())
    for edge in edges:
        ends, attributes = (edge["source"], edge["target"]), {x: edge[x] for x in COLUMNS[2:]}
        graph.add_edges_from([ends] if edge["directed"] else [ends, ends[::-1]], **attributes)
    return graph
