"""The share of one variable's remaining variance that a wide variable predicts on held-out rows."""

from dataclasses import replace
from typing import cast

import numpy as np

from cikit._base.types import Floats, Rows, Side
from cikit._inference.effect.estimates import Normal, Share
from cikit._inference.effect.measures import Measured, Measures
from cikit._numerics.scaling import Scaler
from cikit._problem.fitter import Fitter

PENALTIES = np.geomspace(1e-5, 1e3, 9)  # times the rows, for columns with a variance of 1


def explained(measures: Measures, wide: Side) -> Measured:
    """Predict the other side's residuals from the wide side's, by ridge regression.

    The share is the squared correlation of those residuals with their held-out predictions.
    """
    other: Side = "b" if wide == "a" else "a"
    fitting, fitters = measures.fitting, []
    for letter in wide, other:
        values = fitting.sides[letter].variable.values
        fitters.append(fitting.tuned(letter, Scaler.of(values)(values)))
    targets = np.zeros_like(fitters[1].targets)
    predictions = np.zeros((len(PENALTIES), *targets.shape))
    for train, test in fitting.splits():
        # C comes off by a fit to the training rows alone. A fit that had seen the test rows would
        # tie them to the training rows, and many columns would find that tie.
        x, y = (fitting.scale.weighted(_residuals(fitter, train)) for fitter in fitters)
        targets[test] += y[test]
        predictions[:, test] += _ridge_path(x[train], y[train], x[test])
    best = predictions[((predictions - targets) ** 2).sum(axis=(1, 2)).argmin()]
    found = measures.correlation_between(*((best, targets) if wide == "a" else (targets, best)))
    # Each pair of rows counts twice, since either helps to predict the other.
    estimate = cast(Normal, found.estimate)
    share = Share(estimate.values, np.sqrt(2) * estimate.root, estimate.freedom, estimate.bias)
    return replace(found, estimate=share, error_shares={other: found.error_shares[other]})


def _residuals(fitter: Fitter, train: Rows) -> Floats:
    predicted = fitter.predictions(fitter.fitted(train), fitter.rows)
    return fitter.design.contrasts(fitter.targets - predicted)


def _ridge_path(x: Floats, y: Floats, new: Floats) -> Floats:
    """Return the predictions at `new` for each penalty, from the smaller of the Gram matrices."""
    spreads = np.sqrt((x**2).mean(axis=0)).clip(min=1e-3)  # C may determine a column
    x, new = x / spreads, new / spreads
    gram, left, right = (x.T @ x, new, x.T @ y) if len(x) > x.shape[1] else (x @ x.T, new @ x.T, y)
    energies, axes = np.linalg.eigh(gram)
    left, right = left @ axes, axes.T @ right
    return np.array([left @ (right / (energies + len(x) * z)[:, None]) for z in PENALTIES])
