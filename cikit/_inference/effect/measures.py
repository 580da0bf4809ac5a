"""Each measure of one complete table, with what the checks need to judge it."""

from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np

from cikit._base.cache import Cache
from cikit._base.errors import InputError
from cikit._base.types import Floats, Side
from cikit._design.absorbing import without_effects
from cikit._design.sandwich import Sampling
from cikit._design.study import Study
from cikit._inference.bias_correction import Similarity, kernel_witness
from cikit._inference.effect.bias import Bias, LocalMeans, discount_sparse_rows, noise_share
from cikit._inference.effect.coefficients import Correlation, Slopes
from cikit._inference.effect.estimates import FisherZ, Kernel, Normal
from cikit._inference.effect.size import kernel_correlation
from cikit._inference.outcomes import Residuals
from cikit._numerics.nulls import QuadraticForm
from cikit._problem.conditioning import Conditioning
from cikit._problem.cross_fit import SIDES, CrossFit, CrossFitting
from cikit._problem.fit import Findings
from cikit._problem.problem import Problem
from cikit._problem.settings import Settings

MOST_ABSORBED = 0.5
DETERMINED = 1e-4  # the share of its variance that C leaves of a column which it determines
ALMOST_ONE = 1 - 1e-12
ONE = np.ones((1, 1))


@dataclass(frozen=True, eq=False)
class Measured:
    estimate: Normal | Kernel
    pair: tuple[Floats, Floats]  # the residuals of A and B that it rests on
    # By "a" and "b", for each estimate: the share of the residuals' variance that is regression
    # error, and the effective number of clusters that hold that variance.
    error_shares: dict[Side, Floats]
    counts: dict[Side, Floats] = field(default_factory=dict)
    doubts: dict[str, np.ndarray] = field(default_factory=dict)  # to which estimates each applies


