"""The implied independences against networkx's d-separation."""

from itertools import combinations

import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

from cikit._calls.graph.implied import separators
from cikit._calls.graph.reading import read_graph
from cikit._input import Table


@st.composite
def graphs(draw):
    nodes = draw(st.permutations("abcdefg"))[: draw(st.integers(3, 7))]
    pairs = list(combinations(nodes, 2))
    edges = [pair for pair in pairs if draw(st.booleans())]
    bidirected = draw(st.lists(st.sampled_from(pairs), max_size=3))
    return nodes, edges, bidirected, draw(st.lists(st.sampled_from(nodes), max_size=2))


@settings(max_examples=150, deadline=None, derandomize=True)
@given(graphs())
def test_each_missing_edge_gets_a_smallest_observed_separator_if_there_is_one(graph):
    nodes, edges, bidirected, hidden = graph
    observed = set(nodes) - set(hidden)
    statements = [*nodes, *(f"{node} [latent]" for node in hidden)]
    statements += [*map("->".join, edges), *map("<->".join, bidirected)]
    found = separators(read_graph(" ".join(statements), None, Table(dict.fromkeys("abcdefg"))))

    dag = nx.DiGraph(edges + [(pair, node) for pair in bidirected for node in pair])
    dag.add_nodes_from(nodes)
    missing = set(map(frozenset, combinations(observed, 2))) - set(
        map(frozenset, edges + bidirected)
    )
    assert len(found) == len(missing)
    assert set(map(frozenset, found)) == missing
    for (x, y), chosen in found.items():
        others = observed - {x, y}
        subsets = (set(z) for size in range(len(others) + 1) for z in combinations(others, size))
        smallest = next((z for z in subsets if nx.is_d_separator(dag, x, y, z)), None)
        assert (chosen is None) == (smallest is None)
        if chosen is not None:
            assert set(chosen) <= others
            assert len(chosen) == len(smallest)
            assert nx.is_d_separator(dag, x, y, set(chosen))
