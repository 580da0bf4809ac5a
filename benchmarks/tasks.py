"""Data sets of known truth: each task draws (a, b, c) with or without conditional dependence."""

from functools import cache

import numpy as np
import pandas as pd

# The columns of the insurance quotes that are A, B and C.
QUESTION = ("combined_premium", "minority", "state_risk")


def noise_pair(rng, n, correlation):
    first, second = rng.standard_normal((2, n))
    return first, correlation * first + np.sqrt(1 - correlation**2) * second


def linear(rng, n, dependent):
    """The easy case, with a weak signal: shows what data splitting costs in power."""
    c = rng.standard_normal((n, 2))
    ea, eb = noise_pair(rng, n, 0.2 * dependent)
    return c @ [1.0, 0.5] + ea, c @ [0.5, -1.0] + eb, c


def postnonlinear(rng, n, dependent, d=4):
    """The paper's post-nonlinear model: dependence hidden in the first coordinate of c."""

    def random_function(x):
        w = rng.dirichlet(np.ones(3))
        return w[0] * x + w[1] * np.tanh(x) + w[2] * np.tanh(x**3)

    def response(hidden):
        terms = sum(random_function(c[:, i] + hidden * (i == 0)) for i in range(d))
        return random_function((rng.standard_normal(n) + terms) / (d + 1))

    c = rng.standard_normal((n, d)) / np.sqrt(d)
    xa, xb = noise_pair(rng, n, float(dependent))
    return response(xa), response(xb), c


def circle(rng, n, dependent):
    """The paper's toy task: a and b are c plus very little noise."""
    c = rng.standard_normal((n, 2))
    c /= np.linalg.norm(c, axis=1, keepdims=True)
    ea, eb = rng.standard_normal((2, n, 2))
    if dependent:
        eb[:, 0] = ea[:, 0]
    a = c + 0.05 * (rng.standard_normal((n, 2)) + ea)
    b = c + 0.05 * (rng.standard_normal((n, 2)) + eb)
    return a, b, c


def uncorrelated(rng, n, dependent):
    """Residuals x and x squared: dependent with zero covariance, so GCM is blind to it."""
    c = rng.standard_normal(n)
    xa, xb = noise_pair(rng, n, 0.8 * dependent)
    return c + xa, c + xb**2, c


def wiggly(rng, n, dependent):
    """Both follow one fast oscillation of c: a median-distance bandwidth is far too wide."""
    c = rng.standard_normal(n)
    mean = np.exp(-(c**2) / 2) * np.sin(8 * c)
    ea, eb = noise_pair(rng, n, 0.3 * dependent)
    return mean + 0.3 * ea, mean + 0.3 * eb, c


def sign_flip(rng, n, dependent):
    """The residual correlation changes sign along c and averages to zero."""
    c = rng.standard_normal(n)
    ea, eb = noise_pair(rng, n, 0.6 * np.sin(2 * c) * dependent)
    return np.cos(c) + 0.5 * ea, np.tanh(c) + 0.5 * eb, c


def distractors(rng, n, dependent):
    """Ten conditioning columns, of which two matter."""
    c = rng.standard_normal((n, 10))
    mean = np.sin(2 * c[:, 0]) + 0.5 * c[:, 1] ** 2
    ea, eb = noise_pair(rng, n, 0.3 * dependent)
    return mean + 0.5 * ea, mean + 0.5 * eb, c


def state_quotes(folder, state):
    """ProPublica's car insurance quotes (Angwin, Larson, Kirchner and Mattu, 2017)."""
    columns = ["companies_name", "zipcode", *QUESTION]
    return pd.read_csv(folder / f"{state}-per-zip.csv.gz", usecols=columns).dropna()


@cache
def insurers(folder, state):
    return [rows for _, rows in state_quotes(folder, state).groupby("companies_name")]


def binned_quotes(rng, quotes, dependent):
    """Cut the risk into 20 bins. The null shuffles the premiums within each."""
    risk = quotes["state_risk"].to_numpy()
    centres = np.linspace(risk.min(), risk.max(), 22)[1:-1]
    c = centres[np.abs(risk[:, None] - centres).argmin(axis=1)]
    a = quotes["combined_premium"].to_numpy(dtype=float, copy=True)
    if not dependent:
        for centre in centres:
            a[c == centre] = rng.permutation(a[c == centre])
    return a, quotes["minority"].to_numpy(dtype=bool), c
