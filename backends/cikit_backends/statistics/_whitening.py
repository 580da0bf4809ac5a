"""Mixes of a variable's residual columns, in which a dependence in any direction can show."""

import numpy as np

from cikit_backends._components import principal_components
from cikit_backends._types import Floats

LEAST_RIDGE = 1e-3  # of a column's variance: a direction with less is mostly regression error
ROWS_PER_COLUMN = 4  # with fewer, the ridge is the whole of the median eigenvalue
LEAST_ORDER = 0.05  # added to the share of each contrast of labels that C explains


def rotated(x: Floats) -> Floats:
    """Return rows with the same inner products, and no more columns than there are rows."""
    if x.shape[1] <= len(x) or not x.any():
        return x[:, : len(x)]
    energies, components = principal_components(x)
    return components * np.sqrt(energies)


def whitened(residuals: Floats) -> Floats:
    """Return ``x (R + ridge I)^(-1/2)``, for standardised columns ``x`` with correlations ``R``.

    This is zero-phase whitening with a ridge: each column stays as near to its own as it can.
    """
    spreads = np.sqrt(np.einsum("ij,ij->j", residuals, residuals) / len(residuals))
    x = residuals / np.where(spreads > 1e-9 * spreads.max(), spreads, np.inf)
    if x.shape[1] == 1 or not x.any():
        return x
    energies, components = principal_components(x)
    ridge = np.median(energies) * min(ROWS_PER_COLUMN * x.shape[1] / len(x), 1) + LEAST_RIDGE
    shrunk = components / (len(x) * np.sqrt(energies + ridge))
    return np.linalg.multi_dot([shrunk, components.T, x])


def label_contrasts(residuals: Floats, fitted: Floats) -> Floats:
    """Return the canonical variates of labels with C, each weighted by how well C predicts it.

    Labels often have an order that their names do not show. The first variate then follows it, as
    in Fisher's optimal scoring, and is the likeliest to depend on another variable.
    """
    if not residuals.any():
        return residuals[:, :1]
    components = principal_components(residuals)[1]
    explained = (fitted - fitted.mean(axis=0)) @ np.linalg.lstsq(residuals, components)[0]
    ratios, axes = np.linalg.eigh(explained.T @ explained / len(explained))
    shares = ratios / (1 + ratios) + LEAST_ORDER
    return components @ (axes * shares / shares[-1])
