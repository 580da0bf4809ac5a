"""Apply every check to one answer."""

from dataclasses import dataclass

from cikit._verdict.case import Case
from cikit._verdict.failed_search import failed_search_doubts
from cikit._verdict.few_clusters import (
    dominant_weight_doubts,
    few_cluster_doubts,
)
from cikit._verdict.full_grid import full_grid_doubts
from cikit._verdict.noise_free import noise_free_doubts
from cikit._verdict.overfitting import overfitting_doubts
from cikit._verdict.rare_values import rare_value_doubts
from cikit._verdict.serial import serial_doubts
from cikit._verdict.shared_error import allowance, shared_error_doubts
from cikit._verdict.untreated import design_doubts, repeat_doubts, sparse_label_doubts

CHECKS = (
    overfitting_doubts,
    rare_value_doubts,
    failed_search_doubts,
    few_cluster_doubts,
    serial_doubts,
    design_doubts,
    dominant_weight_doubts,
    repeat_doubts,
    sparse_label_doubts,
    full_grid_doubts,
    noise_free_doubts,
)


@dataclass(frozen=True)
class Verdict:
    pvalue: float
    allowance: float  # taken off the statistic to get that p-value
    doubts: tuple[str, ...]


def judge(case: Case) -> Verdict:
    allowed = allowance(case)
    doubts = (*case.outcome.doubts, *shared_error_doubts(case, allowed))
    doubts += tuple(doubt for check in CHECKS for doubt in check(case))
    if case.outcome.allow_for_error:
        return Verdict(allowed.pvalue, allowed.amount, doubts)
    return Verdict(case.nominal, 0.0, doubts)
