"""Results with known contents, built without running a test."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest

from cikit._result.dataset import stack_runs, to_dataset
from cikit._result.record import Record, RegressionReport, Run, SplitSearch

SEED = 2**128 - 1
WIDTHS = {"âge": 2.0, "$a_b$ <b>&</b> $\\x$": 3.0}
LABELS = ("revenu (€)",), ("健康",), tuple(WIDTHS)
SPLITKCI = Record(
    "splitkci",
    "wild",
    pvalue=0.03,
    statistic=2.1,
    n_train=250,
    n_test=150,
    null_distribution=np.random.default_rng(0).normal(size=99),
    regressions={side: RegressionReport("krr", 0.4, WIDTHS, 0.01, rank=30) for side in "ab"},
    search=SplitSearch("share of false alarms", 0.05, (200, 150), (0.25, 0.0), (8, 30)),
)
GCM = Record(
    "gcm",
    "normal",
    pvalue=1e-12,
    statistic=-7.1,
    n_train=400,
    n_test=400,
    approximation="low_rank",
    n_blocks=40,
    regressions={"b": RegressionReport("krr", 0.5, {"z": 1.0}, 0.1, rank=20)},
    doubts=("The fit for 健康 is poor. Try more rows.",),
    warnings=("A remark.",),
)
CONSTANT = Record("splitkci", "none", 1.0, 0.0, 0, 0, warnings=("a is constant.",))
ROWS = {"n_rows": 400, "n_dropped": 3}
RUN = Run((SPLITKCI,), LABELS, ROWS, SEED, 0.05, {"split": "auto", "groups": "é"}, False)


@pytest.fixture(autouse=True)
def _no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture
def results():
    both = replace(RUN, records=(SPLITKCI, GCM), several=True)
    other = replace(RUN, labels=(("x", "w"), ("y",), ("z",)), seed=7, rows=ROWS | {"n_groups": 40})
    constant = replace(other, records=(CONSTANT,))
    shorter = replace(SPLITKCI, pvalue=0.6, search=SplitSearch("bias", 1.0, (200,), (0.1,), (5,)))
    one = {"methods": ["splitkci"], "several": False, "seed": SEED, "alpha": 0.05}
    return {
        "one": to_dataset(RUN),
        "unreliable": to_dataset(replace(other, records=(GCM,), warnings=("About the input.",))),
        "constant": to_dataset(constant),
        "shorter": to_dataset(replace(RUN, records=(shorter,))),
        "methods": to_dataset(both),
        "queries": stack_runs(
            [f"é {LABELS[2][1]}", "typo", "flat"],
            [RUN, "data has no column 'agé'.", constant],
            pvalue_adjusted=[0.09, 1.0, 1.0],
            correction="holm",
            **one,
        ),
        "grid": stack_runs(
            ["good", "bad"],
            [both, "Broken."],
            **one | {"methods": ["splitkci", "gcm"], "several": True},
        ),
        "all failed": stack_runs(["bad"], ["Broken."], **one),
        "long": stack_runs([f"q{i}" for i in range(50)], [constant] * 49 + [RUN], **one),
    }


@pytest.fixture(
    params=["one", "unreliable", "constant", "methods", "queries", "grid", "all failed", "long"]
)
def any_result(request, results):
    return results[request.param]
