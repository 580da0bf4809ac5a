"""cikit's statistics, and what people run instead, behind one signature."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

SECOND_SEED = "splitkci_again"


def least_squares(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> float:
    """The t test of B's coefficient, which is the test of the partial correlation."""
    y, x = np.column_stack([a, b]), np.column_stack([np.ones(len(c)), c / np.abs(c).max(axis=0)])
    r = np.corrcoef((y - x @ np.linalg.lstsq(x, y)[0]).T)[0, 1]
    freedom = len(x) - np.linalg.matrix_rank(x) - 1
    return 2 * stats.t.sf(abs(r) * np.sqrt(freedom / max(1 - r**2, 1e-15)), freedom)


def forest_gcm(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> float:
    """GCM on the out-of-bag residuals of random forests, much as R's comets runs it by default."""
    from sklearn.ensemble import RandomForestRegressor

    forest = RandomForestRegressor(
        60, min_samples_leaf=5, max_features=0.5, oob_score=True, random_state=0
    )
    products = np.prod([y - forest.fit(c, y).oob_prediction_ for y in (a, b)], axis=0)
    return 2 * stats.norm.sf(abs(products.mean()) / products.std() * np.sqrt(len(c)))


def causal_learn(name: str, a: np.ndarray, b: np.ndarray, c: np.ndarray) -> float:
    from causallearn.utils.KCI.KCI import KCI_CInd
    from causallearn.utils.RCIT.RCIT import RCIT

    test = KCI_CInd() if name == "kci" else RCIT()
    try:
        return float(test.compute_pvalue(a[:, None], b[:, None], c)[0])
    except np.linalg.LinAlgError:
        return np.nan


PEERS = {
    "least_squares": least_squares,
    "forest_gcm": forest_gcm,
    "causal_learn_kci": partial(causal_learn, "kci"),
    "causal_learn_rcit": partial(causal_learn, "rcit"),
}


def as_numbers(a: Any, b: Any, c: Any) -> tuple[np.ndarray, ...]:
    """Code A's and B's categories as integers, and C's as indicators. No column is constant."""
    a, b = (
        x if pd.api.types.is_numeric_dtype(x) else pd.factorize(x, sort=True)[0]
        for x in map(pd.Series, (a, b))
    )
    c = pd.get_dummies(pd.DataFrame(c), dtype=float).to_numpy(float)
    return np.asarray(a, float), np.asarray(b, float), c[:, np.ptp(c, axis=0) > 0]


def answers(
    methods: Sequence[str], data: Sequence[Any], seed: int
) -> dict[str, tuple[float, bool]]:
    """Return each method's p-value, and whether it is reliable.

    `data` is A, B, C and perhaps a dict of options. cikit's statistics share one call, which gives
    the answers of separate calls in less time. A peer is unreliable only if it gives no p-value.
    """
    found = {}
    for name in PEERS.keys() & set(methods):
        np.random.seed(seed)  # noqa: NPY002  (RCIT draws from the global state)
        pvalue = PEERS[name](*as_numbers(*data))
        found[name] = pvalue, bool(np.isfinite(pvalue))
    if own := [name for name in methods if name not in PEERS and name != SECOND_SEED]:
        found |= _cikit_answers(own, data, seed)
    if SECOND_SEED in methods:
        found[SECOND_SEED] = _cikit_answers(["splitkci"], data, seed + 1)["splitkci"]
    return {name: found[name] for name in methods}


def _cikit_answers(names: list[str], data: Sequence[Any], seed: int) -> dict:
    import cikit

    result = cikit.test(*data[:3], statistic=names, rng=seed, **dict(*data[3:]))
    pairs = zip(result["pvalue"].values.tolist(), result["reliable"].values.tolist(), strict=True)
    return dict(zip(names, pairs, strict=True))
