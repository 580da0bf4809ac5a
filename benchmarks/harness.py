"""What the benchmarks share: seeded trials, saved rows and Markdown tables."""

import argparse
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the thread limit covers it)
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

ALPHA = 0.05
RESULTS = Path(__file__).resolve().parent / "results"

Draw = Callable[[np.random.Generator, int, bool], tuple]
Test = Callable[..., tuple]  # p-values and whether they are reliable, one for each method


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    """Return a parser with the options that every benchmark has."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--results", type=Path, default=RESULTS, help="folder of the saved rows")
    parser.add_argument("--report", action="store_true", help="show saved rows, measure nothing")
    return parser


class Results:
    """A CSV file with one row for each combination of its key columns."""

    def __init__(self, folder: Path, name: str, keys: Sequence[str]) -> None:
        self.path = folder / f"{name}.csv"
        self.keys = list(keys)

    def read(self) -> pd.DataFrame:
        if not self.path.exists():
            raise SystemExit(f"Nothing is saved in {self.path}: run without --report first.")
        return pd.read_csv(self.path)

    def save(self, **row: Any) -> None:
        """Replace the row with the same keys in place, or append it."""
        saved = self.read().to_dict("records") if self.path.exists() else []
        rows = {tuple(each[key] for key in self.keys): each for each in [*saved, row]}
        self.path.parent.mkdir(parents=True, exist_ok=True)
        pd.DataFrame(rows.values()).to_csv(self.path, index=False, float_format="%.7g")
        print(*(f"{key}={_brief(value)}" for key, value in row.items()), flush=True)

    def save_each(self, methods: Sequence[str], **columns: Any) -> None:
        """Save a row for each method. An array has an entry for each, and all else is shared."""
        for row in pd.DataFrame({"method": methods, **columns}).to_dict("records"):
            self.save(**row)


def _brief(value: Any) -> str:
    return f"{value:.3g}" if isinstance(value, float) else str(value)


def print_table(title: str, table: pd.DataFrame) -> None:
    """Print a frame as Markdown, without its index."""
    rows = [table.columns, ["---"] * table.shape[1], *table.astype(object).fillna("").to_numpy()]
    print(f"\n### {title}\n")
    for row in rows:
        print("|", " | ".join(map(_brief, row)), "|")


def cross_table(rows: pd.DataFrame, down: list[str], across: str, cell: str) -> pd.DataFrame:
    """Lay rows out in their saved order; `cell` is a format string over their columns."""
    cells = rows.assign(cell=[cell.format(**row) for row in rows.to_dict("records")])
    table = cells.pivot_table("cell", down, across, aggfunc="first", sort=False)
    return table.reset_index()


@contextmanager
def quiet_single_thread() -> Iterator[None]:
    """Silence warnings and use one BLAS thread, so that CPU time is comparable under load."""
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore")
        yield


def run_all(function: Callable, arguments: Iterable[tuple], jobs: int) -> list:
    return Parallel(n_jobs=jobs)(delayed(function)(*each) for each in arguments)


def trial(test: Test, draw: Draw, n: int, dependent: bool, seed: list[int]) -> tuple:
    """Return whether each method rejected, and whether it called itself reliable."""
    rng = np.random.default_rng(seed)
    data = draw(rng, n, dependent)
    with quiet_single_thread():
        pvalues, reliable = test(*data, rng=rng)
    return np.atleast_1d(pvalues) <= ALPHA, np.atleast_1d(reliable)


def repeat(
    test: Test, draw: Draw, n: int, dependent: bool, trials: int, seed: int, jobs: int
) -> np.ndarray:
    """Return the two outcomes of `trial`, each of shape (trials, methods)."""
    arguments = ((test, draw, n, dependent, [seed, i, dependent]) for i in range(trials))
    return np.array(run_all(trial, arguments, jobs)).swapaxes(0, 1)


def null_figures(test: Test, draw: Draw, n: int, trials: int, seed: int, jobs: int) -> dict:
    """Measure a test on data for which the null hypothesis is true."""
    rejected, reliable = repeat(test, draw, n, False, trials, seed, jobs)
    return {
        "seed": seed,
        "trials": trials,
        "level": rejected.mean(axis=0),
        "silent": (rejected & reliable).mean(axis=0),
        "flagged": (~reliable).mean(axis=0),
    }


def level_and_power(test: Test, draw: Draw, n: int, trials: int, seed: int, jobs: int) -> dict:
    """Add the power, from half as many trials, to `null_figures`."""
    figures = null_figures(test, draw, n, trials, seed, jobs)
    rejected, _ = repeat(test, draw, n, True, max(1, trials // 2), seed, jobs)
    return figures | {"power_trials": len(rejected), "power": rejected.mean(axis=0)}
