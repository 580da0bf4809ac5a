"""P-values on all the quotes of each state, with the paper's settings."""

from argparse import Namespace

import numpy as np
import tasks
from harness import quiet_single_thread

from paper.insurance import STATES, run_tests
from paper.results import Results
from paper.summaries import pvalue_ranges

NAME = "insurance_full"
KEYS = ["method", "state"]


def run(results: Results, args: Namespace) -> None:
    for state in STATES:
        quotes = tasks.state_quotes(args.insurance, state)
        quotes = quotes.sample(frac=1, random_state=args.seed)
        data = [quotes[name].to_numpy() for name in tasks.QUESTION]
        with quiet_single_thread():
            splits = [
                run_tests(*data, np.random.default_rng([args.seed, number]))
                for number in range(args.splits)
            ]
        for of_one_call in zip(*splits, strict=True):
            for row in pvalue_ranges(of_one_call):
                results.save(state=state, rows=len(quotes), seed=args.seed, **row)
