"""Choose the default regression: from least squares up, as far as held-out rows allow.

Each rung proposes terms for what the fit below it has missed. It is tried on two thirds of the
rows, and kept if it predicts what the fit below leaves of the other third. The rungs that were kept
are built once more, on all rows.

References
----------
Clark and West (2007). Approximately normal tests for equal predictive accuracy in nested models.
Journal of Econometrics 138.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cikit.plugin import Tuning, shuffled_rows
from cikit_backends._components import principal_components
from cikit_backends._sizes import rows_for_trials, rows_for_tuning
from cikit_backends._types import Floats, Rows
from cikit_backends.regression.krr.columns import Columns
from cikit_backends.regression.krr.evidence import Data, Fit, Term
from cikit_backends.regression.krr.rungs import Effort
from cikit_backends.regression.krr.rungs.cells import cells
from cikit_backends.regression.krr.rungs.curves import curves
from cikit_backends.regression.krr.rungs.gaussian_process import gaussian_process
from cikit_backends.regression.krr.rungs.link import link
from cikit_backends.regression.krr.rungs.rules import rules
from cikit_backends.regression.krr.rungs.steps import oblique_step, steps

Rung = Callable[[Fit, Effort], list[Term]]
RUNGS: tuple[Rung, ...] = (curves, steps, cells, gaussian_process, oblique_step, rules, link)

# In standard errors. A needless rung costs a little power, and a missed one the level.
LEAST_SCORE = 0.75
# A few held-out rows pass a rung by chance, and it then spends much of their freedom. So a rung
# must also raise the log marginal likelihood, by this number over the rows.
EVIDENCE_ROWS = 120.0
LEAST_CHANGE = 1e-3  # of the squared error
# A test suffers more from a fit's bias, which A and B share, than from its noise. So the ridge is
# smaller than the one that predicts best, by the largest of these factors that the rows can afford.
UNDERSMOOTHING = (12.0, 6.0, 3.0, 1.5)
MOST_SPENT = 1 / 4  # by undersmoothing, of the degrees of freedom that the best forecast leaves
MOST_TARGETS = 8
ROWS_FOR_COLUMNS = 1000
LEAST_LINEAR_VARIANCE = 0.05  # of all slopes together, in noise variances


@dataclass(frozen=True, eq=False)
class Learned:
    """The kernel that is the sum of the terms' inner products, times their variances."""

    columns: Columns
    terms: tuple[Term, ...]
    penalty: float
    relevance: Floats
    error: float  # on the held-out rows, less its standard error, as a share of their variance

    def __deepcopy__(self, memo: object) -> Learned:
        return self  # it never changes, and each fit would copy its trees

    def basis(self, c: Floats) -> list[Floats]:
        x = self.columns(c)
        return [term.basis(x) for term in self.terms]

    @property
    def weights(self) -> Floats:
        from scipy.linalg import block_diag

        scaled = (np.sqrt(term.variance) * term.weights for term in self.terms)
        return block_diag(*(np.diag(w) if w.ndim == 1 else w for w in scaled))

    def __call__(self, c: Floats, other: Floats) -> Floats:
        x, y = (np.hstack(self.basis(z), dtype=float) @ self.weights for z in (c, other))
        return x @ y.T


