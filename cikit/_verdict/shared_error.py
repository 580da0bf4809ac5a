"""Regression error that A and B share, which passes for dependence.

The errors of similar rows are alike and their noise is not. So when each row's residual of B is
replaced by the mean of similar rows', real dependence goes and shared error stays. What stays,
along the dependence that was found, is taken off the statistic. docs/regression-error.md has the
formulas.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from cikit._base.sizes import chance_discount
from cikit._base.types import Floats, Rows
from cikit._numerics.neighbours import leaf_means, nearest_means
from cikit._numerics.nulls import GaussianMaximum, Moments, QuadraticForm, StandardNormal
from cikit._numerics.witness import Witness, find_witness
from cikit._problem.conditioning import Conditioning
from cikit._verdict.case import Case, Residuals

LARGEST_CHECKED = 0.2  # a larger p-value rejects at no level in use, so the work is saved
NEIGHBOURS = (8, 2)
# For trees, each number of neighbours, and neighbours within an absorbed label. Other rows see only
# the smoother part of the error, from a third to a half, so what they see is scaled up.
FACTORS = np.array([2.3, 2.0, 1.8, 2.3])
# In standard errors, on top of `chance_discount`. Two neighbours see the most and are the noisiest.
DISCOUNTS = np.array([0.0, 0.0, 1.0, 0.0])
MANY_DIMENSIONS = 10.0
# In more, the witness is mostly noise, and a share varies twice as much as its terms by row show.
NOISY_DIMENSIONS = 30.0
CLEAR_PVALUE = 0.01
CLEAR_ERRORS = 2.0


@dataclass(frozen=True)
class Allowance:
    pvalue: float
    amount: float = 0.0  # taken off the statistic
    is_clear: bool = False  # more error was seen than chance would show


def allowance(case: Case) -> Allowance:
    """Return the p-value that is left once shared error is allowed for."""
    largest = max(case.alpha, LARGEST_CHECKED * case.outcome.allow_for_error)
    if case.nominal > largest or not case.sample.c.names or case.residuals is None:
        return Allowance(case.nominal)
    if (witness := _witness(case, case.residuals)) is None:
        return Allowance(case.nominal)
    share, is_clear = _share_of_error(case, case.residuals, witness)
    if not share:
        return Allowance(case.nominal)
    pvalue, amount = _without(share, witness.energy, case)
    return Allowance(max(pvalue, case.nominal), amount, is_clear)


def _witness(case: Case, residuals: Residuals) -> Witness | None:
    counts = case.sample.counts_of(residuals.rows)
    if isinstance(case.largest.null, QuadraticForm | Moments):
        return kernel_witness(case.conditioning, residuals, counts)
    return find_witness(
        residuals.pairs, lambda piece: np.ones((piece.stop - piece.start, 1)), counts=counts
    )


def kernel_witness(
    conditioning: Conditioning, residuals: Residuals, counts: Floats | None = None
) -> Witness | None:
    space, mapping = conditioning.space, conditioning.mapping

    def features(piece: slice) -> Floats:
        return mapping(space.points[residuals.rows[piece]])

    return find_witness(residuals.pairs, features, not space.is_given, counts)


def _share_of_error(case: Case, residuals: Residuals, witness: Witness) -> tuple[float, bool]:
    """Return the share of the witness to put down to error, from 0 to 1, and if any is clear."""
    found = stand_ins(case, residuals.rows, witness.residuals, witness.guide)
    sizes, errors = np.transpose([*map(witness.share, found)])
    if isinstance(null := case.largest.null, QuadraticForm | Moments):
        dimensions = _degrees_of_freedom(null, witness.energy)
        sizes -= errors * dimensions / (dimensions + NOISY_DIMENSIONS)
    share, is_clear = put_down_to_error(
        sizes, errors, case.sample.size_of(residuals.rows), case.findings.freedom
    )
    return min(share, 1.0), is_clear


def stand_ins(case: Case, rows: Rows, values: Floats, guide: Floats) -> Iterator[Floats]:
    """Yield the means of `values` over similar rows, for each notion of similarity."""
    points = case.conditioning.tamed[rows]
    points *= np.sqrt(case.findings.relevance(points.shape[1]))
    groups = None if case.sample.groups is None else case.sample.groups[rows]
    copies = case.sample.counts_of(rows)
    yield leaf_means(points, values, groups, guide, copies)
    yield from nearest_means(points, values, groups, NEIGHBOURS, copies)
    if (labels := case.sample.design.cut_labels) is not None:
        # No regression has seen these labels, so only their own rows show how they interact with C.
        apart = np.column_stack([points, 2 * np.ptp(points) * labels[rows]])
        yield from nearest_means(apart, values, groups, NEIGHBOURS[:1])


def put_down_to_error(
    sizes: Floats, errors: Floats, n_rows: int, freedom: float | None = None
) -> tuple[float, bool]:
    """Scale up what each set of stand-ins reproduced. Return the most, and if any is clear."""
    discounts = DISCOUNTS[: len(sizes)] + chance_discount(n_rows, freedom)
    amount = (FACTORS[: len(sizes)] * (sizes - discounts * errors)).max()
    return max(float(amount), 0.0), bool((sizes > CLEAR_ERRORS * errors).any())


def _without(share: float, energy: float, case: Case) -> tuple[float, float]:
    """Shorten the witness by this share. Return the p-value, and what the statistic loses."""
    null = case.largest.null
    if case.pvalue_of and case.largest.residuals and isinstance(null, QuadraticForm | Moments):
        amount = energy * _lost(share, _degrees_of_freedom(null, energy))
        return case.pvalue_of(null.value - amount), amount
    if case.pvalue_of and type(null) in (StandardNormal, GaussianMaximum):
        return case.pvalue_of(null.value * (1 - share)), null.value * share
    # Of any other statistic only the p-value is known, so it is shrunk as a normal score.
    normal = NormalDist()
    return 2 * normal.cdf((1 - share) * normal.inv_cdf(case.nominal / 2 or case.nominal)), 0.0


def _lost(share: float, freedom: float) -> float:
    """Return the part of ``|W|^2`` that goes with an error ``E``, where ``<W, E> = share |W|^2``.

    In few dimensions ``E`` lies along ``W``, and shortens it. In many it is at right angles to the
    noise, so that only its own square goes.
    """
    is_square = freedom / (freedom + MANY_DIMENSIONS)
    return is_square * share + (1 - is_square) * (1 - (1 - share) ** 2)


def _degrees_of_freedom(null: QuadraticForm | Moments, energy: float) -> float:
    """Return those of the chi-square that has the null's mean and variance."""
    if isinstance(null, Moments):
        return 2 * null.mean**2 / (null.variance or np.inf)
    return (energy - null.value) ** 2 / (float(np.vdot(null.matrix, null.matrix)) or np.inf)


def shared_error_doubts(case: Case, allowed: Allowance) -> tuple[str, ...]:
    """Doubt a rejection that did not survive, unless both it and the error were marginal."""
    is_lost = case.nominal <= case.alpha < allowed.pvalue
    if not (is_lost and (case.nominal <= CLEAR_PVALUE or allowed.is_clear)):
        return ()
    return (
        "Regression error could explain the dependence that was found: the regressions of A and B "
        "on C err together, and the rejection does not survive an allowance for that. So these "
        "data settle the question neither way. Try another regression, or columns of C that "
        "describe its effect more directly, such as a transformed or combined column.",
    )
