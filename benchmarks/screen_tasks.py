"""Screens in which it is known which columns depend on the outcome, and the cost of a wide one.

A draw returns the outcome, the columns and C. The first `DEPENDENT` columns depend on the outcome's
noise. Every column follows C, so that a test without C would reject them all.
"""

import json
import subprocess
import sys
from collections.abc import Callable
from time import process_time

import numpy as np
import pandas as pd
import simulated_tasks
from harness import ALPHA, quiet_single_thread
from scipy.signal import lfilter
from speed import peak_megabytes

import cikit

ROWS, COLUMNS, DEPENDENT = 400, 500, 20
SCREEN_LEVELS = (ALPHA, 0.001, 0.0001)
TIMED_ROWS, TIMED_COLUMNS, TIMED_TESTS = 1000, (2000, 100_000), 7


def _noises(rng: np.random.Generator, n: int, p: int = COLUMNS, z: float = 4.0) -> tuple:
    """Return the noise of the outcome and of the columns. A dependent one scores about `z`."""
    outcome, columns = rng.standard_normal(n), rng.standard_normal((n, p))
    columns[:, :DEPENDENT] += z / np.sqrt(n) * outcome[:, None]
    return outcome, columns


def smooth(rng: np.random.Generator, n: int = ROWS, p: int = COLUMNS) -> tuple:
    """Each column has its own smooth mean in five columns of C."""
    c, (noise, x) = rng.standard_normal((n, 5)), _noises(rng, n, p)
    for part in np.split(x, range(1000, p, 1000), axis=1):  # in place, to keep the peak memory low
        part += np.sin(c) @ rng.normal(0.3, 0.5, (5, part.shape[1]))
    return np.sin(c[:, 0]) + c[:, 1] + noise, x, c, {}


def parabolas(rng: np.random.Generator) -> tuple:
    """The outcome follows the squares of the dependent columns."""
    c, x = rng.standard_normal((ROWS, 2)), rng.standard_normal((ROWS, COLUMNS))
    y = c[:, 0] + (x[:, :DEPENDENT] ** 2).sum(axis=1) / 3 + rng.standard_normal(ROWS) / 3
    return y, x + 0.3 * c[:, :1], c, {}


def sparse_counts(rng: np.random.Generator) -> tuple:
    """Counts that are mostly 0, and an outcome that one row in eight has."""
    c, (noise, x) = rng.standard_normal((1000, 2)), _noises(rng, 1000, z=25.0)
    return c[:, 0] + noise > 1.6, rng.poisson(np.exp(0.5 * c[:, :1] + 0.7 * x - 2)), c, {}


def few_rows(rng: np.random.Generator) -> tuple:
    """Forty rows."""
    c, (noise, x) = rng.standard_normal((40, 2)), _noises(rng, 40, z=6.0)
    return c[:, 0] + noise, c[:, :1] + x, c, {}


def clusters(rng: np.random.Generator) -> tuple:
    """Sixty clusters that hold half of the noise, with `groups`."""
    groups, c = np.arange(600) // 10, rng.standard_normal((600, 2))
    (noise, x), (shared, shared_x) = _noises(rng, 600, z=16.0), _noises(rng, 60, z=3.0)
    return c[:, 0] + noise + shared[groups], c[:, :1] + x + shared_x[groups], c, {"groups": groups}


def series(rng: np.random.Generator) -> tuple:
    """Series with an autocorrelation of 0.7, with `time`."""
    c = rng.standard_normal((600, 2))
    noise, x = (lfilter([1], [1, -0.7], z, axis=0) for z in _noises(rng, 600, z=9.0))
    return c[:, 0] + noise, c[:, :1] + x, c, {"time": np.arange(600)}


def panel(rng: np.random.Generator) -> tuple:
    """Firms and years in `groups`. Every fourth column changes mostly from year to year."""
    (firm, year), c = np.divmod(np.arange(600), 12), rng.standard_normal((600, 2))
    noise, x = _noises(rng, 600, z=9.0)
    x[:, 3::4] += 3 * rng.standard_normal((12, COLUMNS // 4))[year]
    noise = noise + rng.standard_normal(50)[firm] + 0.7 * rng.standard_normal(12)[year]
    return c[:, 0] + noise, c[:, :1] + x, c, {"groups": [firm, year]}


def censored(rng: np.random.Generator) -> tuple:
    """A censored time, with `event`."""
    c, (frailty, x) = rng.standard_normal((ROWS, 2)), _noises(rng, ROWS, z=10.0)
    death, leave = rng.exponential(np.exp([c[:, 0] / 2 + frailty, c[:, 1] / 2 + 1]))
    return np.minimum(death, leave), c[:, :1] + x, c, {"event": death <= leave}


def _sharing(name: str) -> Callable:
    """Give the outcome and every column the mean of one of the hard tasks."""
    pair, n = simulated_tasks.HARD[name]

    def draw(rng: np.random.Generator) -> tuple:
        if name == "cells":
            c, (noise, x) = rng.integers(3, size=(n, 5)), _noises(rng, n, z=7.0)
            lean = 0.5 * rng.standard_normal(243)[c @ 3 ** np.arange(5)]
            return lean + noise > 0, lean[:, None] + x > 0, pd.DataFrame(c, dtype="category"), {}
        c, (noise, x) = rng.standard_normal((n, 128 if name == "wide" else 5)), _noises(rng, n)
        mean = pair.__wrapped__(c, rng)
        return mean + noise / 2, mean[:, None] + x / 2, c, {}

    draw.__doc__ = pair.__doc__
    return draw


def one_screen(draw: Callable, method: str, rng: np.random.Generator) -> list[dict]:
    """Return the rates of one screen. A flagged rejection counts against the level."""
    y, x, c, options = draw(rng)
    found = cikit.screen(y, x, c, rng=0, **options)
    selected, nulls = found["selected"].to_numpy(), found["pvalue"].to_numpy()[DEPENDENT:]
    rates = {str(level): (nulls <= level).mean() for level in SCREEN_LEVELS}
    false = selected[DEPENDENT:].sum() / max(selected.sum(), 1)
    return [{"false": false, "power": selected[:DEPENDENT].mean(), **rates}]


def _measure(n_columns: int, seed: int) -> dict:
    y, x, c, _ = smooth(np.random.default_rng(seed), TIMED_ROWS, n_columns)
    before, times = peak_megabytes(), []
    for j in range(TIMED_TESTS):  # the first pays for the imports
        start = process_time()
        cikit.test(y, x[:, DEPENDENT - 1 + j], c, rng=0)
        times.append(process_time() - start)
    start = process_time()
    cikit.screen(y, x, c, rng=0)
    seconds, beyond = process_time() - start, round(peak_megabytes() - before)
    return {"columns": n_columns, "seconds": seconds, "one_test": np.median(times), "mb": beyond}


def cost(n_columns: int, method: str, rng: np.random.Generator) -> list[dict]:
    """Time a screen and single tests in a fresh process, so that the peak memory is its own."""
    command = [sys.executable, __file__, str(n_columns), str(rng.integers(2**31))]
    return [json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)]


_PLAIN = smooth, parabolas, sparse_counts, few_rows, clusters, series, panel, censored
SCREENS = {draw.__name__: (draw, 20) for draw in _PLAIN}
SCREENS |= {name: (_sharing(name), 20) for name in simulated_tasks.HARD}

if __name__ == "__main__":
    with quiet_single_thread():
        print(json.dumps(_measure(*map(int, sys.argv[1:]))))
