"""The manual's recipe inside DoWhy, which is too heavy for CI: run scripts/test-apart.sh dowhy."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cikit

gcm = pytest.importorskip("dowhy.gcm", reason="run scripts/test-apart.sh dowhy")
nx = pytest.importorskip("networkx")

MANUAL = Path(__file__).resolve().parents[2] / "docs" / "causal-discovery.md"


@pytest.fixture(scope="module")
def tests():
    names = {"cikit": cikit}
    exec(re.search(r"## DoWhy.*?```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1], names)
    return dict.fromkeys(
        ["independence_test", "conditional_independence_test"], names["independence"]
    )


@pytest.fixture(scope="module")
def chain():
    x, e1, e2 = np.random.default_rng(0).uniform(-2, 2, size=(3, 300))
    y = x**2 + e1 / 2
    return pd.DataFrame({"x": x, "y": y, "z": np.where(y + e2 > 1, "high", "low")})


def test_a_true_graph_stands_and_a_false_one_is_refuted(chain, tests):
    verdicts = [
        gcm.refute_causal_structure(nx.path_graph(order, nx.DiGraph), chain, **tests)[0]
        for order in ("xyz", "xzy")
    ]
    assert verdicts == [gcm.RejectionResult.NOT_REJECTED, gcm.RejectionResult.REJECTED]


def test_the_local_markov_condition_of_falsify_graph(chain, tests):
    from dowhy.gcm.falsify import FalsifyConst, validate_lmc

    violations = [
        validate_lmc(nx.path_graph(order, nx.DiGraph), chain, n_jobs=1, **tests)
        for order in ("xyz", "xzy")
    ]
    assert [each[FalsifyConst.N_VIOLATIONS] for each in violations] == [0, 1]
