"""Variables that C determines, whose residuals are only regression error."""

from cikit._verdict.case import Case

# Median squared errors, as shares of the variance.
SMALL, NOISE_FREE = 3e-2, 1e-4
# Few rows cannot place a jump exactly. Its error then lies in some rows, as noise does not: the
# mean squared error is this many times the median.
ROWS_AT_JUMP, UNEVEN = 4, 8.0


def noise_free_doubts(case: Case) -> tuple[str, ...]:
    """Doubt a rejection whose residuals hold next to nothing but the regressions' own errors."""
    if not case.study.c.names or case.nominal > case.alpha:
        return ()
    if case.study.design.effects is not None:  # a label of one row has no residual
        return ()
    findings = sorted(case.findings.items())
    errors = {side.upper(): x.unexplained() for side, x in findings if x.unexplained is not None}
    if not errors or max(errors.values()) > SMALL:
        return ()
    mean_error = max(finding.fit.report.error or 0.0 for _, finding in findings)
    at_jumps = min((ROWS_AT_JUMP / case.study.n_rows) ** 2, mean_error / UNEVEN)
    if min(errors.values()) > max(NOISE_FREE, at_jumps):
        return ()
    return (
        f"C seems to determine {' and '.join(errors)} without noise, so the residuals are mostly "
        "regression error, which can pass for dependence. A noise-free function of C is "
        "independent of everything given C, and needs no test. Otherwise, subtract the part "
        "that is known and test the rest.",
    )
