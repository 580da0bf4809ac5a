"""Tables with sampling weights, censored times or imputed values.

Each draw returns A, B, C and the options that describe the rows.
"""

import numpy as np
import pandas as pd
from tasks import noise_pair

POPULATION = 30  # times the sample


def case_control(rng, n, dependent):
    """A and B both raise the chance of being a case, and cases are sampled ten times as often."""
    size = POPULATION * n
    c, (ea, eb) = rng.standard_normal((size, 2)), noise_pair(rng, size, 0.35 * dependent)
    a, b = c[:, 0] ** 2 / 2 + ea, c.sum(axis=1) / 2 + eb > 0
    is_case = rng.uniform(size=size) < 1 / (1 + np.exp(4 - ea - 2 * b))
    chance = np.where(is_case, 10.0, 1.0)
    chance *= n / chance.sum()
    kept = rng.uniform(size=size) < chance
    return a[kept], b[kept], c[kept], {"weights": 1 / chance[kept]}


def villages(rng, n, dependent):
    """Two stages: 60 villages, then people in them, with a chance that rises with A times B."""
    size = POPULATION * n
    village = rng.integers(60, size=size)
    shifts = 0.5 * rng.standard_normal((3, 60))[:, village]
    c, (ea, eb) = shifts[2] + rng.standard_normal(size), noise_pair(rng, size, 0.4 * dependent)
    a, b = np.tanh(c) + shifts[0] + ea, c + shifts[1] + eb
    chance = np.exp(0.8 * np.tanh(ea * eb) + 0.3 * rng.standard_normal(size))
    chance *= n / chance.sum()
    kept = rng.uniform(size=size) < chance
    return a[kept], b[kept], c[kept], {"weights": 1 / chance[kept], "groups": village[kept]}


def crossing_hazards(rng, n, dependent):
    """B raises the hazard early and lowers it late. It and C always change the drop-out."""
    c = rng.standard_normal((n, 2))
    b = rng.uniform(size=n) < 1 / (1 + np.exp(-c[:, 0]))
    shape = np.where(b & dependent, 0.9, 2.0)
    death = (rng.exponential(size=n) * np.exp(-0.4 * c[:, 0])) ** (1 / shape)
    dropout = rng.exponential(np.where(b, 3.0, 6.0) * np.exp(0.3 * c[:, 1]))
    return np.minimum(death, dropout), b, c, {"event": death <= dropout}


def late_entry(rng, n, dependent):
    """Ages in whole years, so most are tied. People high in B enter later and leave sooner."""
    c = rng.standard_normal((3 * n, 2))
    b = np.abs(c[:, 0]) + rng.standard_normal(3 * n)
    risk = np.exp(0.5 * np.abs(c[:, 0]) + 0.3 * c[:, 1] + 0.35 * b * dependent)
    death = np.ceil(10 * rng.weibull(2, 3 * n) / np.sqrt(risk))
    entry = rng.binomial(6, 1 / (1 + np.exp(1 - b)))
    dropout = entry + np.ceil(rng.exponential(10 * np.exp(-0.3 * b)))
    kept = np.flatnonzero(death > entry)[:n]
    a = pd.DataFrame({"entry": entry, "exit": np.minimum(death, dropout)}).iloc[kept]
    return a, b[kept], c[kept], {"event": (death <= dropout)[kept]}


def missing_confounder(rng, n, dependent, copies=10):
    """C is missing in a third of the rows, mostly where A is high, and is drawn given A and B."""
    c, (ea, eb) = rng.standard_normal(n), noise_pair(rng, n, 0.35 * dependent)
    a, b = c + ea, c + eb
    is_missing = rng.uniform(size=n) < 1 / (1 + np.exp(0.8 - 0.7 * a))
    known = np.column_stack([np.ones(n), a, b])
    seen = known[~is_missing]
    fit, squares = np.linalg.lstsq(seen, c[~is_missing])[:2]
    root = np.linalg.cholesky(np.linalg.inv(seen.T @ seen))
    scales = np.sqrt(squares / rng.chisquare(len(seen) - 3, (copies, 1)))
    slopes = fit + scales * (rng.standard_normal((copies, 3)) @ root.T)
    drawn = slopes @ known.T + scales * rng.standard_normal((copies, n))
    return _stacked(copies, a, b, np.where(is_missing, drawn, c))


def missing_categories(rng, n, dependent, copies=10):
    """A third of a categorical B is missing, and is drawn from a saturated model given A and C."""
    c, (ea, eb) = rng.integers(2, size=n), noise_pair(rng, n, 0.4 * dependent)
    a, b = (np.digitize(0.6 * c + noise, [-0.4, 0.3, 1.0]) for noise in (ea, eb))
    is_missing, cell = rng.uniform(size=n) < 1 / 3, 4 * c + a
    table = np.zeros((8, 4))
    np.add.at(table, (cell[~is_missing], b[~is_missing]), 1)
    shares = rng.gamma(table + 0.5, size=(copies, 8, 4)).cumsum(axis=2)[:, cell]
    drawn = (shares < rng.uniform(size=(copies, n, 1)) * shares[..., -1:]).sum(axis=2)
    a, b, c, options = _stacked(copies, a, np.where(is_missing, drawn, b), c)
    return pd.Categorical(a), pd.Categorical(b), c, options


def _stacked(copies, *columns):
    n = np.shape(columns[0])[-1]
    stacked = (np.broadcast_to(column, (copies, n)).ravel() for column in columns)
    return *stacked, {"imputation": np.repeat(np.arange(copies), n)}


DESIGN_TASKS = {
    "case_control": (case_control, 800),
    "villages": (villages, 900),
    "crossing_hazards": (crossing_hazards, 400),
    "late_entry": (late_entry, 400),
    "missing_confounder": (missing_confounder, 300),
    "missing_categories": (missing_categories, 400),
}
