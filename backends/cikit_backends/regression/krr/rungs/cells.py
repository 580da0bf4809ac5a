"""A mean for each cell of rows that tie in all of C, which assumes nothing about its shape."""

import numpy as np

from cikit_backends._types import Floats
from cikit_backends.regression.krr.evidence import Fit, Term
from cikit_backends.regression.krr.rungs import Effort

MOST_CELLS = 400
LEAST_SHARE = 0.5  # of the rows, that those cells must hold


def cells(fit: Fit, effort: Effort) -> list[Term]:
    c = fit.data.c
    n_columns = c.shape[1]
    mix = np.random.default_rng(0).standard_normal(n_columns)

    def fingerprints(x: Floats) -> Floats:
        return (x[:, :n_columns] * mix).sum(axis=1)

    keys, cell, sizes = np.unique(fingerprints(c), return_inverse=True, return_counts=True)
    # Clusters are counted and not rows, since the mean of one cluster is only its noise.
    n_units = np.bincount(np.unique(fit.data.groups * len(keys) + cell) % len(keys))
    common = np.sort(np.argsort(-n_units, kind="stable")[: min((n_units > 1).sum(), MOST_CELLS)])
    if sizes[common].sum() < LEAST_SHARE * len(c):
        return []
    keys = keys[common]

    def indicators(x: Floats) -> np.ndarray:
        return (fingerprints(x)[:, None] == keys).astype(np.float32)

    return [Term(indicators, np.ones(len(keys)), np.full(n_columns, 1 / n_columns))]
