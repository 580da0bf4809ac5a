"""Type I error on the circle task: wild bootstrap against gamma, and RBPT2 against RBPT2'."""

import itertools
from argparse import Namespace

import tasks

from paper import figures
from paper.protocol import FEWEST_TEST_ROWS, GRID, Call, measure
from paper.results import Results

NAME = "circle"
KEYS = ["method", "rows", "pvalue"]
SIZES = [200, 400, 800]
CALLS = [
    *(
        Call(statistics, FEWEST_TEST_ROWS, GRID, GRID, pvalue=pvalue)
        for pvalue in ("wild", "gamma")
        for statistics in (("splitkci",), ("kci", "circe"))
    ),
    Call(("rbpt2", "rbpt2_uncorrected"), FEWEST_TEST_ROWS, (), GRID, pvalue="normal"),
]
TITLES = {"wild": "Wild bootstrap", "gamma": "Gamma approximation", "normal": "RBPT2"}


def run(results: Results, args: Namespace) -> None:
    for n, call in itertools.product(SIZES, CALLS):
        for row in measure(call, tasks.circle, n, False, args.trials, args.seed):
            results.save(pvalue=call.pvalue, **row)


def plot(results: Results, args: Namespace) -> None:
    rows = results.read()
    panels = {TITLES[name]: part for name, part in rows.groupby("pvalue", sort=False)}
    figures.plot_errors(panels, "rows", "rows", args.images / f"paper-{NAME}.png")
