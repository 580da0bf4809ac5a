"""A few functions of each column, through which a score test sees it."""

import numpy as np

from cikit._base.types import Floats

HEAVY_KURTOSIS = 6.0  # twice the normal's. Beyond it, a few rows would decide a correlation
N_FUNCTIONS = 5


def unit_scaled(columns: Floats) -> Floats:
    """Give mean 0 and variance 1 along the last axis. What is constant becomes 0."""
    centred = columns - columns[..., :1]
    centred /= np.maximum(np.abs(centred).max(axis=-1, keepdims=True), np.finfo(float).tiny)
    centred -= centred.mean(axis=-1, keepdims=True)
    spreads = np.sqrt(np.einsum("...n,...n->...", centred, centred) / columns.shape[-1])
    return centred / np.where(spreads > 0, spreads, 1)[..., None]


def expansions(columns: Floats) -> Floats:
    """Return five standardised functions of each of `columns`, by column, function and row.

    The first is the *line*: the column itself, or its normal scores if its tails are heavy. Then
    come the square of the normal scores, and three cosines of the ranks.
    """
    from scipy.special import ndtri
    from scipy.stats import rankdata

    n_rows = columns.shape[1]
    shares = np.arange(2, 2 * n_rows + 1) / (2 * n_rows + 2)  # tied ranks may end in a half
    scores = ndtri(shares)
    functions = np.vstack([scores, scores**2, np.cos(np.pi * np.outer([1, 2, 3], shares))])
    found = functions.take((2 * rankdata(columns, axis=1) - 2).astype(np.intp), axis=1)
    lines = unit_scaled(columns)
    is_light = np.square(lines**2).mean(axis=1) <= HEAVY_KURTOSIS
    found[0, is_light] = lines[is_light]
    return unit_scaled(np.ascontiguousarray(found.swapaxes(0, 1)))


def features_of(predictors: Floats) -> Floats:
    """Expand predictors of one coded column. Of labels and sets, keep each column's line.

    The axes are the predictors, their columns or features, and the rows.
    """
    found = expansions(predictors.reshape(-1, predictors.shape[-1]))
    return found if predictors.shape[1] == 1 else found[:, 0].reshape(predictors.shape)
