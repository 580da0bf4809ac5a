"""Tables whose rows are dependent, weighted, censored or imputed, or whose categories are sparse.

Each draw returns A, B, C and, where the call describes the rows, its options. In those named
`*_undeclared` the rows are dependent and the call does not say so: only a flag can be right.
"""

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from tasks import noise_pair

POPULATION = 30  # times the sample
WARM_UP = 200


def few_per_label(rng, n, dependent):
    """A and B both follow the site, which C names. Each site has three rows."""
    site = np.arange(n) // 3
    shift, (ea, eb) = 2 * rng.standard_normal(n)[site], noise_pair(rng, n, 0.27 * dependent)
    return shift + ea, shift + eb, pd.Categorical(site)


def postcodes(rng, n, dependent):
    """A and B both follow the site, which C gives as an integer code. Each has ten rows."""
    site, codes = np.arange(n) // 10, rng.choice(np.arange(10_000, 99_999), n, replace=False)
    shift, (ea, eb) = 2 * rng.standard_normal(n)[site], noise_pair(rng, n, 0.07 * dependent)
    return shift + ea, shift + eb, codes[site]


def two_sparse_labels(rng, n, dependent):
    """Workers and plants are both in C, with a few rows each."""
    worker, plant = np.arange(n) // 5, rng.integers(n // 10, size=n)
    shift = rng.standard_normal(n)[worker] + rng.standard_normal(n)[plant]
    ea, eb = noise_pair(rng, n, 0.12 * dependent)
    return (
        shift + ea,
        shift + eb,
        pd.DataFrame({"worker": worker, "plant": plant}, dtype="category"),
    )


def resampled(rng, n, dependent):
    """A bootstrap sample of independent rows."""
    a, b, c = _independent_rows(rng, n, dependent)
    rows = rng.integers(n, size=n)
    return a[rows], b[rows], c[rows]


def sorted_rows(rng, n, dependent):
    """Independent rows, sorted by A. Nothing is wrong, so nothing should be flagged."""
    a, b, c = _independent_rows(rng, n, dependent)
    rows = np.argsort(a)
    return a[rows], b[rows], c[rows]


def _independent_rows(rng, n, dependent):
    c, (ea, eb) = rng.standard_normal((n, 2)), noise_pair(rng, n, 0.17 * dependent)
    return c[:, 0] + ea, c.sum(axis=1) + eb, c


def clusters(rng, n, dependent):
    """Sixty clusters of unequal size hold 80% of the noise of A and of B."""
    shares = rng.lognormal(0, 1, 60)
    cluster, c = np.sort(rng.choice(60, n, p=shares / shares.sum())), rng.standard_normal((n, 2))
    (ua, ub), (ea, eb) = (noise_pair(rng, size, 0.38 * dependent) for size in (60, n))
    a = np.sin(c[:, 0]) + c[:, 1] + 0.6 * ua[cluster] + 0.3 * ea
    b = c[:, 0] - np.tanh(c[:, 1]) + 0.6 * ub[cluster] + 0.3 * eb
    return a, b, c, {"groups": cluster}


def crossed(rng, n, dependent):
    """Firms and years each shift A and B, in rows of any order."""
    firm, year = np.divmod(rng.permutation(n), 25)
    c, noises = rng.standard_normal(n), noise_pair(rng, n, 0.5 * dependent)
    a, b = (
        c + 0.7 * (rng.standard_normal(n)[firm] + rng.standard_normal(25)[year]) + noise
        for noise in noises
    )
    return a, b, c, {"groups": pd.DataFrame({"firm": firm, "year": year})}


def autoregressive(rng, n, dependent):
    """Three stationary series with an autocorrelation of 0.9."""
    length = n + WARM_UP
    shocks = np.array([rng.standard_normal(length), *noise_pair(rng, length, 0.4 * dependent)])
    c, ea, eb = lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], shocks)[:, WARM_UP:]
    return np.sin(c) + ea, c + eb, c, {"time": np.arange(n)}


def hidden_drift(rng, n, dependent):
    """Series that are noise for 70% of their variance. The rest has an autocorrelation of 0.95."""
    drift = lfilter([np.sqrt(1 - 0.95**2)], [1, -0.95], rng.standard_normal((2, n + WARM_UP)))
    c, noises = rng.standard_normal(n), np.array(noise_pair(rng, n, 0.3 * dependent))
    ea, eb = np.sqrt(0.3) * drift[:, WARM_UP:] + np.sqrt(0.7) * noises
    return np.sin(c) + ea, c + eb, c, {"time": np.arange(n)}


def season(rng, n, dependent):
    """Monthly series that share a yearly cycle. C is the date."""
    date = pd.Series(pd.date_range("2000", periods=n, freq="MS"))
    cycle = np.sin(2 * np.pi * date.dt.month.to_numpy() / 12)
    ea, eb = noise_pair(rng, n, 0.2 * dependent)
    return cycle + ea, cycle + eb, date, {"time": date}


def fields(rng, n, dependent):
    """Spatial fields at scattered points, with a correlation of 0.37 at 8% of the area's side."""
    where = rng.uniform(size=(n, 2))
    root = np.linalg.cholesky(np.exp(-np.linalg.norm(where[:, None] - where, axis=2) / 0.08))
    ea, eb, c = (root @ x for x in (*noise_pair(rng, n, 0.35 * dependent), rng.standard_normal(n)))
    return c + ea, c + eb, c, {"space": where}


def autoregressive_undeclared(rng, n, dependent):
    """Series with an autocorrelation of 0.9, without `time`."""
    return autoregressive(rng, n, dependent)[:3]


def trends_undeclared(rng, n, dependent):
    """Two series that nearly always rise, so that each seems sorted."""
    a, b = np.cumsum(1.5 + np.array(noise_pair(rng, n, 0.5 * dependent)), axis=1)
    return a, b, rng.standard_normal(n)


