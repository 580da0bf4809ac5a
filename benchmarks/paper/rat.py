"""Type I and Type II error on the simulated rat, with and without auxiliary (B, C) rows."""

import itertools
from argparse import Namespace
from dataclasses import replace
from functools import partial

import numpy as np

from paper import figures, rat_pool
from paper.protocol import Call, measure, standard_calls, widths_for
from paper.results import Results

NAME = "rat"
KEYS = ["method", "rows", "auxiliary", "dependent"]
SIZES = [200, 600]
ROWS_BESIDE_AUXILIARY = 200
AUXILIARY_SIZES = [200, 400]

ALL_OF_C = widths_for(4)
POSITION_ONLY = [(width, width, np.inf, np.inf) for width in widths_for(2)]
HEADING_ONLY = [width[::-1] for width in POSITION_ONLY]
B_AND_C = widths_for(rat_pool.CELLS + 4)
# The authors' code scales the kernels of A and B in the same way, although their text says 1.
TEMPLATE = Call((), None, ALL_OF_C + POSITION_ONLY + HEADING_ONLY, ALL_OF_C, rat_pool.CELLS)


def with_auxiliary(call: Call, auxiliary: int) -> Call:
    n_test = call.n_test if call.statistics == ("rbpt2",) else None
    return replace(call, n_test=n_test, auxiliary=auxiliary)


def run(results: Results, args: Namespace) -> None:
    draw = partial(rat_pool.draw, seed=args.seed)
    calls = standard_calls(TEMPLATE, B_AND_C)
    settings = list(itertools.product(SIZES, calls)) + [
        (ROWS_BESIDE_AUXILIARY, with_auxiliary(call, auxiliary))
        for auxiliary, call in itertools.product(AUXILIARY_SIZES, calls)
    ]
    for (n, call), dependent in itertools.product(settings, [False, True]):
        search = call.statistics == ("splitkci",) and not call.auxiliary
        for row in measure(call, draw, n, dependent, args.trials, args.seed, search=search):
            results.save(auxiliary=call.auxiliary, **row)


def plot(results: Results, args: Namespace) -> None:
    rows = results.read()
    rows = rows.assign(total=rows["rows"] + rows["auxiliary"])
    panels = {
        "Standard data": rows[rows["auxiliary"] == 0],
        f"{ROWS_BESIDE_AUXILIARY} full rows, the rest (B, C) only": rows[rows["auxiliary"] > 0],
    }
    figures.plot_errors(panels, "total", "rows in all", args.images / f"paper-{NAME}.png")
