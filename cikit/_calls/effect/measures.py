"""From one sample to each measure's interval. docs/effects.md has the formulas."""

from statistics import NormalDist

import numpy as np

from cikit._base.cache import Cache
from cikit._base.errors import InputError
from cikit._base.types import Floats
from cikit._calls.effect.along import Along
from cikit._calls.effect.wording import direction
from cikit._input.sample import Sample
from cikit._numerics.coefficients import Correlation, Slopes, effective_counts
from cikit._numerics.forms import Factored
from cikit._numerics.kernel_correlation import KernelCorrelation
from cikit._numerics.nulls import QuadraticForm, StandardNormal
from cikit._numerics.units import units_of
from cikit._numerics.witness import Witness
from cikit._problem.conditioning import Conditioning
from cikit._problem.contracts import Outcome
from cikit._problem.cross_fit import cross_fit
from cikit._problem.findings import Findings
from cikit._problem.problem import Problem
from cikit._problem.settings import Settings
from cikit._result.effect_record import Interval
from cikit._verdict.case import Case, Residuals
from cikit._verdict.effect_error import (
    Shift,
    Surroundings,
    concentration_doubts,
    determined_doubts,
    discount_sparse_rows,
    noise_share,
)
from cikit._verdict.judge import CHECKS
from cikit._verdict.shared_error import Allowance, kernel_witness, shared_error_doubts, stand_ins

MOST_ABSORBED = 0.5
ALMOST_ONE = 1 - 1e-12
X, Y = slice(0, 1), slice(1, 2)  # the columns of the two values among the stand-ins


