"""Tables in which it is known which predictors matter, and two ways to select them.

A draw returns the outcome, the predictors, and which of them matter. Neighbouring predictors have a
correlation of 0.6, and six of them matter. Both selectors aim at a false discovery rate of 0.05.
"""

from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter
from scipy.stats import false_discovery_control

import cikit

ALPHA = 0.05
ROWS, PREDICTORS = 500, 20
SHAPES: tuple[Callable, ...] = (
    lambda x: x,
    lambda x: x**2,
    lambda x: np.sin(2 * x),
    lambda x: 1.0 * (x > 0.5),
    np.abs,
    np.tanh,
)


def _correlated(rng: np.random.Generator, n: int = ROWS, p: int = PREDICTORS) -> np.ndarray:
    return lfilter([0.8], [1, -0.6], rng.standard_normal((n, p + 20)))[:, 20:]


def _with_outcome(
    rng: np.random.Generator, x: np.ndarray, size: float = 0.35, interacts: bool = False
) -> tuple:
    active = rng.permutation(x.shape[1])[: len(SHAPES)]
    parts = [shape(x[:, j]) for shape, j in zip(SHAPES, active, strict=True)]
    if interacts:
        parts[-2:] = [x[:, active[-2]] * x[:, active[-1]]] * 2
    y = size * sum(part / part.std() for part in parts) + rng.standard_normal(len(x))
    return y, x, np.isin(np.arange(x.shape[1]), active)


def additive(rng: np.random.Generator, n: int = ROWS, p: int = PREDICTORS) -> tuple:
    """A line, a parabola, a sine, a step, a V and an S, each 0.35 of the noise's spread."""
    return _with_outcome(rng, _correlated(rng, n, p))


def strong(rng: np.random.Generator) -> tuple:
    """The same, each as large as the noise."""
    return _with_outcome(rng, _correlated(rng), size=1.0)


def curved(rng: np.random.Generator) -> tuple:
    """As additive, and every fourth predictor is a noisy V of the one before."""
    x = _correlated(rng)
    x[:, 1::4] = 0.7 * x[:, 1::4] + np.abs(x[:, :-1:4]) - 0.8
    return _with_outcome(rng, x)


def interacting(rng: np.random.Generator) -> tuple:
    """As additive, but two of the six act only through their product."""
    return _with_outcome(rng, _correlated(rng), interacts=True)


def more_predictors_than_rows(rng: np.random.Generator) -> tuple:
    """As strong, on 200 rows and 1,000 predictors."""
    return _with_outcome(rng, _correlated(rng, 200, 1000), size=1.0)


def by_cikit(y: np.ndarray, x: np.ndarray, seed: int) -> np.ndarray:
    """`cikit.importance`, with its defaults."""
    return cikit.importance(y, x, rng=seed)["selected"].to_numpy()


def by_hidimstat(y: np.ndarray, x: np.ndarray, seed: int) -> np.ndarray:
    """`CFICV` on boosted trees in five folds, then Benjamini and Hochberg's correction."""
    from hidimstat import CFICV
    from sklearn.ensemble import HistGradientBoostingRegressor
    from sklearn.model_selection import KFold

    trees = HistGradientBoostingRegressor(random_state=seed)
    found = CFICV(trees, KFold(5, shuffle=True, random_state=seed), random_state=seed)
    found.fit_importance(x, y)
    return false_discovery_control(np.nan_to_num(found.pvalues_, nan=1.0)) <= ALPHA


IMPORTANCE = {draw.__name__: (draw, 6) for draw in (additive, strong, curved, interacting)}
WIDE_IMPORTANCE = {"wide": (more_predictors_than_rows, 4)}
SELECTORS = {"cikit": by_cikit, "hidimstat": by_hidimstat}
