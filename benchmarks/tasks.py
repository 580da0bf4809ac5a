"""Data sets of known truth: each task draws (a, b, c) with or without conditional dependence."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

# The columns of the insurance quotes that are A, B and C.
QUESTION = ("combined_premium", "minority", "state_risk")
# A correlation of STRENGTH / sqrt(rows) is about as hard to find at any size.
STRENGTH = 6.0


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


def neural(rng, n, dependent, cells=100):
    """Closed-form stand-in for the paper's rat: head direction cells and conjunctive cells."""
    position = rng.uniform(size=(4 * n, 2))
    position = position[np.abs(position - 0.5).max(axis=1) > 0.25][:n]
    along_wall = np.arctan2(position[:, 1] - 0.5, position[:, 0] - 0.5) + np.pi / 2
    heading = along_wall + np.pi * rng.integers(2, size=n) + rng.vonmises(0, 1, n)

    preferred = np.linspace(0, 2 * np.pi, cells, endpoint=False)
    tuning = np.exp((np.cos(heading[:, None] - preferred) - 1) / (np.pi / 4) ** 2)
    angles = rng.uniform(0, np.pi / 3, cells)[:, None] + np.arange(3) * np.pi / 3
    frequency = 2 * np.pi / np.linspace(0.2, 0.6, cells)[:, None]
    shifted = position[:, None, :] - rng.uniform(size=(cells, 2))
    phase = shifted[..., :1] * np.cos(angles) + shifted[..., 1:] * np.sin(angles)
    grid = np.maximum(np.cos(frequency * phase).mean(axis=2), 0)

    driver, bystander = np.maximum(tuning + 0.1 * rng.standard_normal((2, n, cells)), 0)
    b = np.maximum(driver + grid + 0.1 * rng.standard_normal((n, cells)) - 1, 0)
    c = np.column_stack([position, np.cos(heading), np.sin(heading)])
    return driver if dependent else bystander, b, c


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


def survey(rng, n, dependent):
    """Raw units, a skewed income, a text column and a yes/no outcome."""
    income, age = rng.lognormal(10.5, 0.9, n), rng.integers(18, 80, n)
    region = rng.integers(4, size=n)
    status = (np.log(income) - 10.5) + (age - 50) / 30 + np.array([-0.8, 0.6, 0.0, 0.3])[region]
    b = rng.uniform(size=n) < 1 / (1 + np.exp(-1.5 * status))
    a = 1000 + 200 * (status + rng.standard_normal(n) + 0.7 * b * dependent)
    names = np.array(["north", "east", "south", "west"])[region]
    return a, b, pd.DataFrame({"income": income, "age": age, "region": names})


@cache
def state_quotes(folder, state):
    """ProPublica's car insurance quotes (Angwin, Larson, Kirchner and Mattu, 2017)."""
    columns = ["companies_name", "zipcode", *QUESTION]
    return pd.read_csv(folder / f"{state}-per-zip.csv.gz", usecols=columns).dropna()


@cache
def insurers(folder, state):
    return [rows for _, rows in state_quotes(folder, state).groupby("companies_name")]


def insurance(rng, n, dependent, folder, state="il"):
    """One insurer's real quotes with risk cut into 20 bins; the null shuffles premiums per bin."""
    quotes = insurers(folder, state)[rng.integers(len(insurers(folder, state)))]
    return binned_quotes(rng, quotes.iloc[rng.permutation(len(quotes))[:n]], dependent)


def binned_quotes(rng, quotes, dependent):
    risk = quotes["state_risk"].to_numpy()
    centres = np.linspace(risk.min(), risk.max(), 22)[1:-1]
    c = centres[np.abs(risk[:, None] - centres).argmin(axis=1)]
    a = quotes["combined_premium"].to_numpy(dtype=float, copy=True)
    if not dependent:
        for centre in centres:
            a[c == centre] = rng.permutation(a[c == centre])
    return a, quotes["minority"].to_numpy(dtype=bool), c


TASKS: dict[str, tuple[Callable, int]] = {
    "linear": (linear, 400),
    "postnonlinear": (postnonlinear, 400),
    "circle": (circle, 400),
    "neural": (neural, 600),
    "uncorrelated": (uncorrelated, 400),
    "wiggly": (wiggly, 400),
    "sign_flip": (sign_flip, 400),
    "distractors": (distractors, 400),
    "survey": (survey, 400),
    "insurance": (insurance, 600),
}
