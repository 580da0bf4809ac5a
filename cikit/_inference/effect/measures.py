"""Each measure of one complete table, with what the checks need to judge it."""

from dataclasses import dataclass, field

import numpy as np

from cikit._base.cache import Cache
from cikit._base.errors import InputError
from cikit._base.types import Floats, Side
from cikit._design.arrange import Study
from cikit._inference.bias_correction import Similarity, kernel_witness
from cikit._inference.effect.bias import Bias, LocalMeans, discount_sparse_rows, noise_share
from cikit._inference.effect.coefficients import Correlation, Sampling, Slopes
from cikit._inference.effect.estimates import FisherZ, Kernel, Normal
from cikit._inference.residuals import Residuals
from cikit._numerics.forms import Factored
from cikit._numerics.kernel_correlation import KernelCorrelation
from cikit._numerics.nulls import QuadraticForm
from cikit._problem.conditioning import Conditioning
from cikit._problem.cross_fit import CrossFit, CrossFitting
from cikit._problem.findings import Findings
from cikit._problem.problem import Problem
from cikit._problem.settings import Settings

MOST_ABSORBED = 0.5
DETERMINED = 1e-4  # the share of its variance that C leaves of a column which it determines
ALMOST_ONE = 1 - 1e-12
ONE = np.ones((1, 1))
SIDES: tuple[Side, Side] = ("a", "b")


