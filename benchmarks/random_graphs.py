"""Random causal graphs over tables of mixed columns.

A node is a curve in each parent, plus normal or skewed noise. In `tangled` graphs two parents may
also multiply, and a parent may set the spread in place of the mean. A column is then shown as a
number, a skewed amount, yes or no, or one of four labels, and its children see what is shown.
"""

import itertools

import networkx as nx
import numpy as np
import pandas as pd

CURVES = (
    lambda x: x,
    lambda x: x,
    lambda x: np.tanh(2 * x),
    lambda x: np.sin(1.5 * x),
    np.abs,
    np.square,
)
# Nodes, edges, rows, and the chances of a curve, a discrete column, and a product or a spread.
GRAPHS = {
    "lines": (20, 30, 1000, 0, 0, 0),
    "curves": (20, 30, 1000, 1, 0, 0),
    "mixed": (20, 30, 1000, 1, 0.35, 0),
    "tangled": (20, 30, 1000, 1, 0.2, 0.3),
    "dense": (15, 40, 2000, 1, 0.2, 0.1),
    "broad": (100, 150, 2000, 1, 0.2, 0.1),
}


def standard(x):
    return (x - x.mean()) / (x.std() or 1)


def random_dag(nodes, edges, rng):
    """Return the nodes in their causal order, and the graph."""
    names = [f"x{i:02}" for i in rng.permutation(nodes)]
    pairs = list(itertools.combinations(names, 2))
    graph = nx.DiGraph(pairs[i] for i in rng.permutation(len(pairs))[:edges])
    graph.add_nodes_from(names)
    return names, graph


def draw(name, rng):
    """Return the true graph and the table, whose columns are not in their causal order."""
    nodes, edges, n, curved, discrete, tangled = GRAPHS[name]
    names, graph = random_dag(nodes, edges, rng)
    seen, shown = {}, {}
    for node in names:
        parents = [seen[parent] for parent in graph.predecessors(node)]
        mean, noise = (
            np.zeros(n),
            standard(rng.normal(size=n) if rng.random() < 0.6 else rng.gamma(3, size=n)),
        )
        while parents:
            x, weight = parents.pop(), rng.choice([-1, 1]) * rng.uniform(0.35, 0.9)
            if rng.random() >= tangled:
                bends = rng.random() < curved and len(np.unique(x)) > 4
                mean += weight * standard(CURVES[rng.integers(len(CURVES)) * bends](x))
            elif parents:
                mean += weight * standard(np.tanh(x) * np.tanh(parents.pop()))
            else:
                noise *= np.exp(weight * np.tanh(x))
        value = standard(mean + noise)
        seen[node], shown[node] = value, np.exp(value) if rng.random() < 0.3 * curved else value
        if rng.random() < discrete:
            codes = np.digitize(
                value, np.quantile(value, [0.6] if rng.random() < 0.5 else [0.3, 0.5, 0.8])
            )
            seen[node], shown[node] = (
                standard(codes),
                pd.Categorical(rng.permutation([*"abcd"])[codes]),
            )
    return graph, pd.DataFrame(shown).sort_index(axis=1)


def draw_labels(rng, nodes=20, edges=30, n=2000):
    """Return a network of two to four labels a node, with random conditional probability tables."""
    names, graph = random_dag(nodes, edges, rng)
    sizes, codes = dict(zip(names, rng.integers(2, 5, nodes), strict=True)), {}
    for node in names:
        parents = list(graph.predecessors(node))
        table = rng.dirichlet(np.ones(sizes[node]), [sizes[x] for x in parents])
        chances = table[tuple(codes[x] for x in parents)]
        codes[node] = (rng.random((n, 1)) > chances.cumsum(axis=-1)[..., :-1]).sum(axis=1)
    return graph, pd.DataFrame(codes).astype("category").sort_index(axis=1)
