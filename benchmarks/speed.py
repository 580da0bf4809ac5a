"""CPU time and peak memory of one test. Each case has a fresh process, so the peak is its own."""

import json
import resource
import subprocess
import sys
import time
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from harness import quiet_single_thread
from methods import answers
from tasks import noise_pair

WARM_UP_ROWS = 300
# Short calls are repeated on fresh data, and the median is kept.
MOST_REPEATS = 7
ENOUGH_SECONDS = 2.0
MANY_COLUMNS, MANY_ROWS, SEPARATE_CALLS = 12, 1000, 8


def smooth(rng: np.random.Generator, n: int, columns: int) -> tuple:
    """One column each of A and B, which are smooth functions of three columns of C."""
    c, (noise_a, noise_b) = rng.standard_normal((n, columns)), noise_pair(rng, n, 0)
    a = np.sin(c[:, 0]) + 0.5 * c[:, 1] + 0.5 * noise_a
    b = np.tanh(c[:, 0]) + 0.5 * np.cos(c[:, 2]) + 0.5 * noise_b
    return a, b, c


def peak_megabytes() -> float:
    """Return the process's largest resident size, with the interpreter and the data."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, ru_maxrss would start from the size of the parent process.
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def measure(method: str, n: int, columns: int, seed: int) -> dict:
    rng, seconds = np.random.default_rng(seed), []
    a, b, c = smooth(rng, WARM_UP_ROWS, columns)
    answers([method], (a, a + b, c), seed)  # a rejection pays for every import
    while len(seconds) < MOST_REPEATS and sum(seconds) < ENOUGH_SECONDS:
        data, start = smooth(rng, n, columns), time.process_time()
        answers([method], data, seed)
        seconds.append(time.process_time() - start)
    return {"seconds": np.median(seconds), "peak_mb": round(peak_megabytes())}


def one_test(n: int, columns: int, method: str, rng: np.random.Generator) -> list[dict]:
    command = [sys.executable, __file__, *map(str, (method, n, columns, rng.integers(2**31)))]
    figures = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return [{"rows": n, "columns": columns, **figures}]


def many_tests(method: str, rng: np.random.Generator) -> list[dict]:
    """Time `test_many` on all pairs of columns, and separate calls on a few of the pairs."""
    import cikit

    c = rng.standard_normal((MANY_ROWS, 3))
    x = np.tanh(c @ rng.normal(size=(3, MANY_COLUMNS)))
    table = pd.DataFrame(np.hstack([x + rng.normal(0, 0.5, x.shape), c])).add_prefix("x")
    given = list(table.columns[MANY_COLUMNS:])
    queries = [(a, b, given) for a, b in combinations(table.columns[:MANY_COLUMNS], 2)]
    options = {"data": table, "statistic": method, "rng": 0}
    cikit.test(*queries[0], **options)
    start = time.process_time()
    cikit.test_many(queries=queries, **options)
    middle = time.process_time()
    for query in queries[:SEPARATE_CALLS]:
        cikit.test(*query, **options)
    separate = (time.process_time() - middle) * len(queries) / SEPARATE_CALLS
    return [{"queries": len(queries), "together": middle - start, "separate": separate}]


if __name__ == "__main__":
    with quiet_single_thread():
        print(json.dumps(measure(sys.argv[1], *map(int, sys.argv[2:]))))
