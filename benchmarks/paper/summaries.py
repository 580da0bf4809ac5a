"""Turn the repeats of one call of `cikit.test` into a row for each of its statistics."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr
from harness import ALPHA


def _stacked(results: Sequence[xr.Dataset], name: str) -> np.ndarray:
    return np.column_stack([result[name].to_numpy() for result in results])


def rejection_rates(results: Sequence[xr.Dataset]) -> Iterator[dict]:
    fields = (_stacked(results, name) for name in ("method", "pvalue", "reliable", "n_test"))
    for methods, pvalues, reliable, n_test in zip(*fields, strict=True):
        yield {
            "method": str(methods[0]),
            "n_test": int(np.median(n_test)),
            "trials": len(results),
            "rejected": (pvalues <= ALPHA).mean(),
            "flagged": 1 - reliable.mean(),
        }


def pvalue_ranges(results: Sequence[xr.Dataset]) -> Iterator[dict]:
    for row, pvalues in zip(rejection_rates(results), _stacked(results, "pvalue"), strict=True):
        yield row | {"least": pvalues.min(), "median": np.median(pvalues), "most": pvalues.max()}
