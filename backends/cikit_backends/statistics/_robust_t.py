"""The t test of a partial correlation, made robust to a variance that changes with C."""

import numpy as np

from cikit_backends._types import Floats

MOST_LEVERAGE = 0.99


def robust_score(x: Floats, y: Floats, inflation: float) -> float:
    """Return the normal score that has the two-sided p-value of this test, for independent rows.

    The variance of ``sum(x y)`` is the larger of the classical estimate and the HC3 sandwich
    (MacKinnon and White, 1985), the latter averaged over the slope of x on y and of y on x.
    `inflation` is the rows over the degrees of freedom that the fits on C left of them.
    """
    from scipy.special import ndtri, stdtr

    xy, xx, yy = float(x @ y), float(x @ x), float(y @ y)
    if not xx * yy:
        return 0.0

    def sandwich(u: Floats, v: Floats, vv: float) -> float:
        leverages = np.minimum(v * v / vv, MOST_LEVERAGE)
        return inflation * float(np.sum(((u - xy / vv * v) * v / (1 - leverages)) ** 2))

    freedom = max(len(x) / inflation - 1, 1)
    classical = max(xx * yy - xy**2, 1e-16 * xx * yy) / freedom
    square = xy**2 / max(classical, (sandwich(x, y, yy) + sandwich(y, x, xx)) / 2)
    if (tail := stdtr(freedom, -np.sqrt(square))) > 0:
        return float(-ndtri(tail))
    return float(np.sqrt(freedom * np.log1p(square / freedom)))  # its limit in the far tail
