"""Type I error on single insurers, whose premiums are shuffled within 20 bins of risk."""

from argparse import Namespace

import numpy as np
import tasks
from harness import quiet_single_thread

from paper.insurance import STATES, run_tests
from paper.results import Results
from paper.summaries import rejection_rates

NAME = "insurance_null"
KEYS = ["method", "state"]


def run(results: Results, args: Namespace) -> None:
    for state in STATES:
        insurers = tasks.insurers(args.insurance, state)
        trials = []
        with quiet_single_thread():
            for number in range(args.trials):
                rng = np.random.default_rng([args.seed, number])
                quotes = insurers[number % len(insurers)]
                quotes = quotes.iloc[rng.permutation(len(quotes))]
                trials.append(run_tests(*tasks.binned_quotes(rng, quotes, False), rng))
        for of_one_call in zip(*trials, strict=True):
            for row in rejection_rates(of_one_call):
                results.save(state=state, dependent=False, seed=args.seed, **row)
