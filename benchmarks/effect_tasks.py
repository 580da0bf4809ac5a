"""Tables with known slopes, gaps and curves, and whether the intervals of `effect` hold them.

The first line of a docstring describes its task in the docs. A draw returns A, B, C and options.
`FIGURES` holds the other promises of `effect`: its stability, its width, its tests and its plans.
"""

from collections.abc import Callable, Iterator
from functools import wraps

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter
from scipy.special import expit, logit
from scipy.stats import t as student

import cikit

ROWS = 600
SLOPE = 0.5
CORRELATION = SLOPE / np.hypot(1, SLOPE)  # the noises of A and B are equally large in every task
# Six labels, as unequal as the races of a criminal justice table, each with its gap to the first.
SHARES = np.array([0.48, 0.33, 0.1, 0.055, 0.02, 0.015])
GAPS = dict(zip("abcdef", [0.0, 0.5, 0.0, -0.4, 0.8, 0.0], strict=True))

Intervals = Iterator[tuple[str, object, xr.DataArray, xr.DataArray, bool]]
COVERAGE: dict[str, tuple[Callable, int]] = {}
FIGURES: dict[str, tuple[Callable, int]] = {}


def study(intervals: Callable[[xr.Dataset], Intervals], trials: int) -> Callable:
    """List a draw in `COVERAGE`. `intervals` yields a name, the truth, both ends and a flag."""

    def add(draw: Callable) -> Callable:
        @wraps(draw)
        def trial(rng: np.random.Generator) -> list[dict]:
            *table, options = draw(rng)
            return [
                {"measure": name, "covered": bool(((low <= x) & (high >= x)).all()), "flagged": bad}
                for name, x, low, high, bad in intervals(cikit.effect(*table, rng=rng, **options))
            ]

        COVERAGE[draw.__name__] = trial, trials
        return trial

    return add


def figure(trials: int) -> Callable:
    """List in `FIGURES` a trial that returns one number, whose mean is reported."""

    def add(measure: Callable) -> Callable:
        @wraps(measure)
        def trial(rng: np.random.Generator) -> list[dict]:
            return [{"value": float(measure(rng))}]

        FIGURES[measure.__name__] = trial, trials
        return measure

    return add


def measures(**truths: float) -> Callable[[xr.Dataset], Intervals]:
    def intervals(result: xr.Dataset) -> Intervals:
        for name, truth in truths.items():
            one = result.sel(measure=name)
            yield name, truth, one["low"], one["high"], not one["reliable"]

    return intervals


slope = measures(slope=SLOPE, correlation=CORRELATION)


def gaps(result: xr.Dataset) -> Intervals:
    truth, flagged = [GAPS[x] for x in result["label"].values], not result["gap_reliable"].all()
    yield "all_gaps", truth, result["gap_low"], result["gap_high"], flagged


def band(curve: Callable) -> Callable[[xr.Dataset], Intervals]:
    def intervals(result: xr.Dataset) -> Intervals:
        truth, flagged = curve(result["by"].values), bool(result["local_doubts"].item())
        yield "whole_band", truth, result["local_low"], result["local_high"], flagged

    return intervals


def _around(mean: np.ndarray, c: np.ndarray, rng: np.random.Generator) -> tuple:
    noise_a, noise_b = 0.5 * rng.standard_normal((2, len(c)))
    b = mean + noise_b
    return SLOPE * b + mean + noise_a, b, c, {}


@study(slope, 60)
def linear(rng: np.random.Generator) -> tuple:
    """Linear in five columns."""
    c = rng.standard_normal((400, 5))
    return _around(c @ rng.normal(0, 0.5, 5), c, rng)


@study(slope, 60)
def shared_curve(rng: np.random.Generator) -> tuple:
    """A and B share the sine of a product."""
    c = rng.standard_normal((400, 5))
    return _around(np.sin(c[:, 0] * c[:, 1]) + 0.4 * c[:, 2] ** 2 + 0.6 * c[:, 3], c, rng)


