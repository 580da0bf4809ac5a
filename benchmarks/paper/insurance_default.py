"""P-values on all the quotes of each state with default arguments, and with ZIP codes as groups."""

import itertools
from argparse import Namespace

import numpy as np
import tasks
from harness import Results, quiet_single_thread

import cikit
from paper.insurance import STATES
from paper.summaries import pvalue_ranges

NAME = "insurance_default"
KEYS = ["method", "state", "groups"]
STATISTICS = ["splitkci", "debiased_kci"]


def run(results: Results, args: Namespace) -> None:
    for state, groups in itertools.product(STATES, [None, "zipcode"]):
        quotes = tasks.state_quotes(args.insurance, state)
        options = {"data": quotes, "statistic": STATISTICS, "groups": groups}
        with quiet_single_thread():
            repeats = [
                cikit.test(*tasks.QUESTION, **options, rng=np.random.default_rng([args.seed, i]))
                for i in range(args.splits)
            ]
        for row in pvalue_ranges(repeats):
            results.save(state=state, groups=groups or "ignored", seed=args.seed, **row)
