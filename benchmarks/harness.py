"""What the benchmarks share: options, seeded trials and saved rows."""

import argparse
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the thread limit covers it)
from joblib import Parallel, delayed
from layout import brief, listing, markdown
from tables import TABLES, render
from threadpoolctl import threadpool_limits

ALPHA = 0.05
RESULTS = Path(__file__).resolve().parent / "results"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cikit-benchmarks"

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


def trial_parser(
    description: str | None, trials: int | None, power: bool = True
) -> argparse.ArgumentParser:
    """Return a parser for a benchmark that repeats trials. None leaves their number to `rows`."""
    parser = argument_parser(description)
    by_rows = "by default 200, or 40 above 1,000 rows" if trials is None else None
    parser.add_argument("--trials", type=int, default=trials, help=by_rows)
    if power:
        parser.add_argument("--power-trials", type=int, help="by default half as many; 0 for none")
    else:
        parser.set_defaults(power_trials=0)
    parser.add_argument("--jobs", type=int, default=-1, help="processes")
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
        print(*(f"{key}={brief(value)}" for key, value in row.items()), flush=True)

    def save_each(self, methods: Sequence[str], **columns: Any) -> None:
        """Save a row for each method. An array has an entry for each, and all else is shared."""
        for row in pd.DataFrame({"method": methods, **columns}).to_dict("records"):
            self.save(**row)

    def report(self) -> None:
        """Print the tables of these rows, or the rows themselves if they have no table."""
        rows = self.read()
        names = [name for name, (source, _) in TABLES.items() if source == self.path.stem]
        for name in names:
            print(f"\n### {name}\n\n{render(name, self.path.parent)}")
        if not names:
            print(markdown(listing(rows)))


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


def level_and_power(test: Test, draw: Draw, n: int, args: argparse.Namespace) -> dict:
    """Measure a test under the null and under dependence. `args` come from `trial_parser`.

    "silent" is the share of null trials that rejected and called themselves reliable, and
    "flagged" the share that did not call themselves so. Power counts only reliable rejections.
    """
    trials = args.trials or (200 if n <= 1000 else 40)
    rejected, reliable = repeat(test, draw, n, False, trials, args.seed, args.jobs)
    figures = {
        "seed": args.seed,
        "trials": trials,
        "level": rejected.mean(axis=0),
        "silent": (rejected & reliable).mean(axis=0),
        "flagged": (~reliable).mean(axis=0),
    }
    if power_trials := max(1, trials // 2) if args.power_trials is None else args.power_trials:
        rejected, reliable = repeat(test, draw, n, True, power_trials, args.seed, args.jobs)
        figures |= {"power_trials": power_trials, "power": (rejected & reliable).mean(axis=0)}
    return figures
