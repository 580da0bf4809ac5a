"""KCI on the residuals of fits to all rows, less the covariance that fitting gives them."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cikit.plugin import Factored, Problem, QuadraticForm, Response, Units, shuffled_rows
from cikit_backends._sizes import ROWS_FOR_DIAGONAL, rows_for_offset
from cikit_backends._types import Floats, Rows
from cikit_backends.statistics._fitting_covariance import Smoother, fitting_covariance
from cikit_backends.statistics._subsample import subsample
from cikit_backends.statistics._whitening import rotated


@dataclass(frozen=True, eq=False)
class Debiased:
    """``K = r r' + correction``, where the correction is known on some of the rows."""

    residuals: Floats
    correction: Floats | None  # -R diag(v) R'. None where it is negligible or unknown
    sample: Rows
    clusters: Rows  # of the sample, where an independent row is a cluster by itself

    @classmethod
    def of(cls, problem: Problem, part: Response, mixed: Floats | None = None) -> Debiased:
        """Return the matrix of a part's features, or of `mixed`: linear mixes of its residuals."""
        residuals = part.all_residuals("features") if mixed is None else mixed
        sample, is_exact = np.arange(problem.n_rows), problem.is_exact(problem.n_rows)
        if not is_exact:
            n_columns = min(side.values.shape[1] for side in (problem.a, problem.b))
            sample = shuffled_rows(problem.c, most=rows_for_offset(n_columns))
        clusters = np.arange(problem.n_rows) if problem.groups is None else problem.groups
        known = sample, clusters[sample]
        # The correction falls with the rows at each value of C, so large counts leave none.
        if problem.counts is not None or not part.is_smoother:
            return cls(residuals[: problem.n_rows], None, *known)

        def corrected(_: Floats, smoother: Smoother) -> Floats:
            # Only a mean over sampled pairs is needed otherwise, and its error dwarfs round-off.
            precision = float if is_exact else np.float32
            return -fitting_covariance(rotated(residuals), smoother, clusters, sample, precision)

        found = part.smoothed("features", corrected, (len(sample), mixed is None))[1]
        return cls(residuals[: problem.n_rows], found, *known)

    def on(self, rows: Rows) -> Floats:
        """Return the residuals of some increasing rows, without a copy if they are all."""
        return self.residuals if len(rows) == len(self.residuals) else self.residuals[rows]

    def __add__(self, other: Debiased) -> Debiased:
        first, second = self.correction, other.correction
        correction = None if first is None or second is None else first + second
        return replace(
            self, residuals=np.hstack([self.residuals, other.residuals]), correction=correction
        )


def debiased_form(problem: Problem, a: Debiased, b: Debiased, rows: Rows) -> QuadraticForm:
    """Return the mean of ``K * L * K_C`` over the pairs of `rows`, with its null inflated."""
    form_of = partial(problem.quadratic_form, centre=False)
    x, y = a.on(rows), b.on(rows)
    k, l = Factored.gram(x), Factored.gram(y)
    if a.correction is None or b.correction is None:
        return form_of(k, l, rows)
    whole = Factored.whole(a.correction), Factored.whole(b.correction)
    places = np.arange(len(a.sample))  # it is shuffled already, and sorting its matrices is slow
    units = Units(places, places) if problem.groups is None else None
    offset = covariance = form_of(*whole, a.sample, units).value
    # On many rows only the correction's mean matters, which the sample's pairs give.
    if problem.is_exact(problem.n_rows):
        k, l = (replace(z, extra=own[rows].extra) for z, own in zip((k, l), whole, strict=True))
        offset = 0.0
    form = form_of(k, l, rows)
    diagonal = problem.kernel_diagonal(rows[subsample(problem.c[rows], ROWS_FOR_DIAGONAL)]).mean()
    factor = _variance_inflation(problem, x, y, rows, covariance, diagonal)
    return QuadraticForm(factor * form.matrix, form.value - offset)


def fitting_inflation(problem: Problem, a: Debiased, b: Debiased) -> float:
    """Return the variance of a sum of ``x y`` on all rows, over its sandwich estimate."""
    if a.correction is None or b.correction is None:
        return 1.0
    is_apart = a.clusters[:, None] != a.clusters
    covariance = float(np.mean(a.correction * b.correction, where=is_apart))
    rows = np.arange(problem.n_rows)
    return _variance_inflation(problem, a.residuals, b.residuals, rows, covariance, 1.0)


def _variance_inflation(
    problem: Problem, x: Floats, y: Floats, rows: Rows, covariance: float, diagonal: float
) -> float:
    """Return the variance of the sum of ``x y`` over the part that the bootstrap sees, or 1.

    Fitting correlates neighbouring rows, and the wild bootstrap finds only the terms of each row
    with itself. `covariance` is the mean, over pairs in distinct clusters, of what fitting adds to
    ``K * L * K_C``, and `diagonal` is the mean of that of ``K_C``.
    """
    if problem.groups is None:
        own = np.einsum("ij,ij->i", x, x) @ np.einsum("ij,ij->i", y, y)
    else:  # the sum is the same for any rotation, and two wide sides have too many products
        own = problem.variances(rotated(x), rotated(y), rows).sum()
    own = float(own * diagonal) or np.inf
    return 1 + max(0.0, covariance * len(rows) * (len(rows) - 1) / own)
