"""A single-index model on the fit below, for several targets.

If A is some mean plus noise, the mean of each of its kernel features is a curve in that one mean.
Such a curve is much easier to learn along the fitted mean than along the columns of C.
"""

import numpy as np

from cikit_backends._types import Floats
from cikit_backends.regression.krr.evidence import Fit, Term
from cikit_backends.regression.krr.rungs import Effort

ORDERS = np.arange(1, 13)
MARGIN = 0.25  # of the index's range, on each side
JITTER = 0.01  # of the targets' variance, so that a faint target cannot lead


def link(fit: Fit, effort: Effort) -> list[Term]:
    from scipy.linalg import eigh

    y = fit.data.y - fit.mean
    if y.shape[1] == 1 or effort.is_minor:
        return []
    total = y.T @ y
    explained = total - fit.residuals.T @ fit.residuals
    mix = eigh(explained, total + JITTER * np.trace(total) * np.eye(len(total)))[1][:, -1]
    predict, fitted = fit.predictor(mix[:, None]), (fit.data.y - fit.residuals) @ mix
    if (span := np.ptp(fitted)) <= 1e-6 * np.ptp(y @ mix):
        return []
    low, width = fitted.min() - MARGIN * span, (1 + 2 * MARGIN) * span

    def cosines(x: Floats) -> Floats:
        return np.cos(np.pi * ((predict(x) - low) / width).clip(0, 1) * ORDERS)

    scales, shares = 1 / (1 + (ORDERS / 3) ** 2), fit.relevance / fit.relevance.sum()
    return [Term(cosines, scales / np.linalg.norm(scales), shares)]
