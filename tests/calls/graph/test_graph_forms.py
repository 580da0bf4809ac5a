"""Every form of a graph reads alike, and a bad one is refused by name."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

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
DOT = """/* Exported */ strict digraph "my graph" {
    graph [rankdir=LR]; node [shape=box, label="\\N"]; edge [color=grey]; dpi=200
    u [label="Unobserved Confounders", observed="no"]  // x -> w
    subgraph cluster_0 { label=<the <b>middle</b>>; x [observed=yes]; y }
    # y -> w
    u -> subgraph { x y }
    z -> x [dir=back]
    z -> y [dir=both, arrowtail=normal, arrowhead=none]
    z -> w [arrowhead=vee, arrowtail=odot, URL="a//b"]
}"""
GML = (
    'graph [ directed 1 node [id "u" label "u" observed "no"] '
    + "".join(f'node [id "{x}" label "{x}"] ' for x in "xyzw")
    + "".join(f'edge [source "{x}" target "{y}"] ' for x, y in EDGES)
    + "]"
)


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
        (nx.DiGraph(EDGES).edges, "u"),
        (nx.DiGraph(EDGES).in_edges, "u"),
        (nx.DiGraph(EDGES).edges(data=True), "u"),
        (nx.MultiDiGraph(EDGES).edges, "u"),
        (dict.fromkeys(EDGES, 0.5), "u"),
        (map(iter, EDGES), "u"),
        (list(np.array(EDGES)), "u"),
        ("[u][x|u][y|u] [z|x:y]\n[w|z]", "u"),
        (DOT, None),
        (GML, None),
        (nx.parse_gml(GML), None),
        ('dag { graph [bb="0,0,1,1"] u -> x, u -> y, u [latent], {x y} -> z -> w, }', None),
        ("digraph { {node [observed=no] u} edge [dir=back] w -> z -> {x y} -> u }", None),
        ("u [latent=1] x [latent=false] u -> {x y} -> z -> w", None),
        ("{" * 50 + "x <- u -> y" + "}" * 50 + "{x y} -> z -> w", "u"),
        ("u -> {x y} -> z [latent] z -> w", "u"),  # the mark of an edge hides no node
    ],
)
def test_forms_agree(graph, unobserved):
    found = read(graph, unobserved)
    assert found == read(EDGES, "u")
    assert (found.nodes, found.unobserved) == (tuple("uxyzw"), ("u",))
    assert found.edges == tuple(EDGES)


def test_pgmpy_brings_its_latents_and_bidirected_edges():
    base = pytest.importorskip("pgmpy.base")
    assert read(base.DAG(EDGES, latents={"u"})) == read(EDGES, "u")
    mixed = base.ADMG(directed_ebunch=EDGES[2:], bidirected_ebunch=[("y", "x")])
    assert read(mixed) == read("x <-> y {x y} -> z -> w")
    partly = base.PDAG(directed_ebunch=[("z", "y")], undirected_ebunch=[("x", "y")])
    assert read(partly) == read("z -> y -- x")
    assert read(partly).edges == (("z", "y"), ("y", "x"))


def test_names_may_be_quoted_or_look_like_a_heading():
    assert read(r'dag -> "a \"b\""').edges == (("dag", 'a "b"'),)


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        ("w -> x -> y -> z -> x", "cycle 'x' -> 'y' -> 'z' -> 'x'"),
        ([("x", "x")], "cycle 'x' -> 'x'"),
        ([("x", "yy")], "node 'yy' of graph is not a column.*unobserved=.*Did you mean 'y'"),
        ("pdag { x -- y -- z -- w -- x }", "stands for no DAG.*'x', 'y', 'z', 'w'"),
        ("x -> y -- z <- w", "stands for no DAG"),
        ("x -> y -- x", "edge 'y' -- 'x' beside another edge"),
        ("x <-> y -- z", "edge 'y' -- 'z' beside an edge <->"),
        (nx.DiGraph([("x", "y"), ("y", "x")]), "cycle.*directed=False"),
        (nx.DiGraph([("x", "y", {"style": '"invis"'})]), "style="),
        (nx.DiGraph([("x", "y", {"arrowhead": "diamond"})]), "arrowhead='diamond'"),
        (nx.DiGraph(EDGES[2:], edge={"dir": "back"}), r"default edge \[dir=back\].*DOT text"),
        (nx.DiGraph(EDGES[2:], edge={"style": "invis"}), r"default edge \[style=invis\]"),
        (nx.DiGraph(EDGES[2:], node={"observed": "no"}), r"default node \[observed=no\]"),
        ("dag { x @-> y }", "edge 'x' @-> 'y'"),
        ("mag { x -> y }", "graph is a mag"),
        ("dag { x -> y; z [selected] }", "marks 'z' as selected"),
        ("dag { x -> y", "at its end"),
        ("dag { x [latent }", "at '}'"),
        ("dag { x => y }", "at '> y }'"),
        ("digraph { x -> y [dir=both arrowtail=odot] }", "arrowtail='odot'.*PAG"),
        ("digraph { x -> y [dir=up] }", "dir='up'"),
        ("digraph { x -> y [style=invis] }", "style='invis'"),
        ("dag { x <- y [dir=both] }", "direction once"),
        ("digraph { x [observed=partly]; y }", "observed='partly'"),
        ("dag { x [latnet] }", "unknown mark 'latnet'. Did you mean 'latent'"),
        ("dag { x, y -> z; z -> w }", "comma before 'y'"),
        ("dag { x -> y, z }", "comma before 'z'"),
        ("dag { x, y [latent] }", "comma before 'y'"),
        ("digraph { x -> y, z -> w }", "comma before 'z'"),
        ("dag { x -> y; z = y }", "'z' = 'y'"),
        ("dag { x } y -> z", "at 'y -> z', where the text should end"),
        ("x\ny\nz\nw\n\nx z\ny z\nz w", "no arrow"),
        ("x E @0,1\ny O @1,1\n\nx y", "no arrow"),
        ("x z\ny z", "no arrow"),
        ("[x][y|x] z", "model string at 'z'"),
        ("[x][y|]", r"model string at '\[y"),
        (GML.replace("directed 1", ""), "undirected GML"),
        (GML[:-1], "as GML"),
        ("digraph { 0 [label=x] 1 [label=x] }", "Several nodes of graph stand for 'x'"),
        pytest.param("dag" + "{" * 5000 + "x" + "}" * 5000, "more than 50 deep", id="nested"),
        ('dag { "\x1b[31m" -> x }', r"node '\\x1b\[31m'"),
        (nx.Graph(EDGES).edges, "not a directed graph"),
        (nx.MultiGraph(EDGES).edges(data=True), "not a directed graph"),
        ([{"x", "y"}], "is not a pair"),
        (pd.DataFrame(EDGES), "not a DataFrame"),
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


def test_an_edge_with_two_heads_is_a_common_cause():
    expected = read("x <-> y; z")
    assert read("digraph { x -> y [dir=both]; z }") == expected
    assert read("dag { x <-> y [dir=both]; z }") == expected
    drawing = nx.DiGraph([("x", "y", {"dir": '"both"'})])
    drawing.add_node("z")
    assert read(drawing) == expected


def test_attributes_of_the_users_own_mean_nothing_in_networkx():
    graph = nx.DiGraph([("x", "y", {"dir": "positive"})])
    graph.add_node("z", s=300, u=1, observed=0)
    assert read(graph) == read("x -> y; z")


def test_causal_learns_export_is_read_by_its_edge_marks_and_labels():
    pytest.importorskip("causallearn")
    from causallearn.graph.Edge import Edge
    from causallearn.graph.Endpoint import Endpoint
    from causallearn.graph.GeneralGraph import GeneralGraph
    from causallearn.graph.GraphNode import GraphNode
    from causallearn.utils.GraphUtils import GraphUtils

    x, y, z = nodes = [GraphNode(name) for name in "xyz"]
    graph = GeneralGraph(nodes)
    graph.add_directed_edge(z, x)
    graph.add_edge(Edge(y, z, Endpoint.ARROW, Endpoint.ARROW))
    export = GraphUtils.to_pydot(graph)
    assert read(export) == read(export.to_string()) == read("y <-> z -> x")
    by_number = read_graph(export, None, Table(dict.fromkeys(range(3))))
    assert (by_number.edges, by_number.bidirected) == (((2, 0),), ((1, 2),))
    graph.add_edge(Edge(x, y, Endpoint.TAIL, Endpoint.TAIL))
    with pytest.raises(cikit.InputError, match="edge 'x' -- 'y' beside"):
        read(GraphUtils.to_pydot(graph))


def test_causal_learns_graphs_are_read_as_they_are():
    pytest.importorskip("causallearn")
    from causallearn.search.ConstraintBased.FCI import fci
    from causallearn.search.ConstraintBased.PC import pc

    chain = np.random.default_rng(0).normal(size=(500, 3)).cumsum(axis=1)
    table = Table(dict.fromkeys("zxy"))
    expected = read_graph("z -- x -- y", None, table)
    unnamed, named = (pc(chain, show_progress=False, node_names=x) for x in (None, [*"zxy"]))
    for graph in unnamed, unnamed.G, named, {"G": unnamed.G}:
        assert read_graph(graph, None, table) == expected
    with pytest.raises(cikit.InputError, match="A PAG"):
        read_graph(fci(chain, show_progress=False)[0], None, table)


@pytest.mark.parametrize(
    "graph",
    [
        "digraph { edge [dir=none] x -> y -> z }",
        "digraph { y -> {x z} [arrowhead=none] }",
        nx.DiGraph([(*pair, {"directed": False}) for pair in ("xy", "yx", "yz", "zy")]),
    ],
)
def test_undirected_edges_add_no_collider(graph):
    assert read(graph) == read("pdag { x -- y -- z }")
    assert read(graph).edges == read(graph).undirected == (("x", "y"), ("y", "z"))


def test_defaults_from_dot_that_change_no_edge_are_harmless():
    assert read(nx.DiGraph(EDGES, edge={"color": "red", "dir": "forward"}), "u") == read(EDGES, "u")
    assert read(nx.DiGraph([("x", "y", {"dir": "back"})], edge={"dir": "back"})) == read("y -> x")


def test_in_dagitty_a_node_may_be_called_node():
    assert read("dag { node [latent] node -> {x y} }").unobserved == ("node",)
    found = read_graph('dag { edge [pos="1,1"] x }', None, Table(dict.fromkeys(["edge", "x"])))
    assert found.nodes == ("edge", "x")


WORDS = [*"xyz{}[],;=|:\n", "->", "<-", "<->", "dag", "digraph", "subgraph", "node", "latent", '"']


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(WORDS), max_size=12).map(" ".join))
def test_any_text_is_read_or_refused(text):
    try:
        found = read(text)
    except cikit.InputError:
        return
    assert set(found.nodes) - set(found.unobserved) <= set(COLUMNS)


def test_a_censored_time_is_refused_by_name():
    with pytest.raises(cikit.InputError, match="Leave event out"):
        cikit.test_graph("x -> y -> z", COLUMNS, event="w")
