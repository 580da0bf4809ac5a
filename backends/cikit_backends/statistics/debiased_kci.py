"""Debiased KCI: test on all rows, and subtract the bias that splitting avoids.

This statistic is cikit's own and has no published theory. The manual's methods derive it.
"""

import numpy as np

from cikit import InputError
from cikit.plugin import Outcome, Problem, QuadraticForm
from cikit_backends.statistics._debiasing import debiased_form
from cikit_backends.statistics._default_kernels import kernels_are_open, with_other_tests
from cikit_backends.statistics._exact import exact_outcome
from cikit_backends.statistics._kernel_test import ALL_ARGUMENTS, unconditional_outcome
from cikit_backends.statistics._parts import Parts, adjustments


class DebiasedKCI:
    """The mean of ``K * L * K_C`` over all pairs of rows.

    ``K = r r' - R diag(v) R'``, for the in-sample residuals ``r = R F`` of a linear smoother and
    the rows' noise variances ``v``. ``L`` is the same for B.

    References
    ----------
    Zhang, Peters, Janzing and Schölkopf (2011). Kernel-based conditional independence test and
    application in causal discovery. arXiv:1202.3775. It has ``K = r r'``.
    """

    nulls = (QuadraticForm,)
    uses = ALL_ARGUMENTS - {"split"}
    takes_assignment = takes_counts = thread_safe = True

    def compute(self, problem: Problem) -> Outcome:
        if problem.is_randomised:
            return exact_outcome(problem)
        if not (problem.c.shape[1] or kernels_are_open(problem)):
            return unconditional_outcome(problem, None)
        if not (problem.a.is_smoother and problem.b.is_smoother):
            raise InputError(
                "debiased_kci needs a linear smoother, and this regression is not one. Use "
                'regression="krr" or "linear", or keep the regression and use statistic="splitkci".'
            )
        return debiased_outcome(problem)


def debiased_outcome(problem: Problem) -> Outcome:
    a, b = problem.both(lambda side: Parts.of(problem, side))
    general = Outcome(
        debiased_form(problem, a.general, b.general, np.arange(problem.n_rows)),
        "wild",
        residuals=((a.general.residuals, b.general.residuals),),
        allow_for_error=True,
        adjustments=("debiasing", *adjustments(problem), "variance inflation"),
    )
    return with_other_tests(problem, general, a, b)
