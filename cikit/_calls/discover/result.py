"""The Dataset of `cikit.discover`. docs/causal-discovery.md lists its fields."""

from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
import xarray as xr

from cikit._calls.discover.columns import Columns
from cikit._calls.many.job import Failure
from cikit._calls.options import Options
from cikit._result.dataset import stack_runs, storable_dataset
from cikit._result.record import Run


def to_dataset(
    tests: Mapping[str, Run | Failure],
    along: Mapping[str, Mapping[str, np.ndarray]],
    scalars: Mapping[str, Any],
    columns: Columns,
    options: Options,
) -> xr.Dataset:
    """Join the edges' tests with the other variables `along` "edge" and "node"."""
    stacked = stack_runs(
        list(tests),
        [x if isinstance(x, Run) else x.message for x in tests.values()],
        methods=[str(options.statistics[0])],
        several=False,
        seed=options.seed,
        alpha=options.alpha,
    )
    fields: dict[Any, Any] = {name: ((dim,), x) for dim in along for name, x in along[dim].items()}
    fields |= {name: (("edge",), x.values) for name, x in stacked.items() if x.dims == ("query",)}
    rows = columns.study.row_figures
    # These describe the whole table, and must be there even if no edge is.
    scalars = {
        **{name: rows[name] for name in ("n_rows", "n_dropped", "n_groups", "effective_rows")},
        "alpha": options.alpha,
        "seed": str(options.seed),
        **scalars,
    }
    for name, x in scalars.items():
        if x is not None:
            fields[name] = (), np.array(x, dtype=object if isinstance(x, str) else None)
    coords = {
        "edge": stacked["query"].values,
        "node": list(map(str, columns.names)),
        "method": stacked["method"].item(),
    }
    hypothesis = "for each edge, the child is independent of the parent given its other parents"
    return storable_dataset(fields, coords, stacked.attrs | {"null_hypothesis": hypothesis})


def layout(tiers: list[int], edges: list[tuple[int, int]]) -> tuple[np.ndarray, np.ndarray]:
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
