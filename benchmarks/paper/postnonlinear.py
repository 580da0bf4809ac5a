"""Type I and Type II error in the post-nonlinear model, as C gains columns."""

import itertools
from argparse import Namespace
from functools import partial

import tasks

from paper import figures
from paper.protocol import Call, measure, standard_calls, widths_for
from paper.results import Results

NAME = "postnonlinear"
KEYS = ["method", "rows", "dimension", "dependent"]
SIZES = [200, 400]
DIMENSIONS = [2, 4, 8]


def calls(dimension: int) -> list[Call]:
    widths = widths_for(dimension)
    return standard_calls(Call((), None, widths, widths), widths_g=())


def run(results: Results, args: Namespace) -> None:
    settings = [(dimension, call) for dimension in DIMENSIONS for call in calls(dimension)]
    for n, (dimension, call), dependent in itertools.product(SIZES, settings, [False, True]):
        draw = partial(tasks.postnonlinear, d=dimension)
        search = call.statistics == ("splitkci",)
        # Every trial has its own random functions, so every trial chooses its own widths.
        for row in measure(
            call, draw, n, dependent, args.trials, args.seed, search=search, keep_grids=True
        ):
            results.save(dimension=dimension, **row)


def plot(results: Results, args: Namespace) -> None:
    rows = results.read()
    panels = {f"{n} rows": part for n, part in rows.groupby("rows")}
    figures.plot_errors(panels, "dimension", "columns of C", args.images / f"paper-{NAME}.png")
