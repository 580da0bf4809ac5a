"""Cox's partial likelihood, with Efron's rule for ties, late entry, weights and an offset."""

from dataclasses import dataclass

import numpy as np

from cikit._base.types import Floats, Rows
from cikit._numerics.rows import means_by, sums_by

MOST_STEPS = 50
TOLERANCE = 1e-10  # of the log likelihood's expected gain
RIDGE = 1e-7  # for standardised columns: it only keeps a likelihood without a maximum finite
MOST_LOG_RISK = 50.0


@dataclass(frozen=True, eq=False)
class CoxFit:
    coefficients: Floats
    likelihood: float
    information: Floats
    scores: Floats  # by row and coefficient, with the weights
    expected: Floats  # each row's expected number of events


class Cox:
    """Row ``i`` is at risk at the distinct times of events from ``first[i]`` to ``last[i] - 1``."""

    def __init__(self, first: Rows, last: Rows, observed: np.ndarray, weights: Floats) -> None:
        self._first, self._last, self._weights = first, last, weights
        events = np.flatnonzero(observed)
        self._events = events = events[np.argsort(last[events], kind="stable")]
        self._time = time = last[events] - 1
        # The j-th of d tied events has j / d of their risk taken out of its risk set.
        place = np.arange(len(time)) - np.searchsorted(time, time)
        self._gone = (place / np.bincount(time)[time])[:, None]
        self._event_weights = means_by(time, weights[events, None])

    def fit(self, x: Floats, offset: Floats | float = 0.0) -> CoxFit:
        """Maximise the likelihood by Newton's method, halving any step that lowers it."""
        best, length = self._at(np.zeros(x.shape[1]), x, offset), 1.0
        for _ in range(MOST_STEPS):
            gradient = best.scores.sum(axis=0) - RIDGE * best.coefficients
            step = length * np.linalg.solve(best.information, gradient)
            if step @ gradient < TOLERANCE:
                break
            tried = self._at(best.coefficients + step, x, offset)
            best, length = (
                (tried, 1.0) if tried.likelihood > best.likelihood else (best, length / 2)
            )
        return best

    def _at(self, coefficients: Floats, x: Floats, offset: Floats | float) -> CoxFit:
        log_risk = (x @ coefficients + offset).clip(-MOST_LOG_RISK, MOST_LOG_RISK)
        risk, weights, events = np.exp(log_risk)[:, None], self._weights[:, None], self._events
        total, sums = np.hsplit(self._over_risk_sets(weights * risk * np.insert(x, 0, 1, 1)), [1])
        total = np.maximum(total, (weights * risk)[events] * (1 - self._gone))  # against round-off
        means, hazard = sums / total, self._event_weights / total
        exposed = risk * self._while_at_risk(hazard * np.insert(means, 0, 1, 1))
        expected, expected_means = np.hsplit(exposed, [1])
        scores = expected_means - x * expected
        scores[events] += x[events] - means_by(self._time, means)
        information = x.T @ (weights * expected * x) - means.T @ (self._event_weights * means)
        likelihood = self._weights[events] @ log_risk[events]
        likelihood -= np.vdot(self._event_weights, np.log(total))
        return CoxFit(
            coefficients,
            float(likelihood - RIDGE * coefficients @ coefficients / 2),
            information + RIDGE * np.eye(len(coefficients)),
            weights * scores,
            expected[:, 0],
        )

    def _over_risk_sets(self, values: Floats) -> Floats:
        """For each event, sum the values of the rows at risk."""
        leaving = sums_by(self._last, values)
        entering = sums_by(self._first, values * (self._first > 0)[:, None])
        leaving[: len(entering)] -= entering
        at_risk = np.cumsum(leaving[::-1], axis=0)[::-1][self._time + 1]
        return at_risk - self._gone * sums_by(self._time, values[self._events])[self._time]

    def _while_at_risk(self, values: Floats) -> Floats:
        """For each row, sum the values of the events at which it was at risk."""
        so_far = np.insert(np.cumsum(sums_by(self._time, values), axis=0), 0, 0, axis=0)
        sums = so_far[self._last] - so_far[self._first]
        sums[self._events] -= sums_by(self._time, self._gone * values)[self._time]
        return sums
