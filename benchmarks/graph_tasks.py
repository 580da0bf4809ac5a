"""Random nonlinear graphs for `test_graph` and the searches, and nulls for very small p-values."""

import itertools
import time

import numpy as np
import pandas as pd
from harness import ALPHA
from random_graphs import draw, draw_labels
from scipy.stats import norm

CURVES = (lambda x: x, lambda x: np.tanh(2 * x), lambda x: np.sin(2 * x), np.abs, np.square)
NODES, EDGES, ROWS = 7, 8, 500
TAIL_COLUMNS, TAIL_ROWS = 20, 200
TAIL_LEVELS = (0.05, 0.01, 0.001)
SEARCH_LEVEL = 0.01
SEARCHES = {
    "discover": "`discover`",
    "pc": "PC, Fisher's z",
    "boss": "Linear BOSS",
    "pc_cikit": "PC, `debiased_kci`",
    "pc_chisq": "PC, chi-square",
}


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


def search_graph(task: str, method: str, rng: np.random.Generator) -> list[dict]:
    """Score one search. cikit's time is also given in default tests on the same table."""
    import cikit

    graph, data = draw_labels(rng) if task == "labels" else draw(task, rng)
    a, b, *c = data.columns[:5]
    cikit.test(a, b, c, data=data, rng=0)  # loads what the first call needs
    start = time.process_time()
    for seed in range(3):
        cikit.test(a, b, c, data=data, rng=seed)
    one_test, start = (time.process_time() - start) / 3, time.process_time()
    if method == "discover":
        found = cikit.discover(data, rng=0).cikit.table()
        kinds = found[found["directed"]], found[~found["directed"]]
        arrows, lines = (list(zip(x["source"], x["target"], strict=True)) for x in kinds)
    else:
        arrows, lines = _peer_search(data, method)
    seconds = time.process_time() - start
    truth, pairs = ({*map(frozenset, x)} for x in (graph.edges, arrows + lines))
    outcome = {
        "f1": 2 * len(truth & pairs) / (len(truth) + len(pairs)),
        "arrows": len(arrows),
        "right_arrows": len(graph.edges & arrows),
        "seconds": seconds,
        "default_tests": seconds / one_test,
    }
    return [outcome]


def _peer_search(data: pd.DataFrame, method: str) -> tuple[list, list]:
    """Return causal-learn's directed and undirected edges. Its linear tools get normal scores."""
    from causallearn.search.ConstraintBased.PC import pc
    from causallearn.search.PermutationBased.BOSS import boss

    from cikit.discovery import CausalLearnTest

    codes = data.apply(lambda x: x.cat.codes if x.dtype == "category" else x)
    scores = norm.ppf(codes.rank().to_numpy() / (len(data) + 1))
    if method == "boss":
        marks = boss(scores, verbose=False).graph
    elif method == "pc_cikit":
        with CausalLearnTest(data, statistic="debiased_kci", alpha=SEARCH_LEVEL, rng=0) as test:
            marks = pc(codes.to_numpy(), SEARCH_LEVEL, test.name, show_progress=False).G.graph
    else:
        values, name = (scores, "fisherz") if method == "pc" else (codes.to_numpy(), "chisq")
        marks = pc(values, SEARCH_LEVEL, name, show_progress=False).G.graph
    ends = [(*data.columns[[i, j]], marks[j, i] - marks[i, j]) for i, j in np.argwhere(marks)]
    arrows = [(a, b) for a, b, way in ends if way == 2]
    return arrows, [(a, b) for a, b, way in ends if way == 0 and a < b]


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
