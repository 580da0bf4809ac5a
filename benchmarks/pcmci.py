"""Errors and time of tigramite's PCMCI with cikit's tests, ParCorr and CMIknn, at level 0.01.

    python benchmarks/pcmci.py

Each system has three autocorrelated series. The first drives the second through a square, and
the second the third through a wave, at a lag of one.
"""

import itertools
import time

import numpy as np
from harness import Results, argument_parser, quiet_single_thread

LEVEL = 0.01
METHODS = ["debiased_kci", "ParCorr", "CMIknn"]
LINKS = {(0, 0), (1, 1), (2, 2), (0, 1), (1, 2)}


def system(rng: np.random.Generator, n: int) -> np.ndarray:
    x = rng.standard_normal((n + 100, 3))
    for before, now in itertools.pairwise(x):
        now += 0.6 * before + [0, 0.4 * before[0] ** 2, 1.2 * np.sin(1.5 * before[1])]
    return x[100:]


def make_test(method: str, seed: int) -> object:
    if method == "ParCorr":
        from tigramite.independence_tests.parcorr import ParCorr

        return ParCorr()
    if method == "CMIknn":
        from tigramite.independence_tests.cmiknn import CMIknn

        # Its own choice of a block length fails with recent NumPy.
        return CMIknn(seed=seed, sig_samples=199, sig_blocklength=20, workers=1)
    from cikit.discovery import TigramiteTest

    return TigramiteTest(statistic=method, rng=seed)


def search(method: str, series: np.ndarray, seed: int) -> dict:
    from tigramite.data_processing import DataFrame
    from tigramite.pcmci import PCMCI

    pcmci, start = PCMCI(DataFrame(series), make_test(method, seed)), time.process_time()
    with quiet_single_thread():
        graph = pcmci.run_pcmci(tau_min=1, tau_max=1, pc_alpha=0.05, alpha_level=LEVEL)["graph"]
    found = {(int(i), int(j)) for i, j in np.argwhere(graph[:, :, 1] != "")}
    seconds = round(time.process_time() - start, 2)
    return {"missing": len(LINKS - found), "extra": len(found - LINKS), "cpu_seconds": seconds}


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--methods", nargs="+", default=METHODS)
    parser.add_argument("--rows", type=int, default=400)
    parser.add_argument("--graphs", type=int, default=10)
    args = parser.parse_args()

    results = Results(args.results, "pcmci", keys=["method", "rows", "graph"])
    for graph, method in itertools.product(range(0 if args.report else args.graphs), args.methods):
        series = system(np.random.default_rng([args.seed, graph]), args.rows)
        figures = search(method, series, args.seed)
        results.save(method=method, rows=args.rows, graph=graph, seed=args.seed, **figures)
    results.report()


if __name__ == "__main__":
    main()
