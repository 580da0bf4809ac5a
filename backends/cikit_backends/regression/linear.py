"""Linear regression."""

import numpy as np

from cikit_backends._types import Floats, Rows
from cikit_backends.regression._solvers import PrimalRidge

# Only enough to settle collinear columns and labels that the training rows lack.
RIDGE = 1e-10


class LeastSquares:
    """Ordinary least squares with an intercept."""

    def fit(self, c: Floats, targets: Floats) -> None:
        self.fit_counted(c, targets, np.ones(len(c)))

    def fit_counted(self, c: Floats, targets: Floats, counts: Floats) -> None:
        # Scaling by these rows' own spread keeps the ridge negligible beside an outlier.
        centre, spread = c.mean(axis=0), c.std(axis=0)
        spread[np.ptp(c, axis=0) == 0] = np.inf
        self._solver = PrimalRidge(
            lambda x: [(x - centre) / spread],
            np.eye(c.shape[1]),
            c,
            targets,
            RIDGE * counts.sum(),
            intercept=True,
            threads=True,
            counts=counts,
        )

    def predict(self, c: Floats) -> Floats:
        return self._solver.predict(c)

    def smoother(self, rows: Rows) -> Floats:
        return self._solver.smoother(rows)
