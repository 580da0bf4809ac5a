"""The intervals of `cikit.effect`: coverage at 95%, width, agreement with other libraries, time.

    python benchmarks/effects.py

"means" are partly linear models, with a slope of 0.5, around the means of hard_means.py. "field"
are the nulls of field_tasks.py, and "clusters" the designs of clusters.py, with a slope of 0.5
added. In "shapes", the kernel correlation's true value is its estimate on 20,000 rows.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import clusters
import hard_means
import numpy as np
import pandas as pd
import tasks
from field_tasks import FIELD
from harness import Results, argument_parser, quiet_single_thread, run_all

import cikit

SLOPE = 0.5
# Where B's noise and A's own are equally large.
PARTLY_LINEAR = {"slope": SLOPE, "correlation": SLOPE / np.hypot(1, SLOPE)}
NULL = {"slope": 0.0, "correlation": 0.0, "kernel_correlation": 0.0}
ROWS_FOR_TRUTH = 20_000
PARTS = ("linear", "means", "clusters", "shapes", "field", "peers", "time")


@dataclass(frozen=True)
class Design:
    task: str
    draw: Callable  # from a generator and the rows to (a, b, c), and perhaps the clusters
    rows: int
    trials: int
    truth: dict[str, float]
    curve: Callable | None = None  # the true slope along the first column of C


def with_slope(draw: Callable, rng: np.random.Generator, n: int) -> tuple:
    a, b, *rest = draw(rng, n, False)
    return a + SLOPE * b, b, *rest


def bending(c: np.ndarray) -> np.ndarray:
    return SLOPE * (1 + np.sin(1.5 * c))


def bending_slope(rng: np.random.Generator, n: int) -> tuple:
    """The gap between two groups changes along the first of three columns."""
    c = rng.standard_normal((n, 3))
    b = rng.uniform(size=n) < 1 / (1 + np.exp(-c[:, 0] - c[:, 1] / 2))
    return bending(c[:, 0]) * b + np.cos(c[:, 1]) + c[:, 0] + rng.standard_normal(n) / 2, b, c


def designs(part: str, seed: int) -> Iterator[Design]:
    if part == "linear":
        yield Design("linear", partial(tasks.linear, dependent=False), 400, 60, NULL)
    elif part == "means":
        for name, mean in hard_means.MEANS.items():
            draw = partial(with_slope, partial(hard_means.draw, mean))
            yield Design(name, draw, 400, 30, PARTLY_LINEAR)
            yield Design(name, draw, 2000, 6, PARTLY_LINEAR)
    elif part == "clusters":
        for name, draw in clusters.DESIGNS.items():
            yield Design(name, partial(with_slope, draw), 600, 30, PARTLY_LINEAR)
    elif part == "field":
        for name, draw in FIELD.items():
            yield Design(name, partial(draw, dependent=False), 6000, 6, NULL)
    elif part == "shapes":
        yield Design("bending_slope", bending_slope, 600, 40, {}, bending)
        for task in tasks.sign_flip, tasks.uncorrelated:
            draw = partial(task, dependent=True)
            large = cikit.effect(*draw(np.random.default_rng(seed), ROWS_FOR_TRUTH), rng=seed)
            size = large["estimate"].sel(measure="kernel_correlation").item()
            yield Design(task.__name__, draw, 400, 20, NULL | {"kernel_correlation": size})


def least_squares(a: np.ndarray, b: np.ndarray, c: np.ndarray):
    import statsmodels.api as sm

    return sm.OLS(a, np.column_stack([b, c, np.ones(len(a))])).fit()


def trial(design: Design, seed: list[int]) -> list[dict]:
    rng = np.random.default_rng(seed)
    a, b, c, *groups = design.draw(rng, design.rows)
    by = 0 if design.curve else None
    with quiet_single_thread():
        result = cikit.effect(a, b, c, groups=groups[0] if groups else None, by=by, rng=rng)
    found = []
    for measure, truth in design.truth.items():
        x = {name: v.item() for name, v in result.sel(measure=measure).items() if not v.dims}
        row = {
            "measure": measure,
            "coverage": x["low"] <= truth <= x["high"],
            "nominal_coverage": x["low_nominal"] <= truth <= x["high_nominal"],
            "flagged": not x["reliable"],
        }
        if (design.task, measure) == ("linear", "slope"):
            row["width_ratio"] = (x["high"] - x["low"]) / np.ptp(
                least_squares(a, b, c).conf_int()[0]
            )
        found.append(row)
    if design.curve:
        truth = design.curve(result["by"])
        is_inside = (result["local_low"] <= truth) & (truth <= result["local_high"])
        flagged = bool(result["local_doubts"].item())
        found.append({"measure": "band", "coverage": is_inside.all().item(), "flagged": flagged})
    return found


def distances_to_peers(seed: list[int]) -> dict[str, float]:
    """Return how far the slope is from each library's, in that library's standard errors."""
    from doubleml import DoubleMLData, DoubleMLPLR
    from sklearn.ensemble import HistGradientBoostingRegressor

    rng = np.random.default_rng(seed)
    a, b, c = with_slope(partial(hard_means.draw, hard_means.network), rng, 1000)
    boosting = HistGradientBoostingRegressor(max_iter=50, max_depth=3, random_state=0)

    def double_ml() -> DoubleMLPLR:
        data, folds = DoubleMLData.from_arrays(c, a, b), rng.permutation(len(a)) % 5
        model = DoubleMLPLR(data, boosting, boosting, draw_sample_splitting=False)
        splits = [(np.flatnonzero(folds != k), np.flatnonzero(folds == k)) for k in range(5)]
        return model.set_sample_splitting(splits).fit()

    with quiet_single_thread():
        linear, boosted = (
            cikit.effect(a, b, c, regression=x, rng=rng)["estimate"].sel(measure="slope").item()
            for x in ("linear", boosting)
        )
        fit = least_squares(a, b, c)
        first, second = double_ml(), double_ml()
    return {
        "statsmodels": abs(linear - fit.params[0]) / fit.bse[0],
        "DoubleML": abs(boosted - first.coef[0]) / first.se[0],
        "DoubleML, from itself on other folds": abs(second.coef[0] - first.coef[0]) / first.se[0],
    }


def seconds(call: Callable, rows: int, repeats: int, seed: int) -> float:
    """Return the median CPU time, after a call that pays for the imports."""
    times = []
    for i, n in enumerate([200] + [rows] * repeats):
        data = hard_means.draw(hard_means.sum_of_curves, np.random.default_rng([seed, i]), n, True)
        with quiet_single_thread():
            start = time.process_time()
            call(*data, rng=seed)
            times.append(time.process_time() - start)
    return float(np.median(times[1:]))


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the numbers of trials")
    parser.add_argument("--jobs", type=int, default=-1, help="processes")
    args = parser.parse_args()

    coverage = Results(args.results, "effects", keys=["family", "task", "rows", "measure"])
    peers = Results(args.results, "effects_peers", keys=["library"])
    speed = Results(args.results, "effects_speed", keys=["rows"])
    for part in [] if args.report else args.parts:
        for place, design in enumerate(designs(part, args.seed)):
            trials = max(1, round(args.scale * design.trials))
            jobs = ((design, [args.seed, place, i]) for i in range(trials))
            rows = pd.DataFrame([x for found in run_all(trial, jobs, args.jobs) for x in found])
            shared = {"family": part, "task": design.task, "rows": design.rows, "trials": trials}
            for measure, group in rows.groupby("measure", sort=False):
                means = group.drop(columns="measure").astype(float).mean().dropna()
                coverage.save(**shared, measure=measure, seed=args.seed, **means)
        if part == "peers":
            jobs = (([args.seed, i],) for i in range(max(1, round(args.scale * 6))))
            for library, x in pd.DataFrame(run_all(distances_to_peers, jobs, args.jobs)).items():
                peers.save(library=library, trials=len(x), mean=x.mean(), largest=x.max())
        for n, repeats in [(400, 5), (6000, 2), (20_000, 1)] if part == "time" else []:
            effect, test = (seconds(f, n, repeats, args.seed) for f in (cikit.effect, cikit.test))
            speed.save(rows=n, effect=effect, test=test)
    for results in coverage, peers, speed:
        if results.path.exists():
            results.report()


if __name__ == "__main__":
    main()
