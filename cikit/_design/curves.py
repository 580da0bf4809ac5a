"""A flexible basis on C, beside which fixed effects and dependent rows are judged."""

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
    return np.hstack([scaled, *(_hats(scaled[:, place], all_knots[place]) for place in curved)])


def _hats(column: Floats, knots: Floats) -> Floats:
    """Return the basis of linear splines: 1 at its own knot, and 0 at the others."""
    place = np.interp(column, knots, np.arange(len(knots)))
    hats = 1 - np.abs(place[:, None] - np.arange(len(knots)))
    return np.maximum(hats, 0, out=hats)


def coefficients(basis: Floats, values: Floats) -> Floats:
    """Fit a centred basis, with a ridge that only settles collinear columns."""
    gram = basis.T @ basis + RIDGE * np.eye(basis.shape[1])
    return np.asarray(np.linalg.solve(gram, basis.T @ values), dtype=float)
