"""cikit's statistics and causal-learn's tests behind one signature."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from harness import Test
from layout import FIRST_METHODS, PEER_KCI, PEERS

STATISTICS = [
    "splitkci",
    "debiased_kci",
    "splitkci_a",
    "kci",
    "circe",
    "gcm",
    "rbpt2",
    "rbpt2_uncorrected",
    "wgcm",
    "pcm",
    "rbpt",
]
USUAL = FIRST_METHODS


def by_name(method: str) -> Test:
    """Return `test(a, b, c, rng=) -> (pvalue, reliable)` with the method's default arguments."""
    return partial(_peer_test, method) if method in PEERS else partial(cikit_test, statistic=method)


def batches(names: Sequence[str]) -> list[tuple[list[str], Test]]:
    """Put cikit's statistics in one call, where they share the tuning but give the same answers."""
    own = [name for name in names if name not in PEERS]
    together = [(own, partial(cikit_test, statistic=own))] if own else []
    return together + [([name], by_name(name)) for name in names if name in PEERS]


def cikit_test(a: Any, b: Any, c: Any, **options: Any) -> tuple[np.ndarray, np.ndarray]:
    import cikit

    result = cikit.test(a, b, c, **options)
    return result["pvalue"].values, result["reliable"].values


def _peer_test(method: str, a: Any, b: Any, c: Any, rng: np.random.Generator) -> tuple[float, bool]:
    """The peers have no reliability flag: only a missing p-value counts as unreliable."""
    from causallearn.utils.KCI.KCI import KCI_CInd
    from causallearn.utils.RCIT.RCIT import RCIT

    np.random.seed(rng.integers(2**32))  # noqa: NPY002  (RCIT draws from the global state)
    peer = KCI_CInd() if method == PEER_KCI else RCIT()
    try:
        pvalue = float(peer.compute_pvalue(*map(_numeric_matrix, (a, b, c)))[0])
    except np.linalg.LinAlgError:
        pvalue = np.nan
    return pvalue, bool(np.isfinite(pvalue))


def _numeric_matrix(values: Any) -> np.ndarray:
    if isinstance(values, pd.DataFrame):
        values = pd.get_dummies(values)
    return np.asarray(values, dtype=float).reshape(len(values), -1)
