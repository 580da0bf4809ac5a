"""Random nonlinear graphs for `test_graph` and the PC search, and nulls for very small p-values."""

import itertools
import time

import numpy as np
import pandas as pd
from harness import ALPHA

CURVES = (lambda x: x, lambda x: np.tanh(2 * x), lambda x: np.sin(2 * x), np.abs, np.square)
NODES, EDGES, ROWS = 7, 8, 500
TAIL_COLUMNS, TAIL_ROWS = 20, 200
TAIL_LEVELS = (0.05, 0.01, 0.001)
PEER_TESTS = {"least_squares": "fisherz", "causal_learn_kci": "kci"}


def random_model(rng: np.random.Generator) -> tuple[list, pd.DataFrame]:
    """Return the edges and the data. The order of the columns says nothing of the causal one."""
    names = [f"x{i}" for i in rng.permutation(NODES)]
    pairs = list(itertools.combinations(names, 2))
    edges = [pairs[i] for i in rng.permutation(len(pairs))[:EDGES]]
    data: dict[str, np.ndarray] = {}
    for name in names:
        values = rng.standard_normal(ROWS)
        for parent in (cause for cause, effect in edges if effect == name):
            term = CURVES[rng.integers(len(CURVES))](data[parent])
            values += rng.choice([-1, 1]) * rng.uniform(0.5, 1.5) * term / term.std()
        data[name] = (values - values.mean()) / values.std()
    return edges, pd.DataFrame(data).sort_index(axis=1)


def check_graph(method: str, rng: np.random.Generator) -> list[dict]:
    """Test a true graph, and the same without one edge, which only a reliable rejection finds."""
    import cikit

    edges, data = random_model(rng)
    true, pruned = (
        cikit.test_graph(" ".join([*data, *map("->".join, kept)]), data, statistic=method, rng=rng)
        for kept in (edges, edges[1:])
    )
    false, found = (each["pvalue_adjusted"] <= ALPHA for each in (true, pruned))
    is_deleted = (pruned["node_a"].isin(edges[0]) & pruned["node_b"].isin(edges[0])).values
    pvalues = pruned["pvalue"].values
    outcome = {
        "rejected": false.any().item(),
        "found": (found & pruned["reliable"]).any().item(),
        "ranked_first": pvalues[is_deleted].item() < pvalues[~is_deleted].min(initial=np.inf),
    }
    return [outcome]


def search_graph(method: str, rng: np.random.Generator) -> list[dict]:
    """Count the errors in the skeleton that causal-learn's PC finds."""
    from causallearn.search.ConstraintBased.PC import pc

    from cikit.discovery import CausalLearnTest

    edges, data = random_model(rng)
    start = time.process_time()
    if method in PEER_TESTS:
        graph = pc(data.to_numpy(), ALPHA, PEER_TESTS[method], show_progress=False)
    else:
        with CausalLearnTest(data, statistic=method, rng=0) as test:
            graph = pc(data.to_numpy(), ALPHA, test.name, show_progress=False)
    seconds = time.process_time() - start
    found = {frozenset(data.columns[pair]) for pair in np.argwhere(graph.G.graph != 0)}
    truth = set(map(frozenset, edges))
    return [{"missing": len(truth - found), "extra": len(found - truth), "seconds": seconds}]


def far_tail(method: str, rng: np.random.Generator) -> list[dict]:
    """Count rejections among all pairs of columns that are independent given C. Half are skewed."""
    import cikit

    c = rng.standard_normal(TAIL_ROWS)
    columns = {
        f"x{j}": np.sin(c + j) + (rng.exponential if j % 2 else rng.normal)(size=TAIL_ROWS)
        for j in range(TAIL_COLUMNS)
    }
    queries = [(a, b, "c") for a, b in itertools.combinations(columns, 2)]
    pvalues = cikit.test_many(
        columns | {"c": c}, queries, statistic=method, pvalue="spectral", rng=rng
    )["pvalue"].values
    counts = {f"at_{level}": int((pvalues <= level).sum()) for level in TAIL_LEVELS}
    return [{"tests": len(pvalues), **counts}]
