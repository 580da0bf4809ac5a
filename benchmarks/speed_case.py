"""Time one method on one data set, and print the figures as JSON.

speed.py runs this in a fresh process for each case, so that the peak memory is the case's own.
"""

import json
import resource
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import methods
import numpy as np
import pandas as pd
import tasks
from layout import PEER_KCI

WARM_UP_ROWS = 2500  # of dependent data, so that all that any call needs is imported
# Short calls are repeated on fresh data, and the median is kept.
MOST_REPEATS = 9
ENOUGH_SECONDS = 4.0


def scalar(rng: np.random.Generator, n: int, dependent: bool, n_columns: int = 3) -> tuple:
    """One column each of A and B, which are smooth functions of three columns of C."""
    c = rng.standard_normal((n, n_columns))
    noise_a, noise_b = tasks.noise_pair(rng, n, 0.3 * dependent)
    a = np.sin(c[:, 0]) + 0.5 * c[:, 1] + 0.5 * noise_a
    b = np.tanh(c[:, 0]) + 0.5 * np.cos(c[:, 2]) + 0.5 * noise_b
    return a, b, c


def labelled(rng: np.random.Generator, n: int, dependent: bool, n_labels: int) -> tuple:
    """As `scalar`, with one more column, of labels that shift A and B."""
    (a, b, c), label = scalar(rng, n, dependent), rng.integers(min(n_labels, n // 20), size=n)
    effect = rng.standard_normal(n_labels)[label]
    return a + effect, b + effect, pd.DataFrame(c).assign(label=pd.Categorical(label))


DATA = {
    "scalar": scalar,
    "dependent": lambda rng, n, _: scalar(rng, n, True),
    "neural": tasks.neural,
    **{f"{k}_columns": partial(scalar, n_columns=k) for k in (10, 30, 100)},
    **{f"{k}_labels": partial(labelled, n_labels=k) for k in (10, 10_000)},
}


def peak_megabytes() -> float:
    """Return the process's largest resident size, with the interpreter and the data."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, ru_maxrss would start from the size of the parent process.
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def measure(method: str, data: str, n: int, seed: int) -> dict:
    test, rng = methods.by_name(method), np.random.default_rng(seed)
    test(*DATA[data](rng, WARM_UP_ROWS if method != PEER_KCI else 300, True), rng=rng)
    wall, cpu = [], []
    while len(wall) < MOST_REPEATS and sum(wall) < ENOUGH_SECONDS:
        sample = DATA[data](rng, n, False)
        wall_start, cpu_start = time.perf_counter(), time.process_time()
        test(*sample, rng=rng)
        wall.append(time.perf_counter() - wall_start)
        cpu.append(time.process_time() - cpu_start)
    return {
        "repeats": len(wall),
        "seconds": round(np.median(wall), 4),
        "cpu_seconds": round(np.median(cpu), 4),
        "peak_mb": round(peak_megabytes()),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    method, data, n, seed = sys.argv[1:]
    print(json.dumps(measure(method, data, int(n), int(seed))))