def climb(c: Floats, targets: Floats, tuning: Tuning, rank: int | None) -> Learned:
    """Return the model of the highest rungs that pay. `rank` limits the Nyström points."""
    n_tried, n_built = rows_for_trials(len(c)), rows_for_tuning(len(c))
    rows = shuffled_rows(c, targets, most=max(2 * n_tried, n_built))
    columns = Columns.of(c[rows[:ROWS_FOR_COLUMNS]], tuning.source)
    groups = pd.factorize(rows if tuning.groups is None else tuning.groups[rows])[0]
    leading = _leading(targets[rows].astype(float, copy=False))
    data = Data(columns, columns(c[rows]), leading, groups)
    (shaping, held), data = _set_aside(data, n_tried), data[:n_built]
    # More held-out rows allow a higher bar, at which a rung that is needed passes as often.
    bar = LEAST_SCORE * max(2 * len(held.y) / len(shaping.y), 1) ** 0.5 * (1 + tuning.is_minor)

    trial, kept = _least_squares(shaping), []
    left = held.y - trial.predict(held.x)
    for rung in RUNGS if data.y.any() else ():
        if terms := rung(trial, Effort(len(c), rank, tuning.is_minor, is_trial=True)):
            higher = Fit(shaping, terms, trial)
            if _score(left, its_left := held.y - higher.predict(held.x), held.groups) > bar:
                trial, left = higher, its_left
                kept.append(rung)

    fit = _least_squares(data)
    for rung in kept:
        if terms := rung(fit, Effort(len(c), rank, tuning.is_minor, is_trial=False)):
            higher = Fit(data, terms, fit)
            fit = higher if higher.evidence - fit.evidence > EVIDENCE_ROWS / len(c) else fit
    penalty, error = fit.noise / _undersmoothing(fit), _share_left(left, held.y - trial.mean)
    return Learned(columns, tuple(fit.terms), penalty, fit.relevance, error)


def _share_left(residuals: Floats, deviations: Floats) -> float:
    """Return the ratio of their sums of squares, less its standard error."""
    errors, totals = (residuals**2).sum(axis=1), (deviations**2).sum(axis=1)
    share = errors.sum() / (total := totals.sum() or np.inf)
    return float(max(share - np.linalg.norm(errors - share * totals) / total, 0))


def _score(before: Floats, after: Floats, groups: Rows) -> float:
    """Return Clark and West's statistic for two fits' held-out residuals.

    It is the fall in squared error plus the square of the change, so the higher rung is not charged
    for its own noise, which does a test far less harm than the lower one's bias.
    """
    sums = np.bincount(groups, (before * (before - after)).sum(axis=1))
    is_felt = ((before - after) ** 2).sum() > LEAST_CHANGE * (before**2).sum()
    return float(sums.sum() / (np.linalg.norm(sums) or 1.0)) if is_felt else 0.0


def _undersmoothing(fit: Fit) -> float:
    n_rows, n_features = fit.design.shape
    if n_features <= MOST_SPENT * n_rows:
        return UNDERSMOOTHING[0]
    strengths = np.linalg.eigvalsh(fit.scales[:, None] * fit.gram * fit.scales)

    def freedom_left(factor: float) -> float:
        return float(n_rows - (strengths / (strengths + 1 / factor)).sum())

    least = (1 - MOST_SPENT) * freedom_left(1.0)
    return next((factor for factor in UNDERSMOOTHING if freedom_left(factor) >= least), 1.0)


def _least_squares(data: Data) -> Fit:
    n_slopes, n_columns = data.x.shape[1], data.c.shape[1]
    weights, evenly = np.full(n_slopes, n_slopes**-0.5), np.full(n_columns, 1 / n_columns)
    return Fit(data, [Term(np.asarray, weights, evenly, 1.0, LEAST_LINEAR_VARIANCE)])


def _leading(targets: Floats) -> Floats:
    """Return the leading principal components, since many weak targets would outvote them.

    The targets are centred in place.
    """
    largest, y = max(targets.max(), -targets.min()), targets
    y -= y.mean(axis=0)
    if max(y.max(), -y.min()) <= 1e-12 * largest:
        return np.zeros((len(y), 1))
    variances, components = (x[..., : -MOST_TARGETS - 1 : -1] for x in principal_components(y))
    return components * np.sqrt(variances / variances.sum())


def _set_aside(data: Data, n_tried: int) -> tuple[Data, Data]:
    """Return two thirds of the first `n_tried` rows, or of their clusters, and all other rows."""
    units = data.groups  # the rows are shuffled already
    shaping = np.flatnonzero(units[:n_tried] % 3 != 1)
    return data[shaping], data[np.flatnonzero(~np.isin(units, units[shaping]))]
