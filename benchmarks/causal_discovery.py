"""Skeleton errors and time of causal-learn's PC with cikit's tests and with its own KCI.

    python benchmarks/causal_discovery.py

Each graph has 8 variables, 8 random edges and 1,000 rows. A variable is a sum of nonlinear
functions of its parents plus Gaussian noise. Time is CPU time on one BLAS thread.
"""

import itertools
import time

import numpy as np
from causallearn.search.ConstraintBased.PC import pc
from harness import ALPHA, Results, argument_parser, quiet_single_thread
from layout import PEER_KCI

from cikit.discovery import CausalLearnTest

VARIABLES = 8
EDGES = 8
METHODS = ["splitkci", "debiased_kci", PEER_KCI]
MECHANISMS = [
    lambda x: np.tanh(2 * x),
    lambda x: np.sin(2 * x),
    lambda x: np.exp(-(x**2)),
    np.abs,
    lambda x: np.logaddexp(0, 2 * x),
]


def standardised(x: np.ndarray) -> np.ndarray:
    return (x - x.mean()) / x.std()


def simulate(rng: np.random.Generator, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the data and the skeleton of a random graph, as a symmetric boolean matrix."""
    pairs = list(itertools.combinations(range(VARIABLES), 2))
    causes = np.zeros((VARIABLES, VARIABLES), dtype=bool)
    causes[tuple(rng.choice(pairs, EDGES, replace=False).T)] = True
    data = rng.standard_normal((n, VARIABLES))
    for child in range(VARIABLES):
        for parent in np.flatnonzero(causes[:, child]):
            mechanism = MECHANISMS[rng.integers(len(MECHANISMS))]
            weight = rng.choice([-1, 1]) * rng.uniform(0.7, 1.5)
            data[:, child] += weight * standardised(mechanism(data[:, parent]))
        data[:, child] = standardised(data[:, child])
    # The order of the columns must not give the causal order away.
    order = rng.permutation(VARIABLES)
    return data[:, order], (causes | causes.T)[np.ix_(order, order)]


def find_skeleton(method: str, data: np.ndarray, seed: int) -> np.ndarray:
    if method == PEER_KCI:
        return pc(data, ALPHA, "kci", show_progress=False).G.graph != 0
    with CausalLearnTest(data, statistic=method, rng=seed) as test:
        return pc(data, ALPHA, test.name, show_progress=False).G.graph != 0


def measure(method: str, graph: int, n: int, seed: int) -> dict:
    data, truth = simulate(np.random.default_rng([seed, graph]), n)
    with quiet_single_thread():
        start = time.process_time()
        found = find_skeleton(method, data, seed)
        seconds = time.process_time() - start
    return {
        "missing": int(np.triu(truth & ~found).sum()),
        "extra": int(np.triu(found & ~truth).sum()),
        "cpu_seconds": round(seconds, 2),
    }


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--graphs", type=int, default=10)
    parser.add_argument("--rows", type=int, default=1000)
    args = parser.parse_args()

    results = Results(args.results, "causal_discovery", keys=["method", "rows", "graph"])
    if not args.report:
        for method, graph in itertools.product(args.methods, range(args.graphs)):
            figures = measure(method, graph, args.rows, args.seed)
            results.save(method=method, rows=args.rows, graph=graph, seed=args.seed, **figures)
    results.report()


if __name__ == "__main__":
    main()
