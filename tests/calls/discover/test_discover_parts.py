"""The equivalence class and the score's shortcuts, against their definitions."""

from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss, mutual_info_score

from cikit._calls.discover.basis import Basis
from cikit._calls.discover.score import Score
from cikit._calls.graph.equivalence import compelled, directed

PAIRS = st.sampled_from(list(combinations(range(5), 2)))


def colliders(edges):
    pairs = set(map(frozenset, edges))
    into = product(edges, repeat=2)
    return {(x, y, z) for (x, y), (z, w) in into if y == w and x < z and {x, z} not in pairs}


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.sets(PAIRS, min_size=3, max_size=8).map(sorted), st.sets(PAIRS, max_size=3))
def test_an_edge_is_directed_if_every_equivalent_graph_agrees(edges, known):
    ways = ([edge] if edge in known else [edge, edge[::-1]] for edge in edges)
    members = [
        set(other)
        for other in product(*ways)
        if colliders(other) == colliders(edges) and nx.is_directed_acyclic_graph(nx.DiGraph(other))
    ]
    arrows = compelled(edges, lambda *edge: edge in known)
    assert arrows == set.intersection(*members)
    dag = nx.DiGraph(list(arrows))
    dag.add_nodes_from(range(5))
    assert arrows | set(directed(dag, set(edges) - arrows, lambda x: (-x,))) in members


def score_of(*columns):
    shares = np.full(len(columns[0]), 1 / len(columns[0]))
    return Score([Basis.of(x, x.dtype.kind == "i", shares) for x in columns], shares, len(shares))


def test_a_labels_gain_is_that_of_logistic_regression():
    x, noise = np.random.default_rng(0).normal(size=(2, 500))
    label = np.digitize(x + noise, [-1, 0.5])
    score = score_of(x, label)
    line = score.bases[0].lines.T
    chances = LogisticRegression(alpha=1e-9, tol=1e-8).fit(line, label).predict_proba(line)
    expected = 2 * 500 * (mutual_info_score(label, label) - log_loss(label, chances))
    assert score.fit(1, frozenset([0])).gain == pytest.approx(expected, rel=1e-4)


def test_the_score_of_two_labels_is_the_g_statistic_in_either_direction():
    x, other = np.random.default_rng(0).integers(3, size=(2, 500))
    score = score_of(x, x + other)
    forward, backward = score.fit(1, frozenset([0])), score.fit(0, frozenset([1]))
    assert forward.gain == pytest.approx(2 * 500 * mutual_info_score(x, x + other))
    assert forward == pytest.approx(backward)
