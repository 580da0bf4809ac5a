"""Every form of a graph reads alike, and a bad one is refused by name."""

import networkx as nx
import numpy as np
import pytest

import cikit
from cikit._calls.graph.reading import read_graph
from cikit._input import Table

COLUMNS = dict.fromkeys(["x", "y", "z", "w", 'a "b"', "dag"])
EDGES = [("u", "x"), ("u", "y"), ("x", "z"), ("y", "z"), ("z", "w")]
EXPORTED = """dag {
bb="0,0,1,1"
u [latent,pos="-0.2,0.5"]
w [outcome,pos="1,2"]
x [exposure]
y [adjusted]
u -> x
u -> y [pos="0.1,-3"]
x -> z [beta=-.5]
y -> z
z -> w
}
"""


def read(graph, unobserved=None):
    return read_graph(graph, unobserved, Table(COLUMNS))


@pytest.mark.parametrize(
    ("graph", "unobserved"),
    [
        (EDGES[::-1] + EDGES, ["u"]),
        (np.array(EDGES), {"u"}),
        (nx.DiGraph(EDGES), "u"),
        (nx.MultiDiGraph(EDGES * 2), "u"),
        (EXPORTED, None),
        ('DAG mine { w<-z<-{x,"y"}<-u; u [unobserved] }', None),
        ("u -> {x y} -> z [latent] z -> w", "u"),  # the mark of an edge hides no node
    ],
)
def test_forms_agree(graph, unobserved):
    found = read(graph, unobserved)
    assert found == read(EDGES, "u")
    assert (found.nodes, found.unobserved) == (tuple("uxyzw"), {"u"})
    assert found.edges == tuple(EDGES)


def test_pgmpy_brings_its_latents_and_bidirected_edges():
    base = pytest.importorskip("pgmpy.base")
    assert read(base.DAG(EDGES, latents={"u"})) == read(EDGES, "u")
    mixed = base.ADMG(directed_ebunch=EDGES[2:], bidirected_ebunch=[("y", "x")])
    assert read(mixed) == read("x <-> y {x y} -> z -> w")
    with pytest.raises(cikit.InputError, match="undirected edge its direction"):
        read(base.PDAG(directed_ebunch=[("x", "y")], undirected_ebunch=[("y", "z")]))


def test_names_may_be_quoted_or_look_like_a_heading():
    assert read(r'dag -> "a \"b\""').edges == (("dag", 'a "b"'),)


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        ("w -> x -> y -> z -> x", "cycle 'x' -> 'y' -> 'z' -> 'x'"),
        ([("x", "x")], "cycle 'x' -> 'x'"),
        ([("x", "yy")], "node 'yy' of graph is not a column.*unobserved=.*Did you mean 'y'"),
        ("dag { x -- y }", "edge 'x' -- 'y'"),
        ("dag { x @-> y }", "edge 'x' @-> 'y'"),
        ("mag { x -> y }", "graph is a mag"),
        ("dag { x -> y; z [selected] }", "marks 'z' as selected"),
        ("dag { x -> y", "at its end"),
        ("dag { x [latent }", "at '}'"),
        ("dag { x => y }", "at '> y }'"),
        (nx.Graph(EDGES), "not a directed graph"),
        ({"x": ["y"]}, "not a dict"),
        (["xy", "yz"], "'xy' is not a pair"),
        ([("x", ["y", "z"])], "is not a pair"),
        ([("x", "y")], "implies no independence"),
        ("u [latent] u -> {x y z}", "implies no independence"),
        ([], "implies no independence"),
    ],
)
def test_refusals(graph, message):
    with pytest.raises(cikit.InputError, match=message):
        cikit.test_graph(graph, COLUMNS)


def test_a_misspelt_unobserved_node_is_refused():
    with pytest.raises(cikit.InputError, match="unobserved names 'U'"):
        read(EDGES, "U")
