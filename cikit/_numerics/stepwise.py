"""Forward selection among many features, by least squares."""

from collections.abc import Iterator

import numpy as np

from cikit._base.types import Floats

NO_VARIANCE = 1e-8  # of a feature's, for what the chosen ones leave of it to be round-off


def forward_steps(
    features: Floats, energies: Floats, target: Floats
) -> Iterator[tuple[int, float, Floats]]:
    """Yield the feature that lowers the squared error most, its F statistic, and the residuals.

    The `features` are centred, with the rows on their last axis. `energies` are their sums of
    squares, or 0 for those that may not be chosen.
    """
    axes, left, sums = np.empty((0, len(target))), energies.copy(), features @ target
    while (is_open := left > NO_VARIANCE * energies).any() and len(axes) < len(target) - 2:
        gains = sums**2 / np.where(is_open, left, np.inf)
        if not gains[best := int(gains.argmax())] > NO_VARIANCE:
            return
        axis = features[best] - axes @ features[best] @ axes
        axis /= np.linalg.norm(axis)
        step, axes = axis @ target, np.vstack([axes, axis])
        target = target - step * axis
        noise = target @ target / (len(target) - len(axes) - 1) + NO_VARIANCE
        yield best, float(step**2 / noise), target
        along = features @ axis
        left, sums = left - along**2, sums - step * along