class Measures:
    """The residuals of A and B, those of similar rows, and the intervals that follow."""

    def __init__(self, sample: Sample, settings: Settings, cache: Cache, level: float) -> None:
        self._sample, self._settings, self._level = sample, settings, level
        self._a, self._b = a, b = cross_fit(sample, settings, cache)
        self._findings = Findings({"a": a.finding, "b": b.finding})
        self._problem = Problem(sample, settings, cache, (QuadraticForm,))
        self._conditioning = Conditioning(sample.c, settings.kernels["c"], cache)
        self._rows, self._ones = np.arange(sample.n_rows), np.ones((sample.n_rows, 1))
        self._units = units_of(self._rows if sample.groups is None else sample.groups)
        # The fits tie the residuals of different rows together, which the sandwich does not see.
        self._widening = (1 - min((a.absorbed + b.absorbed) / 2, MOST_ABSORBED)) ** -0.5
        self._widening *= sample.design.inflation**0.5
        self.reports = {"a": a.finding.fit.report, "b": b.finding.fit.report}
        self.reports = self.reports if sample.c.names else {}

        self.has_slope = bool(a.values.shape[1] and b.values.shape[1])
        self._values = np.empty((sample.n_rows, 0))
        if self.has_slope:
            values = np.hstack([direction(sample.a) * a.values, direction(sample.b) * b.values])
            spreads = np.sqrt((values**2).mean(axis=0))
            _require_variation(*spreads)
            self._values, self._slope_unit = values / spreads, spreads[0] / spreads[1]
        self._dense = discount_sparse_rows(self._values, (a.leverages + b.leverages) / 2).T
        self._witness, self._near = self._look_around()

    def _look_around(self) -> tuple[Witness | None, Surroundings]:
        """Find similar rows once, for the values and the kernel's witness together."""
        if not self._sample.c.names:
            return None, Surroundings((), self._units)
        residuals = Residuals(((self._a.features, self._b.features),), self._rows)
        witness = kernel_witness(self._conditioning, residuals)
        values = guide = self._values
        if witness is not None:
            values, guide = (
                np.hstack([values, witness.residuals]),
                np.hstack([guide, witness.guide]),
            )
        _require_variation(*(np.abs(side.features).max() for side in (self._a, self._b)))
        found = stand_ins(self._case(residuals.pairs[0], 1.0), self._rows, values, guide)
        return witness, Surroundings([*found], self._units)

    def slope(self) -> Interval:
        return self._slopes(self._ones, np.ones((1, 1)))

    def slope_along(self, along: Along) -> tuple[Interval, np.ndarray]:
        """Return the band, and the places that it is for."""
        variation = self._values[:, 1] ** 2
        n_effective = effective_counts(self._units.sums(variation) / variation.sum())
        basis = along.basis(variation, float(n_effective))
        return self._slopes(basis.on_rows, basis.at_places), basis.places

    def _slopes(self, basis: Floats, places: Floats) -> Interval:
        x, y = self._values.T
        slopes = Slopes(x, y, basis, places, self._units)
        margins = self._widening * slopes.margins(self._level, self._settings.stream("pvalue"))
        shift = self._near.shift(lambda near: slopes.explained(near[:, 0], near[:, 1]))
        dense = Slopes(self._dense[0], self._dense[1], basis, places, self._units)
        shift = shift.plus(slopes.estimates - dense.estimates)
        error = self._near.error_share(self._values[:, Y], Y, basis**2)
        error = slopes.nearness @ np.broadcast_to(error, basis.shape[1])
        low, high = slopes.estimates - margins, slopes.estimates + margins
        ends = low - shift.up / noise_share(error), high + shift.down / noise_share(error)
        doubts = concentration_doubts("B", slopes.counts) + self._determined("B", error)
        if len(places) == 1:
            doubts += self._linear_doubts(slopes.estimates, (low, high), ends, shift)
        else:  # a band tests nothing, but rests on the same rows
            case = self._case((self._values[:, X], self._values[:, Y]), 1.0)
            doubts += tuple(doubt for check in CHECKS for doubt in check(case))
        unit = self._slope_unit
        nominal = unit * low, unit * high
        return Interval(unit * slopes.estimates, nominal, unit * ends[0], unit * ends[1], doubts)

    def correlation(self) -> Interval:
        x, y = self._values.T
        correlation = Correlation(x, y, self._units)
        estimate = np.array([correlation.estimate])
        # Fisher's scale, on which the error is symmetric and the ends stay within 1.
        r = np.clip(estimate, -ALMOST_ONE, ALMOST_ONE)
        margin = self._widening * correlation.margin(self._level) / (1 - r**2)
        low = np.minimum(np.tanh(np.arctanh(r) - margin), estimate)
        high = np.maximum(np.tanh(np.arctanh(r) + margin), estimate)
        shift = self._near.shift(lambda near: correlation.explained(near[:, 0], near[:, 1]))
        dense = self._dense / np.linalg.norm(self._dense, axis=1, keepdims=True)
        shift = shift.plus(estimate - dense[0] @ dense[1])
        error_a, error_b = (
            self._near.error_share(self._values[:, z], z, self._ones) for z in (X, Y)
        )
        noise = np.sqrt(noise_share(error_a) * noise_share(error_b))
        ends = np.maximum(low - shift.up / noise, -1), np.minimum(high + shift.down / noise, 1)
        doubts = self._determined("A", error_a) + self._determined("B", error_b)
        doubts += self._linear_doubts(estimate, (low, high), ends, shift)
        return Interval(estimate, (low, high), *ends, doubts)

    def kernel_correlation(self) -> Interval:
        pair = self._a.features, self._b.features
        k, l = map(Factored.gram, pair)
        ab, aa, bb = (
            self._problem.quadratic_form(*sides, self._rows, centre=False).matrix
            for sides in ((k, l), (k, k), (l, l))
        )
        _require_variation(aa.sum(), bb.sum())
        found, level = KernelCorrelation.of(ab, aa, bb), self._level
        low, high = nominal = found.low(level), found.high(level)
        doubts: tuple[str, ...] = ()
        is_clear = False
        if (witness := self._witness) is not None:
            first = self._values.shape[1]
            shift = self._near.shift(lambda near: witness.share(near[:, first:]))
            up, down = min(shift.up.item(), 1), min(shift.down.item(), 1)
            error_a, error_b = (
                self._near.error_share(
                    witness.residuals[:, z], slice(first + z.start, first + z.stop), self._ones
                )
                for z in (slice(0, witness.n_x), slice(witness.n_x, witness.residuals.shape[1]))
            )
            low = found.low(level, taken_off=witness.energy * (1 - (1 - up) ** 2))
            high = found.high(level, added=witness.energy * ((1 + down) ** 2 - 1))
            high = min(high / np.sqrt(noise_share(error_a) * noise_share(error_b)).item(), 1.0)
            doubts = self._determined("A", error_a) + self._determined("B", error_b)
            is_clear = shift.is_clearly_up
        for name, features in zip("AB", pair, strict=True):
            spread = self._units.sums((features**2).sum(axis=1, keepdims=True))
            doubts += concentration_doubts(name, effective_counts(spread / spread.sum()))
        doubts += self._checks(pair, found.estimate, nominal[0], low, is_clear)
        estimate, *ends = np.array([[found.estimate, *nominal, low, high]]).T
        return Interval(estimate, (ends[0], ends[1]), ends[2], ends[3], doubts)

    def _determined(self, name: str, error_share: Floats) -> tuple[str, ...]:
        if not self._sample.c.names:
            return ()
        fit = (self._a if name == "A" else self._b).finding.fit
        return determined_doubts(name, error_share, fit)

    def _linear_doubts(
        self, estimate: Floats, nominal: tuple[Floats, ...], ends: tuple[Floats, ...], shift: Shift
    ) -> tuple[str, ...]:
        pair, size = (self._values[:, X], self._values[:, Y]), estimate.item()
        if size > 0:
            return self._checks(pair, size, nominal[0].item(), ends[0].item(), shift.is_clearly_up)
        return self._checks(pair, -size, -nominal[1].item(), -ends[1].item(), shift.is_clearly_down)

    def _checks(
        self, pair: tuple[Floats, Floats], size: float, nominal: float, low: float, is_clear: bool
    ) -> tuple[str, ...]:
        """Apply the checks of a test to the test of 0 that an interval's inner end implies."""
        normal, margin = NormalDist(), size - nominal
        score = normal.inv_cdf((1 - self._level) / 2) * (size / margin if margin > 0 else 0.0)
        case = self._case(pair, 2 * normal.cdf(score))
        doubts = tuple(doubt for check in CHECKS for doubt in check(case))
        # A wider interval is still an answer, until the allowance is the larger part of it.
        if low <= 0 and nominal - low > margin:
            return shared_error_doubts(case, Allowance(1.0, is_clear=is_clear)) + doubts
        return doubts

    def _case(self, pair: tuple[Floats, Floats], nominal: float) -> Case:
        normal = NormalDist()
        score = -normal.inv_cdf(min(max(nominal / 2, 1e-300), 0.5))
        outcome = Outcome(StandardNormal(score, two_sided=True), "normal", residuals=(pair,))
        return Case(
            sample=self._sample,
            conditioning=self._conditioning,
            outcome=outcome,
            largest=outcome,
            findings=self._findings,
            alpha=1 - self._level,
            nominal=nominal,
            pvalue_of=lambda value: 2 * normal.cdf(-abs(value)),
        )


def _require_variation(of_a: float, of_b: float) -> None:
    for name, amount in ("a", of_a), ("b", of_b):
        if not amount > 0:
            raise InputError(
                f"No two rows or clusters show variation of {name} at equal c, so there is no "
                f"effect to measure. Check that c does not determine {name}, that more than one "
                f"row differs from the rest, and that kernel_{name} and kernel_c are wide enough."
            )
