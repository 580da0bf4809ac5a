"""Variables that C determines, whose residuals are only regression error."""

from cikit._inference.bias_correction import Correction
from cikit._problem.fit import Fit
from cikit._result.summary import ALL_BUT_DETERMINED
from cikit._verdict.case import Case
from cikit._verdict.trivial import LINEAR_TOLERANCE, determined_doubt

# Median squared errors, as shares of the variance.
SMALL, NOISE_FREE = 3e-2, 1e-4
# Few rows cannot place a jump exactly. Its error then lies in some rows, as noise does not: the
# mean squared error is this many times the median.
ROWS_AT_JUMP, UNEVEN = 4, 8.0
ROUND_OFF = LINEAR_TOLERANCE**2
POOR_FIT = 0.25  # a held-out error above this shows noise, however closely a fit follows its rows


def determined_doubts(case: Case, correction: Correction) -> tuple[str, ...]:
    """Doubt a failure to reject where C leaves next to nothing of A, or of B, to be tested."""
    pvalue = correction.pvalue if case.outcome.allow_for_error else case.nominal
    if not case.study.c.names or pvalue <= case.alpha:
        return ()
    sides = [side.upper() for side, x in sorted(case.findings.items()) if _is_determined(case, x)]
    return (determined_doubt(" and ".join(sides)),) if sides else ()


def _is_determined(case: Case, fit: Fit) -> bool:
    if (error := fit.report.error) is None or fit.is_derived:
        return False
    # A fit to a noise-free function errs near a jump or an edge, and is exact in a typical row.
    # So is a fixed effect, for a label of one row.
    may_be_exact = error <= SMALL and case.study.design.effects is None
    return error <= ALL_BUT_DETERMINED or (may_be_exact and fit.unexplained() <= NOISE_FREE)


def noise_free_doubts(case: Case) -> tuple[str, ...]:
    """Doubt a rejection whose residuals hold next to nothing but the regressions' own errors."""
    if not case.study.c.names or case.nominal > case.alpha:
        return ()
    if case.study.design.effects is not None:  # a label of one row has no residual
        return ()
    findings = sorted(case.findings.items())
    for side, x in findings:  # residuals that are only round-off, whatever the other side's are
        if not x.is_derived and x.report.error is not None and x.report.error <= ROUND_OFF:
            return (_noise_free_doubt(side.upper()),)
    if any(_may_interpolate(case, fit) for _, fit in findings):
        return ()
    errors = {side.upper(): x.unexplained() for side, x in findings if not x.is_derived}
    if not errors or max(errors.values()) > SMALL:
        return ()
    mean_error = max(fit.report.error or 0.0 for _, fit in findings)
    at_jumps = min((ROWS_AT_JUMP / case.study.n_rows) ** 2, mean_error / UNEVEN)
    if min(errors.values()) > max(NOISE_FREE, at_jumps):
        return ()
    return (_noise_free_doubt(" and ".join(errors)),)


def _noise_free_doubt(sides: str) -> str:
    return (
        f"C seems to determine {sides} without noise, so the residuals are mostly "
        "regression error, which can pass for dependence. A noise-free function of C is "
        "independent of everything given C, and needs no test. Otherwise, subtract the part "
        "that is known and test the rest."
    )


def _may_interpolate(case: Case, fit: Fit) -> bool:
    """Tell whether a fit to all rows may pass through noise, so that its residuals prove nothing.

    With a split, a large held-out error may only be due to the few training rows.
    """
    n_rows, n_columns = case.study.c.values.shape
    is_error_telling = len(fit.rows) == n_rows or 2 * n_columns > n_rows
    return is_error_telling and (fit.report.error or 0.0) > POOR_FIT
