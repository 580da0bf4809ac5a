"""A rejection that did not survive the bias correction."""

from cikit._inference.bias_correction import Correction
from cikit._verdict.case import Case

CLEAR_PVALUE = 0.01


def shared_error_doubts(case: Case, correction: Correction) -> tuple[str, ...]:
    """Doubt it, unless both the rejection and the error were marginal."""
    is_lost = case.nominal <= case.alpha < correction.pvalue
    if not (is_lost and (case.nominal <= CLEAR_PVALUE or correction.is_clear)):
        return ()
    return (
        "Regression error could explain the dependence that was found: the regressions of A and B "
        "on C err together, and the rejection does not survive the bias correction. So these "
        "data settle the question neither way. Try another regression, or columns of C that "
        "describe its effect more directly, such as a transformed or combined column.",
    )
