"""How strong an omitted variable would have to be, beside the observed ones.

Both follow Cinelli and Hazlett (2020), and are in partial R^2.
"""

import numpy as np

from cikit._base.sizes import ROWS_FOR_SUMMARIES
from cikit._base.types import Floats
from cikit._design.curves import curves
from cikit._design.study import Study
from cikit._numerics.order import fixed_stream
from cikit._numerics.scaling import Scaler

ROWS_PER_TERM = 25  # with fewer, splines would explain much by chance
ROUND_OFF = 1e-10


def robustness_value(correlation: float) -> float:
    """Return the partial R^2 with both variables at which a confounder can explain this away.

    It is ``(sqrt(f^4 + 4 f^2) - f^2) / 2`` for Cohen's ``f^2 = r^2 / (1 - r^2)``, written so that
    it stays finite at ``|r| = 1``.
    """
    r = abs(correlation)
    return float(2 * r / (r + np.sqrt(4 - 3 * r**2)))


def strongest_control(study: Study, is_linear: bool) -> tuple[str, float, float] | None:
    """Return the column of C whose omission could bias the slope most, and its two shares.

    Those are its partial R^2 with A given B and the rest of C, and with B given the rest of C.
    They come from least squares: on a spline for each column, unless the regression `is_linear`.
    """
    c, design = study.c, study.design
    if not c.names or study.n_rows < 2 * (c.values.shape[1] + 2):
        return None
    rows = fixed_stream().permutation(study.n_rows)[:ROWS_FOR_SUMMARIES]
    blocks = [c.block(field)[rows] for field in c.varying]
    if not is_linear and len(rows) >= ROWS_PER_TERM * sum(curves(x).shape[1] for x in blocks):
        blocks = list(map(curves, blocks))
    source = np.repeat(np.arange(len(blocks)), [x.shape[1] for x in blocks])
    table = np.hstack([*blocks, study.b.values[rows], study.a.values[rows]])
    table = design.contrasts(Scaler.of(table)(table), rows, whole=True)
    covariance = np.cov(table.T, aweights=design.weights[rows].values)
    covariance += ROUND_OFF * np.eye(len(covariance))
    of_a, of_b = (_partial_r2(x, source) for x in (covariance, covariance[:-1, :-1]))
    place = int(np.argmax(of_a * of_b / (1 + ROUND_OFF - of_b)))
    return c.names[place], float(of_a[place]), float(of_b[place])


def _partial_r2(covariance: Floats, source: np.ndarray) -> Floats:
    """Return that of the last column with each block of columns, given all the others."""
    precision, shares = np.linalg.inv(covariance), []
    for place in range(source.max() + 1):
        block = np.flatnonzero(source == place)
        link = precision[block, -1]
        shares.append(link @ np.linalg.solve(precision[np.ix_(block, block)], link))
    return (np.array(shares) / precision[-1, -1]).clip(0, 1)
