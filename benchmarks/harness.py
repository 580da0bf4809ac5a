"""What the benchmarks share: folders, the level, and a quiet single thread."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the thread limit covers it)
from threadpoolctl import threadpool_limits

ALPHA = 0.05
RESULTS = Path(__file__).resolve().parent / "results"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cikit-benchmarks"


def read_rows(path: Path) -> pd.DataFrame:
    """Read saved rows, in which "null" is a kind of trial and not a missing value."""
    return pd.read_csv(path, dtype={"task": str}, keep_default_na=False, na_values=[""])


@contextmanager
def quiet_single_thread() -> Iterator[None]:
    """Silence warnings and use one BLAS thread, so that CPU time is comparable under load."""
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore")
        yield
