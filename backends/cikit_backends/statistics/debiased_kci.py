"""Debiased KCI: test on all rows, and subtract the bias that splitting avoids.

This statistic is cikit's own and has no published theory. The manual's methods derive it.
"""

from dataclasses import dataclass, replace

import numpy as np

from cikit.plugin import Factored, Outcome, Problem, QuadraticForm, Response, Units, shuffled_rows
from cikit_backends._sizes import rows_for_offset
from cikit_backends._types import Floats, Rows
from cikit_backends.statistics._default_kernels import over_kernels
from cikit_backends.statistics._fitting_covariance import Smoother, fitting_covariance
from cikit_backends.statistics._inflation import variance_inflation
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
        sample = np.arange(problem.n_rows)
        if not problem.is_exact(problem.n_rows):
            n_features = min(side.features.shape[1] for side in (problem.a, problem.b))
            sample = shuffled_rows(problem.c, most=rows_for_offset(n_features))
        a, b = problem.both(
            lambda side: [_Part.of(problem, part, sample) for part in parts(problem, side)]
        )
        return over_kernels(
            problem, lambda other, n: _outcome(other, _sum(a[:n]), _sum(b[:n]), sample)
        )


@dataclass(frozen=True, eq=False)
class _Part:
    residuals: Floats
    correction: Floats  # -R diag(v) R' on the sampled rows

    @classmethod
    def of(cls, problem: Problem, side: Response, sample: Rows) -> "_Part":
        def correction(residuals: Floats, smoother: Smoother) -> Floats:
            if problem.counts is not None:  # it falls with the rows at each value of C
                return np.zeros((len(sample), len(sample)))
            # Only a mean over sampled pairs is needed otherwise, and its error dwarfs round-off.
            precision = float if problem.is_exact(problem.n_rows) else np.float32
            return -fitting_covariance(residuals, smoother, problem.groups, sample, precision)

        residuals, found = side.smoothed("features", correction, key=len(sample))
        return cls(residuals[: problem.n_rows], found)


def _sum(each: list[_Part]) -> _Part:
    if len(each) == 1:
        return each[0]
    return _Part(np.hstack([x.residuals for x in each]), each[0].correction + each[1].correction)


def _outcome(problem: Problem, a: _Part, b: _Part, sample: Rows) -> Outcome:
    x, y, rows = a.residuals, b.residuals, np.arange(problem.n_rows)
    k, l, bias = Factored.gram(x), Factored.gram(y), 0.0
    if problem.counts is None:
        places = np.arange(len(sample))  # it is shuffled already, and sorting its matrices is slow
        units = Units(places, places) if problem.groups is None else None
        whole = Factored.whole(a.correction), Factored.whole(b.correction)
        bias = problem.quadratic_form(*whole, sample, units, centre=False).value
    if problem.is_exact(problem.n_rows):
        k, l, offset = replace(k, extra=a.correction), replace(l, extra=b.correction), 0.0
    else:  # only the correction's mean matters here, and a sample of the pairs gives it
        offset = bias
    form = problem.quadratic_form(k, l, rows, centre=False)
    factor = variance_inflation(problem, x, y, rows, bias)
    return Outcome(
        QuadraticForm(factor * form.matrix, form.value - offset),
        "wild",
        residuals=((x, y),),
        allow_for_error=True,
        adjustments=("debiasing", *adjustments(problem), "variance inflation"),
    )