def _labels(rng: np.random.Generator, pull: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    odds = np.log(SHARES) + np.outer(pull, [0, 0.8, -0.6, 0.4, 0, -0.4])
    codes = (odds + rng.gumbel(size=odds.shape)).argmax(axis=1)
    return np.array([*GAPS])[codes], np.array([*GAPS.values()])[codes]


@study(gaps, 100)
def six_labels(rng: np.random.Generator) -> tuple:
    """Six unequal labels that share a curve with A, and skewed noise that differs by label."""
    c = rng.standard_normal((800, 3))
    curve = np.sin(2 * c[:, 0]) + np.abs(c[:, 1]) - 0.8
    b, gap = _labels(rng, curve)
    noise = (rng.gamma(4, size=len(c)) - 4) / 2 * (1 + gap)
    return gap + 1.5 * curve + c[:, 2] + noise, b, c, {"reference": "a"}


def _bend(c: np.ndarray) -> np.ndarray:
    return SLOPE * (1 + np.sin(1.5 * c))


@study(band(_bend), 60)
def bending_gap(rng: np.random.Generator) -> tuple:
    """A gap that bends along `by`."""
    c = rng.standard_normal((ROWS, 3))
    b = rng.uniform(size=ROWS) < 1 / (1 + np.exp(-c[:, 0] - c[:, 1] / 2))
    a = _bend(c[:, 0]) * b + np.cos(c[:, 1]) + c[:, 0] + rng.standard_normal(ROWS) / 2
    return a, b, c, {"by": 0}


def _partly_linear(c: np.ndarray, noise_a: np.ndarray, noise_b: np.ndarray) -> tuple:
    b = c + noise_b
    return SLOPE * b + np.sin(c) + noise_a, b, c


@study(slope, 100)
def firms_by_years(rng: np.random.Generator) -> tuple:
    """24 firms by 25 years, as crossed `groups`."""
    labels = np.column_stack(np.divmod(rng.permutation(ROWS), 25))
    shifts = [sum(rng.standard_normal(ROWS)[x] for x in labels.T) for _ in "ab"]
    noises = [shift / 2 + rng.standard_normal(ROWS) / 2**0.5 for shift in shifts]
    return *_partly_linear(rng.standard_normal(ROWS), *noises), {"groups": labels}


@study(slope, 100)
def workers_and_plants(rng: np.random.Generator) -> tuple:
    """Fixed effects for 150 workers and 40 plants."""
    worker, plant = np.arange(ROWS) // 4, rng.integers(40, size=ROWS)
    a, b, c = _partly_linear(*rng.standard_normal((3, ROWS)))
    shift = rng.standard_normal(ROWS)[worker] + rng.standard_normal(ROWS)[plant]
    controls = pd.DataFrame({"worker": worker, "plant": plant}, dtype="category").assign(c=c)
    return a + 2 * shift, b + shift, controls, {}


@study(slope, 100)
def series(rng: np.random.Generator) -> tuple:
    """Series with an autocorrelation of 0.85, and `time`."""
    shocks = np.sqrt(1 - 0.85**2) * rng.standard_normal((3, ROWS + 100))
    return *_partly_linear(*lfilter([1], [1, -0.85], shocks)[:, 100:]), {"time": np.arange(ROWS)}


@study(slope, 100)
def fields(rng: np.random.Generator) -> tuple:
    """Exponential fields with a range of 0.08 on the unit square, and `space`."""
    where = rng.uniform(size=(ROWS, 2))
    root = np.linalg.cholesky(np.exp(-np.linalg.norm(where[:, None] - where, axis=2) / 0.08))
    return *_partly_linear(*rng.standard_normal((3, ROWS)) @ root.T), {"space": where}


@study(slope, 100)
def oversampled(rng: np.random.Generator) -> tuple:
    """A sample that favours large A and B fourfold, and `weights`."""
    c, *noises = rng.standard_normal((3, 20 * ROWS))
    chance = np.where(np.minimum(*noises) > 0, 4.0, 1.0)
    kept = rng.uniform(size=len(c)) < ROWS * chance / chance.sum()
    return *(x[kept] for x in _partly_linear(c, *noises)), {"weights": 1 / chance[kept]}


@study(slope, 100)
def weighted_units(rng: np.random.Generator) -> tuple:
    """60 sampling units as `groups`, and lognormal `weights`."""
    unit, (c, *noises) = np.arange(ROWS) // 10, rng.standard_normal((3, ROWS))
    noises = [0.8 * x + 0.6 * rng.standard_normal(ROWS)[unit] for x in noises]
    weights = np.exp(0.5 * rng.standard_normal(ROWS)[unit] + 0.4 * c)
    return *_partly_linear(c, *noises), {"weights": weights, "groups": unit}


@study(slope, 60)
def imputed(rng: np.random.Generator, n: int = 250, copies: int = 5) -> tuple:
    """A third of B is missing, and drawn five times for `imputation`."""
    c, noise_a, noise_b = rng.standard_normal((3, n))
    b = c + noise_b
    a = SLOPE * b + c + noise_a
    others = np.column_stack([np.ones(n), a, c])
    is_seen = rng.uniform(size=n) > 0.65 / (1 + np.exp(-a / 2))
    slopes, squares = np.linalg.lstsq(others[is_seen], b[is_seen])[:2]
    spread, completed = np.linalg.inv(others[is_seen].T @ others[is_seen]), []
    for variance in squares / rng.chisquare(is_seen.sum() - 3, copies):
        drawn = others @ rng.multivariate_normal(slopes, variance * spread)
        completed.append(np.where(is_seen, b, rng.normal(drawn, np.sqrt(variance))))
    options = {"imputation": np.repeat(np.arange(copies), n)}
    return np.tile(a, copies), np.concatenate(completed), np.tile(c, copies), options


@study(slope, 100)
def stratified(rng: np.random.Generator) -> tuple:
    """15 `strata` whose slopes differ, with two sampling units each."""
    unit, (c, noise_a, noise_b) = np.arange(ROWS) // 20, rng.standard_normal((3, ROWS))
    own = np.linspace(-0.8, 0.8, 15)[unit // 2] + 0.2 * rng.standard_normal(30)[unit]
    noise_a = own * noise_b + np.sqrt(1 - np.linspace(-0.8, 0.8, 15).var() - 0.2**2) * noise_a
    return *_partly_linear(c, noise_a, noise_b), {"groups": unit, "strata": unit // 2}


def _few_rows(rng: np.random.Generator) -> tuple:
    c = rng.standard_normal((40, 3))
    return _around(c @ rng.normal(0, 0.5, 3), c, rng)


@study(slope, 100)
def few_rows(rng: np.random.Generator) -> tuple:
    """40 rows, linear in three columns."""
    return _few_rows(rng)


def _risk(c: np.ndarray, b: np.ndarray | int) -> np.ndarray:
    return expit(-1.6 + b * (0.6 + 0.3 * c[:, 1]) + np.sin(1.5 * c[:, 0]) + 0.5 * c[:, 1])


def _exposed(rng: np.random.Generator, c: np.ndarray) -> np.ndarray:
    return rng.uniform(size=len(c)) < expit(np.sin(1.5 * c[:, 0]) + 0.6 * c[:, 1])


_POPULATION = np.random.default_rng(0).standard_normal((400_000, 2))
_RISKS = np.array([_risk(_POPULATION, b).mean() for b in (0, 1)])
_RATIOS = {"risk_ratio": _RISKS[1] / _RISKS[0], "odds_ratio": np.exp(np.ptp(logit(_RISKS)))}


@study(measures(**_RATIOS), 100)
def risks(rng: np.random.Generator) -> tuple:
    """Risk ratio and odds ratio, where A and B share a curve."""
    b = _exposed(rng, c := rng.standard_normal((ROWS, 2)))
    return rng.uniform(size=ROWS) < _risk(c, b), b, c, {}


def _survival(rng: np.random.Generator, n: int, log_ratio: float) -> tuple:
    b = _exposed(rng, c := rng.standard_normal((n, 2)))
    time = rng.exponential(np.exp(-log_ratio * b - np.sin(1.5 * c[:, 0]) - 0.5 * c[:, 1]))
    end = rng.exponential(1.5 * np.exp(c[:, 1] / 3))
    return np.minimum(time, end), b, c, {"event": time < end}


@study(measures(hazard_ratio=2.0), 100)
def hazards(rng: np.random.Generator) -> tuple:
    """Hazard ratio, where A and B share a curve and censoring follows C."""
    return _survival(rng, 400, np.log(2))


def _saturating(dose: np.ndarray) -> np.ndarray:
    return 2 * dose / (1 + dose)


@study(band(_saturating), 100)
def dose_response(rng: np.random.Generator) -> tuple:
    """A dose-response curve that saturates, with a skewed dose."""
    c, noise_a, noise_b = rng.standard_normal((3, 400))
    dose = np.exp(np.sin(c) + 0.7 * noise_b)
    return _saturating(dose) + np.sin(c) + noise_a / 2, dose, c, {"by": "b"}


def _embedding(rng: np.random.Generator, n: int) -> tuple:
    """Return 50 columns, and a variable of which they explain half."""
    x = rng.standard_normal((n, 50))
    return x, x.sum(axis=1) / np.sqrt(50) + rng.standard_normal(n)


def _held_out_share(n_train: int) -> float:
    """Return what ridge regression at its best penalty explains of new rows, on average."""
    rng, shares = np.random.default_rng(0), []
    for x, y in (_embedding(rng, n_train) for _ in range(200)):
        slopes = np.linalg.solve(x.T @ x + 50 * np.eye(50), x.T @ y)
        shares.append(slopes.sum() ** 2 / 50 / (slopes @ slopes) / 2)
    return float(np.mean(shares))


@study(measures(explained=_held_out_share(ROWS * 4 // 5)), 100)
def embedding(rng: np.random.Generator) -> tuple:
    """The share explained by 50 columns, against what ridge regression achieves on new rows."""
    (x, y), c = _embedding(rng, ROWS), rng.standard_normal(ROWS)
    return x + np.outer(c, rng.standard_normal(50)), y + c, c, {"regression": "linear"}


@study(slope, 20)
def shared_jump(rng: np.random.Generator) -> tuple:
    """The limit: A and B share a jump along a circle."""
    c = rng.standard_normal((400, 5))
    return _around(np.sign(c[:, 0] ** 2 + c[:, 1] ** 2 - 1.4), c, rng)


def _slope_of(*table: np.ndarray, **options: object) -> xr.Dataset:
    return cikit.effect(*table, **options).isel(measure=0)


@figure(6)
def seed_spread(rng: np.random.Generator) -> float:
    """Standard deviation of the slope over seeds, in standard errors: 100 rows with a curve."""
    c = rng.standard_normal((100, 2))
    table = _around(np.sin(2 * c[:, 0]) + c[:, 1], c, rng)[:3]
    found = xr.concat([_slope_of(*table, rng=rng) for _ in range(5)], "run")
    return found["estimate"].std(ddof=1) / found["standard_error"].mean()


@figure(40)
def width(rng: np.random.Generator) -> float:
    """Width of the interval, over that of least squares: 40 linear rows."""
    a, b, c, _ = _few_rows(rng)
    x = np.column_stack([b, c, np.ones(len(c))])
    freedom = len(x) - x.shape[1]
    variance = np.linalg.lstsq(x, a)[1].item() / freedom * np.linalg.inv(x.T @ x)[0, 0]
    found = _slope_of(a, b, c, rng=rng)
    return (found["high"] - found["low"]) / (2 * student.ppf(0.975, freedom) * np.sqrt(variance))


def _varies(rng: np.random.Generator, change: float) -> bool:
    a, b, c = _partly_linear(*rng.standard_normal((3, 400)))
    return cikit.effect(a + change * c * (b - c), b, c, by=0, rng=rng)["pvalue_by"] <= 0.05


@figure(100)
def level_by(rng: np.random.Generator) -> bool:
    """Share of constant slopes that `pvalue_by` rejects at 0.05."""
    return _varies(rng, 0.0)


@figure(40)
def power_by(rng: np.random.Generator) -> bool:
    """The same where the slope rises by 0.2 for each standard deviation of `by`."""
    return _varies(rng, 0.2)


def _planned(rng: np.random.Generator, draw: Callable, pilot: int, planned: float) -> bool:
    """Plan from a pilot without an effect, and tell whether the planned study finds it."""
    *table, options = draw(pilot, 0.0)
    result = cikit.effect(*table, rng=rng, **options)
    size = result.cikit.rows_needed(np.exp(planned) if "event" in options else planned, power=0.8)
    *table, options = draw(size, planned)
    return _slope_of(*table, rng=rng, **options)["pvalue"] <= 0.05


@figure(100)
def planned_rows(rng: np.random.Generator) -> bool:
    """Power at `rows_needed` for 0.8, from a pilot of 200 rows with a curve."""

    def draw(n: int, planned: float) -> tuple:
        a, b, c = _partly_linear(*rng.standard_normal((3, n)))
        return a + (planned - SLOPE) * b, b, c, {}

    return _planned(rng, draw, 200, 0.15)


@figure(200)
def planned_clusters(rng: np.random.Generator) -> bool:
    """The same in clusters, from a pilot of 40 with `regression="linear"`."""

    def draw(n: int, planned: float) -> tuple:
        groups = np.arange(8 * n) // 8
        c, a, b = rng.standard_normal((3, 8 * n)) + rng.standard_normal((3, n))[:, groups]
        return a + planned * b + c, b + c, c, {"groups": groups, "regression": "linear"}

    return _planned(rng, draw, 40, 0.18)
