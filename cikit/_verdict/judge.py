"""Apply every check to one answer."""

from cikit._inference.bias_correction import Correction
from cikit._verdict.case import Case
from cikit._verdict.few_rows import (
    absorbed_noise_doubts,
    few_cluster_doubts,
    overfitting_doubts,
    wide_c_doubts,
)
from cikit._verdict.noise_free import determined_doubts, noise_free_doubts
from cikit._verdict.randomised import randomisation_doubts
from cikit._verdict.rare_values import rare_value_doubts
from cikit._verdict.serial import serial_doubts
from cikit._verdict.shared_error import failed_search_doubts, shared_error_doubts


def design_doubts(case: Case) -> tuple[str, ...]:
    return case.study.doubts + case.study.doubts_of_rejection * (case.nominal <= case.alpha)


CHECKS = (
    overfitting_doubts,
    absorbed_noise_doubts,
    wide_c_doubts,
    rare_value_doubts,
    failed_search_doubts,
    few_cluster_doubts,
    serial_doubts,
    design_doubts,
    noise_free_doubts,
)


def judge(case: Case, correction: Correction) -> tuple[str, ...]:
    """Return every reason to doubt the answer."""
    if case.study.exact:  # no regression error can harm it
        of_rows = (*design_doubts(case), *serial_doubts(case), *determined_doubts(case, correction))
        return *case.outcome.doubts, *randomisation_doubts(case), *of_rows
    doubts = (
        *case.outcome.doubts,
        *shared_error_doubts(case, correction),
        *determined_doubts(case, correction),
    )
    return doubts + tuple(doubt for check in CHECKS for doubt in check(case))
