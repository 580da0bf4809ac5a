"""KCI on the residuals of fits to all rows, less the covariance that fitting gives them."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate

import numpy as np

from cikit.plugin import Factored, Problem, QuadraticForm, Response, Units, shuffled_rows
from cikit_backends._sizes import ROWS_FOR_DIAGONAL, rows_for_offset
from cikit_backends._types import Floats, Rows
from cikit_backends.statistics._fitting_covariance import Smoother, fitting_covariance
from cikit_backends.statistics._subsample import subsample


@dataclass(frozen=True, eq=False)
class Debiased:
    """``K = r r' + correction``, where the correction is known on some of the rows."""

    residuals: Floats
    correction: Floats | None  # -R diag(v) R'. None where it is negligible or unknown
    sample: Rows

    @classmethod
    def of(cls, problem: Problem, parts: list[Response]) -> list["Debiased"]:
        """Return the matrix of the first part's features, then that of the first two, and so on."""
        sample = np.arange(problem.n_rows)
        if not problem.is_exact(problem.n_rows):
            n_features = min(side.features.shape[1] for side in (problem.a, problem.b))
            sample = shuffled_rows(problem.c, most=rows_for_offset(n_features))
        return [*accumulate(cls._of_part(problem, part, sample) for part in parts)]

    @classmethod
    def _of_part(cls, problem: Problem, part: Response, sample: Rows) -> "Debiased":
        # The correction falls with the rows at each value of C, so large counts leave none.
        if problem.counts is not None or not part.is_smoother:
            return cls(part.all_residuals("features")[: problem.n_rows], None, sample)

        def correction(residuals: Floats, smoother: Smoother) -> Floats:
            # Only a mean over sampled pairs is needed otherwise, and its error dwarfs round-off.
            precision = float if problem.is_exact(problem.n_rows) else np.float32
            return -fitting_covariance(residuals, smoother, problem.groups, sample, precision)

        residuals, found = part.smoothed("features", correction, key=len(sample))
        return cls(residuals[: problem.n_rows], found, sample)

    def on(self, rows: Rows) -> Floats:
        """Return the residuals of some increasing rows, without a copy if they are all."""
        return self.residuals if len(rows) == len(self.residuals) else self.residuals[rows]

    def __add__(self, other: "Debiased") -> "Debiased":
        first, second = self.correction, other.correction
        correction = None if first is None or second is None else first + second
        return Debiased(np.hstack([self.residuals, other.residuals]), correction, self.sample)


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
    factor = _variance_inflation(problem, x, y, rows, covariance)
    return QuadraticForm(factor * form.matrix, form.value - offset)


def _variance_inflation(
    problem: Problem, x: Floats, y: Floats, rows: Rows, covariance: float
) -> float:
    """Return the variance of the sum of ``x y`` over the part that the bootstrap sees, or 1.

    Fitting correlates neighbouring rows, and the wild bootstrap finds only the terms of each row
    with itself. `covariance` is the mean, over pairs in distinct clusters, of what fitting adds to
    ``K * L * K_C``.
    """
    if problem.groups is None:
        own = np.einsum("ij,ij->i", x, x) @ np.einsum("ij,ij->i", y, y)
    else:
        groups = problem.groups[rows]
        own = sum((np.bincount(groups, u * v) ** 2).sum() for u in x.T for v in y.T)
    sample = rows[subsample(problem.c[rows], ROWS_FOR_DIAGONAL)]
    own = float(own * problem.kernel_diagonal(sample).mean()) or np.inf
    return 1 + max(0.0, covariance * len(rows) * (len(rows) - 1) / own)
