"""The correction for regression error that A and B share, which passes for dependence.

Similar rows have like errors, and unlike noise. So when each row's residual is replaced by the
leave-one-out mean of similar rows', real dependence goes and shared error stays. What this placebo
shows along the dependence that was found is taken off the statistic.

References
----------
The method is cikit's own. For published kin, see Liu, Mukherjee and Robins (arXiv:1904.04276), and
McClean, Balakrishnan, Kennedy and Wasserman (arXiv:2403.15175).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from cikit._base.sizes import chance_discount
from cikit._base.types import Floats, Rows
from cikit._design.study import Study
from cikit._inference.outcomes import Residuals
from cikit._numerics.neighbours import leaf_means, nearest_means
from cikit._numerics.nulls import (
    GaussianMaximum,
    Moments,
    QuadraticForm,
    StandardNormal,
    shrunk_pvalue,
)
from cikit._numerics.weights import EQUAL, Weights
from cikit._numerics.witness import Witness, find_witness
from cikit._problem.conditioning import Conditioning
from cikit._problem.contracts import Outcome
from cikit._problem.fit import Findings, relevance

MEDIAN = 0.5  # at this p-value no dependence is left to explain, so the correction stops there
NEIGHBOURS = 8
SCALE = 2.2  # other rows see only the smoother part of the error, from a third to a half
MANY_DIMENSIONS = 10.0
NOISY_DIMENSIONS = 30.0  # a witness of more is mostly noise, which a row-wise error misses
CLEAR_ERRORS = 2.0


@dataclass(frozen=True)
class Correction:
    pvalue: float
    amount: float = 0.0  # taken off the statistic
    is_clear: bool = False  # more error was seen than chance would show


@dataclass(frozen=True, eq=False)
class Similarity:
    """Which rows resemble each other in C, by the columns that the regressions used."""

    study: Study
    conditioning: Conditioning
    findings: Findings

    def local_means(self, rows: Rows, values: Floats, guide: Floats) -> Iterator[Floats]:
        """Yield the means of `values` over similar rows, for each notion of similarity."""
        design, points = self.study.design, self.conditioning.tamed[rows]
        points *= np.sqrt(relevance(self.findings, points.shape[1]))
        clusters, weights = design.clusters_of(rows), design.weights[rows]
        values = design.weighted(values, rows, power=-0.5)
        yield design.weighted(leaf_means(points, values, clusters, guide, weights), rows)
        spaces = [points]
        if design.effects and design.effects.is_cut:
            # No regression has seen the fixed effects, so only their own rows show interactions.
            labels = design.effects.labels[rows]
            spaces.append(np.column_stack([points, 2 * np.ptp(points) * labels]))
        for space in spaces:
            yield design.weighted(nearest_means(space, values, clusters, NEIGHBOURS, weights), rows)


def bias_correction(
    outcome: Outcome,
    nominal: float,
    pvalue_of: Callable[[float], float] | None,
    residuals: Residuals | None,
    similarity: Similarity,
) -> Correction:
    """Correct the `nominal` p-value. `pvalue_of` gives that of any other value of the statistic."""
    study, null = similarity.study, outcome.null
    if nominal >= MEDIAN or not study.c.names or residuals is None:
        return Correction(nominal)
    counts = study.design.counts[residuals.rows]
    is_kernel = isinstance(null, QuadraticForm | Moments)
    witness = (
        kernel_witness(similarity.conditioning, residuals, counts)
        if is_kernel
        else find_witness(residuals.pairs, _constant, counts)
    )
    if witness is None:
        return Correction(nominal)
    means = similarity.local_means(residuals.rows, witness.residuals, witness.guide)
    sizes, errors = np.transpose([*map(witness.share, means)])
    dimensions = _degrees_of_freedom(null, witness.energy) if is_kernel else 0.0
    sizes -= errors * dimensions / (dimensions + NOISY_DIMENSIONS)
    found, is_clear = put_down_to_error(sizes, errors, study.design.size_of(residuals.rows))
    if not (share := min(float(found), 1.0)):
        return Correction(nominal)

    if pvalue_of and outcome.residuals and is_kernel:
        amount = witness.energy * _lost(share, dimensions)
        pvalue = pvalue_of(null.value - amount)
    elif pvalue_of and type(null) in (StandardNormal, GaussianMaximum):
        amount = null.value * share
        pvalue = pvalue_of(null.value - amount)
    else:
        amount, pvalue = 0.0, shrunk_pvalue(nominal, 1 - share)
    return Correction(min(max(pvalue, nominal), MEDIAN), amount, bool(is_clear))


def _constant(rows: slice) -> Floats:
    return np.ones((rows.stop - rows.start, 1))


def kernel_witness(
    conditioning: Conditioning, residuals: Residuals, counts: Weights = EQUAL
) -> Witness | None:
    features = conditioning.on_rows
    return find_witness(residuals.pairs, lambda piece: features[residuals.rows[piece]], counts)


def put_down_to_error(sizes: Floats, errors: Floats, n_rows: int) -> tuple[Floats, np.ndarray]:
    """Scale up what each set of local means, along the last axis, reproduced.

    Return the most, and whether any is clear.
    """
    amount = SCALE * (sizes - chance_discount(n_rows) * errors).max(axis=-1)
    return np.maximum(amount, 0.0), np.asarray((sizes > CLEAR_ERRORS * errors).any(axis=-1))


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
