"""The likelihood of a multinomial logistic regression, in far less time than a full fit."""

import numpy as np

from cikit._base.types import Floats

NEWTON_STEPS = 2
MOST_SLOPES = 60  # with more, a step costs too much, and the start must do


def logistic_likelihood(
    logits: Floats, is_label: np.ndarray, regressors: Floats, shares: Floats
) -> float:
    """Return the best mean log likelihood within a few of Newton's steps from these logits.

    Each array has a column for each observation, and a row for each label or regressor.
    """
    n_free, width = len(logits) - 1, len(regressors)
    n_steps = NEWTON_STEPS if n_free * width <= MOST_SLOPES else 0
    weighted, targets, best = regressors * shares, is_label * shares, -np.inf
    for step in range(n_steps + 1):
        logits = logits - logits.max(axis=0)
        totals = (odds := np.exp(logits)).sum(axis=0)
        best = max(best, np.vdot(targets, logits) - np.log(totals) @ shares)
        if step < n_steps:
            chances = odds[1:] / totals
            scaled = (chances[:, None] * regressors).reshape(-1, len(shares))
            information = 1e-6 * np.eye(len(scaled)) - (scaled * shares) @ scaled.T
            for start in range(0, len(scaled), width):
                own = slice(start, start + width)
                information[own, own] += scaled[own] @ weighted.T
            change = np.linalg.solve(information, ((is_label[1:] - chances) @ weighted.T).ravel())
            logits[1:] += change.reshape(n_free, width) @ regressors
    return float(best)
