"""A flexible basis on C, beside which the effects of labels are judged."""

import numpy as np

from cikit._base.types import Floats
from cikit._numerics.scaling import Scaler

KNOTS = np.linspace(0, 1, 8)
MOST_CURVES = 12
RIDGE = 0.1


def curves(c: Floats) -> Floats:
    """Return a line for each column, and a curve for each of many values."""
    scaled = Scaler.of(c)(c)
    all_knots = [np.unique(np.quantile(column, KNOTS)) for column in scaled.T]
    curved = [place for place, knots in enumerate(all_knots) if len(knots) > 3][:MOST_CURVES]
    hats = [
        np.interp(scaled[:, place], all_knots[place], peak)
        for place in curved
        for peak in np.eye(len(all_knots[place]))
    ]
    return np.column_stack([scaled, *hats])


def coefficients(basis: Floats, values: Floats) -> Floats:
    """Fit a centred basis, with a ridge that only settles collinear columns."""
    gram = basis.T @ basis + RIDGE * np.eye(basis.shape[1])
    return np.asarray(np.linalg.solve(gram, basis.T @ values), dtype=float)
