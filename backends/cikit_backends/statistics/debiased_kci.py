"""Debiased KCI: test on all rows, and subtract the bias that splitting avoids.

This statistic is cikit's own and has no published theory. The manual's methods derive it.
"""

import numpy as np

from cikit import InputError
from cikit.plugin import Outcome, Problem, QuadraticForm
from cikit_backends.statistics._debiasing import Debiased, debiased_form
from cikit_backends.statistics._default_kernels import over_kernels
from cikit_backends.statistics._kernel_test import ALL_ARGUMENTS, unconditional_outcome
from cikit_backends.statistics._parts import adjustments, parts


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
    uses = ALL_ARGUMENTS - {"split"} | {"weights"}
    takes_counts = thread_safe = True

    def compute(self, problem: Problem) -> Outcome:
        if not problem.c.shape[1]:
            return unconditional_outcome(problem, None)
        if not (problem.a.is_smoother and problem.b.is_smoother):
            raise InputError(
                "debiased_kci needs a linear smoother, and this regression is not one. Use "
                'regression="krr" or "linear", or keep the regression and use statistic="splitkci".'
            )
        of_a, of_b = problem.both(lambda side: Debiased.of(problem, parts(problem, side)))

        def test(problem: Problem, n_parts: int) -> Outcome:
            a, b = of_a[:n_parts][-1], of_b[:n_parts][-1]
            return Outcome(
                debiased_form(problem, a, b, np.arange(problem.n_rows)),
                "wild",
                residuals=((a.residuals, b.residuals),),
                allow_for_error=True,
                adjustments=("debiasing", *adjustments(problem), "variance inflation"),
            )

        return over_kernels(problem, test)
