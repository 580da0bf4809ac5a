"""The result of `cikit.discover`. docs/causal-discovery.md lists its fields."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import xarray as xr

from cikit._base.printable import printable
from cikit._result.dataset import as_text, stack_runs, storable_dataset
from cikit._result.record import Run


@dataclass(frozen=True)
class FoundEdge:
    ends: tuple[int, int]  # as they point in one DAG of the class
    directed: bool
    required: bool
    strength: float
    stability: float
    given: tuple[Hashable, ...]
    test: Run | str  # a text is the error of a test that failed

    def names(self, nodes: Sequence[Hashable]) -> list[str]:
        return [str(nodes[x]) for x in (self.ends if self.directed else sorted(self.ends))]

    def label(self, nodes: Sequence[Hashable]) -> str:
        return (" -> " if self.directed else " -- ").join(self.names(nodes))


def discovery_dataset(
    tiers: Mapping[Hashable, int],
    edges: Sequence[FoundEdge],
    dropped: Sequence[tuple[int, int]],
    notes: Sequence[str],
    sizes: Mapping[str, float | None],
    call: Mapping[str, Any],
) -> xr.Dataset:
    """Return the result. `tiers` has every node, and `call` the keywords of `stack_runs`."""
    nodes, edges = list(tiers), sorted(edges, key=lambda edge: -edge.strength)
    labels = [edge.label(nodes) for edge in edges]
    tests = stack_runs(labels, [edge.test for edge in edges], several=False, **call)
    by_edge = {
        "source": as_text([edge.names(nodes)[0] for edge in edges]),
        "target": as_text([edge.names(nodes)[1] for edge in edges]),
        "directed": np.array([edge.directed for edge in edges], dtype=bool),
        "strength": np.array([edge.strength for edge in edges], dtype=float),
        "stability": np.array([edge.stability for edge in edges], dtype=float),
        "required": np.array([edge.required for edge in edges], dtype=bool),
        "given": as_text([", ".join(printable(str(x)) for x in edge.given) for edge in edges]),
    }
    by_edge |= {str(name): x.to_numpy() for name, x in tests.items() if x.dims == ("query",)}
    x, y = _layout(list(tiers.values()), [edge.ends for edge in edges])
    by_node = {"tier": np.array([*tiers.values()]), "layout_x": x, "layout_y": y}
    texts = {
        "unconfirmed": [f"{nodes[min(pair)]} -- {nodes[max(pair)]}" for pair in dropped],
        "column_notes": notes,
        "seed": [str(call["seed"])],
    }
    scalars = {name: np.array(n) for name, n in sizes.items() if n is not None}
    scalars |= {name: as_text(["\n".join(map(printable, x))]) for name, x in texts.items()}
    scalars["alpha"] = np.array(call["alpha"])
    fields: dict[str, Any] = {name: (("edge",), array) for name, array in by_edge.items()}
    fields |= {name: (("node",), array) for name, array in by_node.items()}
    fields |= {name: ((), array.reshape(())) for name, array in scalars.items()}
    coords = {
        "edge": tests["query"].to_numpy(),
        "node": as_text(list(map(str, nodes))).astype(str),
        "method": tests["method"].item(),
    }
    hypothesis = "for each edge, the child is independent of the parent given its other parents"
    return storable_dataset(fields, coords, tests.attrs | {"null_hypothesis": hypothesis})


def _layout(tiers: list[int], edges: list[tuple[int, int]]) -> tuple[np.ndarray, np.ndarray]:
    """Set causes to the left of their effects, and each node level with its neighbours."""
    nodes = range(len(tiers))
    graph = nx.empty_graph(nodes, nx.DiGraph)
    graph.add_edges_from(edges)
    before = graph.copy()
    before.add_edges_from((i, j) for i in nodes for j in nodes if 0 < tiers[i] < tiers[j])
    x, y = np.zeros((2, len(tiers)))
    for column, generation in enumerate(nx.topological_generations(before)):
        x[generation] = column
    for node in reversed(list(nx.topological_sort(before))):  # shorten the edges
        if graph.out_degree(node) > graph.in_degree(node) and not tiers[node]:
            x[node] = x[list(before.succ[node])].min() - 1
    columns = [np.flatnonzero(x == column) for column in np.unique(x)]
    for members in [*columns, *columns[::-1]] * 4:
        levels = [y[[node, *nx.all_neighbors(graph, node)]].mean() for node in members]
        y[members[np.argsort(levels, kind="stable")]] = np.arange(len(members)) - len(members) / 2
    return x, y
