"""C as the ladder sees it: skewed or heavy-tailed columns are brought nearer to normal."""

from dataclasses import dataclass

import numpy as np

from cikit_backends._types import Floats, Rows

LEAST_GAIN = 0.1  # in normal log-likelihood per row, for a transform to be used
COST_ROWS = 10.0  # and this over the rows, since each transform spends a degree of freedom
WIDTHS = (0.02, 0.2, 0.7, 2.0)  # in median absolute deviations


@dataclass(frozen=True, eq=False)
class Columns:
    """The standardised columns, some under the inverse hyperbolic sine transform.

    ``arcsinh((x - origin) / width)`` is a logarithm that allows any sign.
    """

    source: Rows  # for each column, the one of the user's table that it codes
    n_values: Rows  # distinct ones
    skewed: Rows
    shapes: Floats  # origin, width, mean and spread, by skewed column

    @classmethod
    def of(cls, c: Floats, source: Rows) -> Columns:
        n_values = 1 + (np.diff(np.sort(c, axis=0), axis=0) > 0).sum(axis=0)
        found = {j: shape for j in np.flatnonzero(n_values > 3) if (shape := _best_shape(c[:, j]))}
        shapes = np.reshape([*found.values()], (-1, 4)).T
        return cls(source, n_values, np.array([*found], dtype=np.intp), shapes)

    def __call__(self, c: Floats) -> Floats:
        """Return the columns, transformed where skewed, and then the skewed ones as they were."""
        origin, width, mean, spread = self.shapes
        x = np.hstack([c, c[:, self.skewed]])
        x[:, self.skewed] = (np.arcsinh((c[:, self.skewed] - origin) / width) - mean) / spread
        return x


def _best_shape(x: Floats) -> tuple[float, ...] | None:
    middle = np.median(x)
    deviations = np.abs(x - middle)
    origins = np.repeat([middle, x.min(), x.max()], len(WIDTHS))[:, None]
    widths = np.median(deviations[deviations > 0]) * np.tile(WIDTHS, 3)[:, None]
    shaped = np.arcsinh((x - origins) / widths)
    # The whole column has variance 1, though these rows may lack its outliers.
    gains = -np.log((x - origins) ** 2 + widths**2).mean(axis=1) / 2 - np.log(shaped.std(axis=1))
    best = int(gains.argmax())
    if gains[best] < LEAST_GAIN + COST_ROWS / len(x):
        return None
    return origins[best, 0], widths[best, 0], shaped[best].mean(), shaped[best].std()