@dataclass(frozen=True, eq=False)
class _Residuals:
    """A's residual and those of some columns of B, each with a mean square of 1."""

    values: Floats
    spreads: Floats  # by which they were divided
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
        self.sampling, self._sign = Sampling.of(study.design), sign
        self.study, self._weighted = study, replace(study, design=self.sampling.design)
        self.fitting = CrossFitting(study, settings, cache, settings.n_splits, self.sampling.design)
        self.fit_of_a, self.fit_of_b = a, b = self.fitting.with_features(regressors)
        _require_variation(*(np.abs(side.features).max() for side in (a, b)))
        self.findings: Findings = {"a": a.finding, "b": b.finding}
        self.conditioning = Conditioning(study.c, settings.kernels["c"], cache)
        self._problem = Problem(self._weighted, settings, cache, (QuadraticForm,))
        self._rows = np.arange(study.n_rows)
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
            spreads,
            dense=discount_sparse_rows(values, (a.leverages + b.leverages) / 2),
            near=self._local_means(np.hstack([values, extra]), np.hstack([values, guide])),
            inflation=(1 - absorbed) ** -0.5,
            raw_variances=regressors.var(axis=0) / spreads[1:] ** 2,
        )

    def _local_means(self, values: Floats, guide: Floats) -> LocalMeans:
        if not (self.study.c.names and values.shape[1]):
            return LocalMeans((), self.sampling)
        similarity = Similarity(self._weighted, self.conditioning, self.findings)
        return LocalMeans([*similarity.local_means(self._rows, values, guide)], self.sampling)

    def slopes(self) -> Measured:
        """Return the slope of each of the `regressors`, at equal values of the others."""
        return self._slopes(self._main)

    def slope_along(self, basis: Floats, places: Floats, roughness: Floats | None) -> Measured:
        """Return the slope as a function in the span of `basis`, by the R-learner's loss."""
        return self._slopes(self._main, places, roughness, basis)

    def slopes_of(
        self, columns: Floats, places: Floats | None = None, roughness: Floats | None = None
    ) -> Measured:
        """Regress other functions of B and C on C, and return mixes of their slopes."""
        return self._slopes(self._residuals_beside(columns), places, roughness)

    def slopes_between(self, a: CrossFit, b: CrossFit, columns: Floats) -> Measured:
        """Return the slopes of other residuals of A on `b`, those of the `columns`."""
        return self._slopes(self._residuals(a, b, columns, columns[:, :0], columns[:, :0]))

    def _residuals_beside(self, columns: Floats) -> _Residuals:
        columns = without_effects(self.study.design, self.study.c.values, columns)
        a, b = self.fitting.a_beside(self.fitting.fit("b", columns), columns)
        return self._residuals(a, b, columns, columns[:, :0], columns[:, :0])

    def adjusted_means(
        self, outcome: Floats, sign: int, basis: Floats, places: Floats, roughness: Floats | None
    ) -> Measured:
        """Return the mean of ``f(b) + g(C)`` over the rows' C, where ``A = f(B) + g(C) + noise``.

        ``f`` is in the span of `basis`, whose columns add up to 1. With their means put back, the
        residuals of those columns do too, so their slopes hold the level of the curve as well.
        `sign` turns A as it was coded into the `outcome`.
        """
        given, design = self._residuals_beside(basis), self.sampling.design
        if sign != self._sign:
            turn = np.append(-1, np.ones(basis.shape[1]))
            near = LocalMeans([turn * x for x in given.near.means], self.sampling)
            given = replace(given, values=turn * given.values, dense=turn * given.dense, near=near)
        table = np.column_stack([outcome, basis])
        means = design.weights.mean(table)
        level = design.weighted(np.tile(means / given.spreads, (len(table), 1)))
        raised = replace(given, values=given.values + level, dense=given.dense + level)
        found = self._slopes(raised, places, roughness)
        # Other rows would have another mean of g(C).
        slopes = np.linalg.lstsq(raised.values[:, 1:], raised.values[:, 0])[0]
        of_c = design.weighted(table / given.spreads) - raised.values
        scores = design.weighted(of_c[:, :1] - of_c[:, 1:] @ slopes[:, None]) / len(table)
        error = given.spreads[0] * self.sampling.sandwich(scores, np.zeros((len(table), 1)))
        curve = cast(Normal, found.estimate)
        root = np.hstack([curve.root, np.tile(error, (len(places), 1))])
        return replace(found, estimate=replace(curve, root=root))

    def _slopes(
        self,
        given: _Residuals,
        places: Floats | None = None,
        roughness: Floats | None = None,
        basis: Floats = ONE,
    ) -> Measured:
        units = given.spreads[0] / given.spreads[1:]
        places = np.eye(len(units)) if places is None else places
        # On the scale of the largest column, so that the coefficients can be mixed and smoothed.
        unit, b = units.min(), slice(1, given.values.shape[1])
        basis = basis * unit / units
        x, y = given.values[:, 0], given.values[:, b]
        slopes = Slopes(x, y, basis, places, self.sampling, roughness)
        dense = Slopes(given.dense[:, 0], given.dense[:, b], basis, places, self.sampling)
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
            self.sampling.freedom(slopes.counts),
            bias.times(unit / noise_share(error)),
        )
        return Measured(estimate, (x[:, None], y), {"b": error}, {"b": slopes.counts})

    def correlation(self) -> Measured:
        return self._correlation(self._main.values, self._main.dense, self._main.near)

    def correlation_between(self, x: Floats, y: Floats) -> Measured:
        """Return the correlation of other residuals of A and B, with equally many columns."""
        values = np.hstack([z / (np.sqrt(np.vdot(z, z) / len(z)) or 1.0) for z in (x, y)])
        return self._correlation(values, values, self._local_means(values, values))

    def _correlation(self, values: Floats, dense: Floats, near: LocalMeans) -> Measured:
        (x, y), (dense_x, dense_y) = np.hsplit(values, 2), np.hsplit(dense, 2)
        correlation = Correlation(x, y, self.sampling)
        r = np.clip([correlation.estimate], -ALMOST_ONE, ALMOST_ONE)
        error, count = correlation.error_and_count()
        of_dense = np.vdot(dense_x, dense_y) / np.linalg.norm(dense_x) / np.linalg.norm(dense_y)
        width = x.shape[1]
        shares: dict[Side, Floats] = {
            "a": near.error_share(x, slice(width)),
            "b": near.error_share(y, slice(width, 2 * width)),
        }
        bias = near.bias(correlation.explained).plus(r - of_dense).times(1 / _dilution(shares))
        z, low, high = np.arctanh(np.clip([r, r - bias.up, r + bias.down], -ALMOST_ONE, ALMOST_ONE))
        estimate = FisherZ(
            z,
            self._main.inflation * error / (1 - r[:, None] ** 2),
            self.sampling.freedom(np.array([count])),
            replace(bias, up=z - low, down=high - z),
        )
        return Measured(estimate, (x, y), shares)

    def kernel_correlation(self) -> Measured:
        pair = self.fit_of_a.features, self.fit_of_b.features
        found = kernel_correlation(self._problem, pair, self.study.design.inflation)
        if found is None:
            raise _no_variation("a or b")
        counts = {
            side: self.sampling.counts((x**2).sum(axis=1, keepdims=True))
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
            raise _no_variation(name)


def _no_variation(name: str) -> InputError:
    return InputError(
        f"No two rows or clusters show variation of {name} at equal c, so there is no effect to "
        f"measure. Check that c does not determine {name}, that more than one row differs from "
        "the rest, and that any kernels you gave are wide enough."
    )