@dataclass(frozen=True, eq=False)
class Measured:
    estimate: Normal | Kernel
    pair: tuple[Floats, Floats]  # the residuals of A and B that it rests on
    # By "a" and "b", for each estimate: the share of the residuals' variance that is regression
    # error, and the effective number of clusters that hold that variance.
    error_shares: dict[Side, Floats]
    counts: dict[Side, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class _Residuals:
    """A's residual and those of some columns of B, each with a mean square of 1."""

    values: Floats
    units: Floats  # of each column's slope
    dense: Floats  # `values`, with the rows that are alone in C weighed down
    near: LocalMeans  # whose first columns are those of `values`
    inflation: float  # of a standard error
    raw_variances: Floats  # of B's columns before the regression, on the scale of `values`


class Measures:
    """The residuals of A and B, their local means, and the estimates that follow.

    `regressors` are the columns of B whose slopes are wanted first: none, one, or the indicators
    of all labels but the reference. `sign` turns A round.
    """

    def __init__(
        self, study: Study, settings: Settings, cache: Cache, regressors: Floats, sign: int
    ) -> None:
        self.study, self._sign = study, sign
        self._fitting = CrossFitting(study, settings, cache)
        self._a, self._b = a, b = self._fitting.with_features(regressors)
        _require_variation(*(np.abs(side.features).max() for side in (a, b)))
        self.findings: Findings = {"a": a.finding, "b": b.finding}
        self.conditioning = Conditioning(study.c, settings.kernels["c"], cache)
        self._problem = Problem(study, settings, cache, (QuadraticForm,))
        self._rows = np.arange(study.n_rows)
        self._sampling = Sampling(study.design)
        self._witness = None
        extra = guide = np.empty((study.n_rows, 0))
        if study.c.names:
            residuals = Residuals(((a.features, b.features),), self._rows)
            self._witness = kernel_witness(self.conditioning, residuals)
        if self._witness is not None:
            extra, guide = self._witness.residuals, self._witness.guide
        self._main = self._residuals(a, b, regressors, extra, guide)

    def _residuals(
        self, a: CrossFit, b: CrossFit, regressors: Floats, extra: Floats, guide: Floats
    ) -> _Residuals:
        """Find similar rows once, for the values and the `extra` columns together."""
        values = np.hstack([self._sign * a.values, b.values]) if regressors.shape[1] else regressors
        spreads = np.sqrt((values**2).mean(axis=0))
        if len(spreads):
            _require_variation(spreads[0], spreads[1:].max())
        spreads[spreads == 0] = 1.0
        values = values / spreads
        # The fits tie the residuals of different rows together, which the sandwich does not see.
        absorbed = min((a.absorbed + b.absorbed) / 2, MOST_ABSORBED)
        return _Residuals(
            values,
            units=spreads[:1] / spreads[1:],
            dense=discount_sparse_rows(values, (a.leverages + b.leverages) / 2),
            near=self._local_means(np.hstack([values, extra]), np.hstack([values, guide])),
            inflation=(1 - absorbed) ** -0.5,
            raw_variances=regressors.var(axis=0) / spreads[1:] ** 2,
        )

    def _local_means(self, values: Floats, guide: Floats) -> LocalMeans:
        if not (self.study.c.names and values.shape[1]):
            return LocalMeans((), self._sampling)
        similarity = Similarity(self.study, self.conditioning, self.findings)
        return LocalMeans([*similarity.local_means(self._rows, values, guide)], self._sampling)

    @property
    def variation_of_b(self) -> tuple[Floats, float]:
        """Each row's part in the variance of B's residual, and the effective count of clusters."""
        squares = self._main.values[:, 1:] ** 2
        return squares[:, 0], self._sampling.counts(squares).item()

    @property
    def is_least_squares(self) -> bool:
        return self._fitting.is_least_squares

    def slopes(self) -> Measured:
        """Return the slope of each of the `regressors`, at equal values of the others."""
        return self._slopes(self._main, ONE, np.eye(len(self._main.units)))

    def slope_along(self, basis: Floats, places: Floats, roughness: Floats | None) -> Measured:
        """Return the slope as a function in the span of `basis`, by the R-learner's loss."""
        return self._slopes(self._main, basis, places, roughness)

    def slopes_of(self, columns: Floats, places: Floats, roughness: Floats | None) -> Measured:
        """Regress other functions of B and C on C, and return mixes of their slopes."""
        nothing = columns[:, :0]
        residuals = self._residuals(*self._fitting.of(columns), columns, nothing, nothing)
        return self._slopes(residuals, ONE, places, roughness)

    def _slopes(
        self, given: _Residuals, basis: Floats, places: Floats, roughness: Floats | None = None
    ) -> Measured:
        # On the scale of the largest column, so that the coefficients can be mixed and smoothed.
        unit, b = given.units.min(), slice(1, given.values.shape[1])
        basis = basis * unit / given.units
        x, y = given.values[:, 0], given.values[:, b]
        slopes = Slopes(x, y, basis, places, self._sampling, roughness)
        dense = Slopes(given.dense[:, 0], given.dense[:, b], basis, places, self._sampling)
        bias = given.near.bias(lambda near: slopes.explained(near[:, 0], near[:, b]), len(places))
        bias = bias.plus(slopes.estimates - slopes.mix @ dense.coefficients)
        error = given.near.bias(lambda near: slopes.error_in_y(near[:, b]), places.shape[1]).up
        if y.shape[1] > 1:  # C may determine one column, though not B as a whole
            raw = given.raw_variances * basis[0] ** 2
            error = np.where(slopes.free_variation <= DETERMINED * raw, 1.0, error)
        error = slopes.nearness @ error
        estimate = Normal(
            unit * slopes.estimates,
            unit * given.inflation * slopes.root,
            np.maximum(slopes.counts - 1, 1),
            bias.times(unit / noise_share(error)),
        )
        return Measured(estimate, (x[:, None], y), {"b": error}, {"b": slopes.counts})

    def correlation(self) -> Measured:
        given = self._main
        x, y = given.values.T
        correlation = Correlation(x, y, self._sampling)
        r = np.clip([correlation.estimate], -ALMOST_ONE, ALMOST_ONE)
        error, count = correlation.error_and_count()
        bias = given.near.bias(lambda near: correlation.explained(near[:, 0], near[:, 1]))
        dense = given.dense / np.linalg.norm(given.dense, axis=0)
        bias = bias.plus(r - dense[:, 0] @ dense[:, 1])
        columns: dict[Side, slice] = {"a": slice(0, 1), "b": slice(1, 2)}
        shares = {k: given.near.error_share(given.values[:, z], z) for k, z in columns.items()}
        estimate = FisherZ(
            np.arctanh(r),
            given.inflation * error / (1 - r[:, None] ** 2),
            np.array([max(count - 1, 1)]),
            bias.times(1 / _dilution(shares)),
        )
        return Measured(estimate, (x[:, None], y[:, None]), shares)

    def kernel_correlation(self) -> Measured:
        pair = self._a.features, self._b.features
        k, l = map(Factored.gram, pair)
        ab, aa, bb = (
            self._problem.quadratic_form(*sides, self._rows, centre=False).matrix
            for sides in ((k, l), (k, k), (l, l))
        )
        _require_variation(aa.sum(), bb.sum())
        found = KernelCorrelation.of(ab, aa, bb, self.study.design.inflation)
        counts = {
            side: self._sampling.counts((x**2).sum(axis=1, keepdims=True))
            for side, x in zip(SIDES, pair, strict=True)
        }
        if (witness := self._witness) is None:
            return Measured(Kernel(found, Bias.none(1)), pair, {}, counts)
        near, first = self._main.near, self._main.values.shape[1]
        share = near.bias(lambda means: witness.share(means[:, first:]))
        up, down = np.minimum(share.up, 1), np.minimum(share.down, 1)
        bias = Bias(1 - (1 - up) ** 2, (1 + down) ** 2 - 1, share.is_clear)
        columns: dict[Side, slice] = {
            "a": slice(0, witness.n_x),
            "b": slice(witness.n_x, witness.residuals.shape[1]),
        }
        shares = {
            side: near.error_share(witness.residuals[:, z], slice(first + z.start, first + z.stop))
            for side, z in columns.items()
        }
        estimate = Kernel(found, bias.times(witness.energy / found.scale), _dilution(shares))
        return Measured(estimate, pair, shares, counts)


def _dilution(error_shares: dict[Side, Floats]) -> float:
    """Return the factor by which error in each residual lowers their correlation."""
    return float(np.sqrt(np.prod([noise_share(x) for x in error_shares.values()])))


def _require_variation(of_a: float, of_b: float) -> None:
    for name, amount in ("a", of_a), ("b", of_b):
        if not amount > 0:
            raise InputError(
                f"No two rows or clusters show variation of {name} at equal c, so there is no "
                f"effect to measure. Check that c does not determine {name}, that more than one "
                f"row differs from the rest, and that kernel_{name} and kernel_c are wide enough."
            )
