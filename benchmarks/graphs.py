"""`cikit.test_graph` on random nonlinear graphs, and the level of `spectral` at 0.001.

    python benchmarks/graphs.py [--parts graphs tail]
    python benchmarks/graphs.py --parts graphs --nodes 30 --trials 2

"graphs" tests a true graph, and then the same graph without one random edge. Each node is a sum of
random curves of its parents, plus noise. Only reliable rejections count as finding the deletion.

"tail" tests every pair among columns that are independent given C. The pairs of one table share
their regressions, which makes them cheap, and slightly dependent.
"""

import itertools
import time

import numpy as np
from harness import (
    ALPHA,
    Results,
    quiet_single_thread,
    run_all,
    trial_parser,
)

import cikit

CURVES = (lambda x: x, lambda x: np.tanh(2 * x), lambda x: np.sin(2 * x), np.abs, np.square)
EDGES_PER_NODE = 1.25
TAIL_COLUMNS, TAIL_ROWS = 40, 200


def random_model(rng: np.random.Generator, n_nodes: int, n_rows: int) -> tuple[list, dict]:
    """Return the edges and the data. The order of the columns says nothing of the causal one."""
    names = [f"x{i}" for i in rng.permutation(n_nodes)]
    pairs = list(itertools.combinations(names, 2))
    edges = [pairs[i] for i in rng.permutation(len(pairs))[: round(EDGES_PER_NODE * n_nodes)]]
    data: dict[str, np.ndarray] = {}
    for name in names:
        values = rng.standard_normal(n_rows)
        for parent in (cause for cause, effect in edges if effect == name):
            term = CURVES[rng.integers(len(CURVES))](data[parent])
            values += rng.choice([-1, 1]) * rng.uniform(0.5, 1.5) * term / term.std()
        data[name] = (values - values.mean()) / values.std()
    return edges, dict(sorted(data.items()))


def graph_trial(method: str, n_nodes: int, n_rows: int, seed: list[int]) -> dict[str, float]:
    rng = np.random.default_rng(seed)
    edges, data = random_model(rng, n_nodes, n_rows)
    start = time.process_time()
    with quiet_single_thread():
        true, pruned = (
            cikit.test_graph(
                " ".join([*data, *map("->".join, kept)]), data, statistic=method, rng=rng
            )
            for kept in (edges, edges[1:])
        )
    false, found = (each["pvalue_adjusted"] <= ALPHA for each in (true, pruned))
    is_deleted = pruned["node_a"].isin(edges[0]) & pruned["node_b"].isin(edges[0])
    pvalues = pruned["pvalue"].values
    return {
        "level": false.any().item(),
        "silent": (false & true["reliable"]).any().item(),
        "flagged": 1 - true["reliable"].mean().item(),
        "found": (found & pruned["reliable"]).any().item(),
        "ranked_first": pvalues[is_deleted].item() < pvalues[~is_deleted].min(initial=np.inf),
        "seconds": (time.process_time() - start) / 2,
    }


def tail_trial(method: str, seed: list[int]) -> np.ndarray:
    """Return null p-values. Half of the columns have skewed noise."""
    rng = np.random.default_rng(seed)
    c = rng.standard_normal(TAIL_ROWS)
    columns = {
        f"x{j}": np.sin(c + j) + (rng.exponential if j % 2 else rng.normal)(size=TAIL_ROWS)
        for j in range(TAIL_COLUMNS)
    }
    queries = [(a, b, "c") for a, b in itertools.combinations(columns, 2)]
    with quiet_single_thread():
        result = cikit.test_many(
            columns | {"c": c}, queries, statistic=method, pvalue="spectral", rng=rng
        )
    return result["pvalue"].values


def main() -> None:
    parser = trial_parser(__doc__, trials=50, power=False)
    parser.add_argument(
        "--parts", nargs="+", choices=["graphs", "tail"], default=["graphs", "tail"]
    )
    parser.add_argument("--methods", nargs="+", default=["splitkci", "debiased_kci"])
    parser.add_argument("--nodes", type=int, default=8)
    parser.add_argument("--rows", type=int, default=1000)
    parser.add_argument("--tables", type=int, default=20, help="of 780 tests each, for the tail")
    args = parser.parse_args()

    if "graphs" in args.parts:
        results = Results(args.results, "graphs", keys=["method", "nodes", "rows"])
        for method in [] if args.report else args.methods:
            setups = ((method, args.nodes, args.rows, [args.seed, i]) for i in range(args.trials))
            trials = run_all(graph_trial, setups, args.jobs)
            means = {name: np.mean([each[name] for each in trials]) for name in trials[0]}
            sizes = {"nodes": args.nodes, "rows": args.rows, "trials": args.trials}
            results.save(method=method, **sizes, seed=args.seed, **means)
        results.report()
    if "tail" in args.parts:
        results = Results(args.results, "spectral_tail", keys=["method"])
        for method in [] if args.report else args.methods:
            tables = ((method, [args.seed, i]) for i in range(args.tables))
            pvalues = np.concatenate(run_all(tail_trial, tables, args.jobs))
            levels = {f"level_{alpha}": np.mean(pvalues <= alpha) for alpha in (0.05, 0.01, 0.001)}
            results.save(method=method, tests=len(pvalues), seed=args.seed, **levels)
        results.report()


if __name__ == "__main__":
    main()