def schools_undeclared(rng, n, dependent):
    """Whole schools of 50 are treated, and hold 8% of the noise of A. Without `groups`."""
    school, c = np.arange(n) // 50, rng.standard_normal(n)
    b = (rng.uniform(size=n) < 0.5)[school]
    a = c + 0.3 * rng.standard_normal(n)[school] + rng.standard_normal(n) + 0.5 * b * dependent
    return a, b, c


def survey(rng, n, dependent):
    """People high in both A and B are sampled four times as often."""
    size = POPULATION * n
    c, (ea, eb) = rng.standard_normal(size), noise_pair(rng, size, 0.13 * dependent)
    kept, weights = _sampled(rng, n, np.where((ea > 0) & (eb > 0), 4.0, 1.0))
    return (np.sin(c) + ea)[kept], (c + eb)[kept], c[kept], {"weights": weights}


def case_control(rng, n, dependent):
    """A and B both raise the chance of being a case, and cases are sampled ten times as often."""
    size = POPULATION * n
    c, (ea, eb) = rng.standard_normal((size, 2)), noise_pair(rng, size, 0.22 * dependent)
    a, b = c[:, 0] ** 2 / 2 + ea, c.sum(axis=1) / 2 + eb > 0
    is_case = rng.uniform(size=size) < 1 / (1 + np.exp(4 - ea - 2 * b))
    kept, weights = _sampled(rng, n, np.where(is_case, 10.0, 1.0))
    return a[kept], b[kept], c[kept], {"weights": weights}


def villages(rng, n, dependent):
    """Two stages: 60 villages, then people in them, with a chance that rises with A times B."""
    size = POPULATION * n
    village = rng.integers(60, size=size)
    shifts = 0.5 * rng.standard_normal((3, 60))[:, village]
    c, (ea, eb) = shifts[2] + rng.standard_normal(size), noise_pair(rng, size, 0.22 * dependent)
    a, b = np.tanh(c) + shifts[0] + ea, c + shifts[1] + eb
    odds = np.exp(0.8 * np.tanh(ea * eb) + 0.3 * rng.standard_normal(size))
    kept, weights = _sampled(rng, n, odds)
    return a[kept], b[kept], c[kept], {"weights": weights, "groups": village[kept]}


def _sampled(rng, n, odds):
    """Draw about `n` rows, with chances in proportion to `odds`. Return them and their weights."""
    chance = odds * (n / odds.sum())
    kept = rng.uniform(size=len(odds)) < chance
    return kept, 1 / chance[kept]


def censored(rng, n, dependent):
    """B changes how soon people drop out. Only under dependence does it change their survival."""
    c = rng.standard_normal((n, 2))
    b = rng.uniform(size=n) < 1 / (1 + np.exp(1 - c[:, 0] ** 2))
    death = rng.exponential(np.exp(-0.5 * c[:, 0] ** 2 - 0.5 * c[:, 1] - 0.55 * b * dependent))
    dropout = rng.exponential(np.where(b, 0.8, 3.0))
    return np.minimum(death, dropout), b, c, {"event": death <= dropout}


def crossing_hazards(rng, n, dependent):
    """B raises the hazard early and lowers it late. It and C always change the drop-out."""
    c = rng.standard_normal((n, 2))
    b = rng.uniform(size=n) < 1 / (1 + np.exp(-c[:, 0]))
    shape = np.where(b & dependent, 1.35, 2.0)
    death = (rng.exponential(size=n) * np.exp(-0.4 * c[:, 0])) ** (1 / shape)
    dropout = rng.exponential(np.where(b, 3.0, 6.0) * np.exp(0.3 * c[:, 1]))
    return np.minimum(death, dropout), b, c, {"event": death <= dropout}


def late_entry(rng, n, dependent):
    """Ages in whole years, so most are tied. People high in B enter later and leave sooner."""
    c = rng.standard_normal((3 * n, 2))
    b = np.abs(c[:, 0]) + rng.standard_normal(3 * n)
    risk = np.exp(0.5 * np.abs(c[:, 0]) + 0.3 * c[:, 1] + 0.2 * b * dependent)
    death = np.ceil(10 * rng.weibull(2, 3 * n) / np.sqrt(risk))
    entry = rng.binomial(6, 1 / (1 + np.exp(1 - b)))
    dropout = entry + np.ceil(rng.exponential(10 * np.exp(-0.3 * b)))
    kept = np.flatnonzero(death > entry)[:n]
    a = pd.DataFrame({"entry": entry, "exit": np.minimum(death, dropout)}).iloc[kept]
    return a, b[kept], c[kept], {"event": (death <= dropout)[kept]}


def missing_confounder(rng, n, dependent, copies=5):
    """C is missing in a third of the rows, mostly where A is high, and is drawn given A and B."""
    c, (ea, eb) = rng.standard_normal(n), noise_pair(rng, n, 0.23 * dependent)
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


def missing_categories(rng, n, dependent, copies=5):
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
    draw.__name__: (draw, rows)
    for draw, rows in [
        (clusters, 600),
        (crossed, 750),
        (autoregressive, 600),
        (hidden_drift, 600),
        (season, 240),
        (fields, 800),
        (few_per_label, 180),
        (two_sparse_labels, 1000),
        (postcodes, 2000),
        (resampled, 400),
        (sorted_rows, 400),
        (autoregressive_undeclared, 600),
        (trends_undeclared, 300),
        (schools_undeclared, 1500),
        (survey, 800),
        (case_control, 800),
        (villages, 900),
        (censored, 400),
        (crossing_hazards, 400),
        (late_entry, 400),
        (missing_confounder, 300),
        (missing_categories, 400),
    ]
}
