"""Score tests of many predictors against one outcome, on one basis in C.

The bias of a product of residuals is the product of two regressions' errors. So a basis that fits
the outcome well can serve every predictor, and a test costs a few matrix products. Each product
is the generalised covariance measure of Shah and Peters (2020).

========  ===========================================  ================  ==========================
Test      The outcome's feature                        The predictor's   Finds
========  ===========================================  ================  ==========================
Slope     Its line                                     Its line          A correlation
Curve     Its line                                     All               A curve
Spread    The size of its residual                     The first two     A change of spread
Changing  Its residual times a column of C, in turn    Its line          A slope that changes sign
========  ===========================================  ================  ==========================
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cikit._base.types import Floats, Rows
from cikit._design.design import Design
from cikit._inference.bias_correction import MEDIAN, put_down_to_error

SLOPE, CURVE, SPREAD, CHANGING = 0.5, 0.35, 0.08, 0.07  # each test's share of the level
MOST_SKEWNESS, MOST_KURTOSIS = 0.5, 4.0  # of values that pass for normal
NO_VARIANCE = 1e-10  # of a standardised feature's, for the rest to be round-off
LEAST_STRENGTH = 0.02  # a direction of the basis that is fitted less than this is left out


@dataclass(frozen=True, eq=False)
class Projection:
    """Ridge regression on some rows, which leaves ``x - Q diag(s) Q' x``."""

    design: Design
    rows: Rows
    axes: Floats  # Q
    strengths: Floats  # s

    @classmethod
    def of(cls, basis: Floats, design: Design, rows: Rows) -> Projection:
        """Take the `basis` on these rows, scaled so that the penalty is 1."""
        basis = design.weighted(design.contrasts(basis, rows), rows)
        energies, axes = np.linalg.eigh(basis.T @ basis)
        energies, axes = energies[energies > LEAST_STRENGTH], axes[:, energies > LEAST_STRENGTH]
        return cls(design, rows, basis @ (axes / np.sqrt(energies)), energies / (1 + energies))

    def __call__(self, features: Floats, times: int = 1) -> Floats:
        """Return the residuals, on the design's scale, of features whose last axis is the rows.

        The fit is taken off so many `times`.
        """
        flat = features.reshape(-1, len(self.rows)).T
        flat = self.design.weighted(self.design.contrasts(flat, self.rows), self.rows).T
        fitted = (flat @ self.axes * (1 - (1 - self.strengths) ** times)) @ self.axes.T
        return (flat - fitted).reshape(features.shape)

    @cached_property
    def n_units(self) -> int:
        return self.design.n_units(self.rows)

    @cached_property
    def taken(self) -> Floats:
        """A root of ``1 - R R``, the covariance that the fit takes from the noise."""
        return self.axes * np.sqrt(1 - (1 - self.strengths) ** 2)

    @cached_property
    def freedom(self) -> float:
        """The independent rows or clusters, less the share of their noise that the fit takes."""
        by_unit = self.design.cluster_sums(self.taken, self.rows)
        leverage = max(np.vdot(x, x) for x in (self.taken, by_unit))
        return self.n_units * float(1 - leverage / len(self.rows))


@dataclass(frozen=True, eq=False)
class Target:
    """One feature of the outcome, with the tests that it takes part in."""

    values: Floats
    variances: Floats  # of each row's residual, as far as C predicts it, up to a factor
    placebos: Floats  # the means of similar rows' residuals, for each notion of similarity
    tests: dict[int | None, float]  # from how many of a column's features, or all, to a share


@dataclass(frozen=True, eq=False)
class Scores:
    """What the tests found, for each predictor."""

    pvalue: Floats
    nominal: Floats  # before the bias correction
    is_clear: np.ndarray  # more regression error was seen than chance would show
    correlation: Floats
    residuals: Floats  # of its first line


def score_tests(features: Floats, width: int, targets: list[Target], fit: Projection) -> Scores:
    """Test predictors of `width` coded columns, whose `features` are those of `features_of`.

    The smallest p-value is corrected by Šidák's method, with the tests' shares as weights.
    """
    # With R the residual maker, a product of residuals is (R R x)' y, whose variance is that of
    # the outcome's noise along R R x.
    left, values = fit(features, times=2), np.array([x.values[fit.rows] for x in targets])
    spans = {n: _orthonormal(left[:, : n and max(n, width)]) for n in (1, 2, None)}
    ranks = {n: span.any(axis=2).sum(axis=1) for n, span in spans.items()}
    total = sum(share for target in targets for share in target.tests.values())
    lines, found, correlations = left[:, :width].reshape(-1, len(fit.rows)).T, [], []
    for target, scaled, residual in zip(targets, fit(values, times=0), fit(values), strict=True):
        of_lines = fit.design.inflation_of_products(lines, residual, fit.rows)
        inflation, n_effective = (x.reshape(len(left), -1) for x in of_lines)
        dependence = inflation.max(axis=1), n_effective.min(axis=1)
        for n in target.tests:
            # On two values or on labels, a slope and a curve are one test, which gets both shares.
            share = sum(x * (ranks[other] == ranks[n]) for other, x in target.tests.items())
            sums = spans[n] @ scaled
            *pvalues, is_clear = _test(spans[n], ranks[n], sums, residual, target, fit, *dependence)
            with np.errstate(divide="ignore"):
                found.append([*-np.expm1(np.log1p(-np.array(pvalues)) * total / share), is_clear])
        if None in target.tests:
            correlations.append(spans[1] @ residual / (np.linalg.norm(residual) or 1.0))
    pvalues, nominals, are_clear = np.swapaxes(found, 0, 1)
    nominal = nominals.min(axis=0)
    correlation = np.linalg.norm(correlations, axis=2).max(axis=0)
    if width == len(correlations) == 1:
        correlation = correlations[0][:, 0]
    return Scores(
        np.maximum(nominal, np.minimum(pvalues.min(axis=0), MEDIAN)),
        nominal,
        are_clear[nominals.argmin(axis=0), np.arange(len(nominal))] > 0,
        correlation,
        left[:, 0],
    )


def _orthonormal(features: Floats) -> Floats:
    """Return an orthonormal basis of each predictor's features, with zeros where it has fewer."""
    energies, axes = np.linalg.eigh(features @ features.swapaxes(1, 2))
    lengths = np.sqrt(np.where(energies > NO_VARIANCE * features.shape[2], energies, np.inf))
    return (axes / lengths[:, None]).swapaxes(1, 2) @ features


def _noise(span: Floats, residual: Floats, n_units: int) -> Floats:
    """Return the residuals for each predictor's sandwich.

    With a predictor's effect left in, the test is safe for any law, but a strong effect on few rows
    inflates its own variance. So the effect comes off, as in HC3, where the rows are independent
    and either side is about normal: the second estimate of `_test` is then exact far into the tail.
    """
    noise = np.tile(residual, (len(span), 1))
    if n_units == len(residual):
        is_safe = _is_normal(residual) | _is_normal(span).all(axis=1)
        effects = np.einsum("pd,pdn->pn", span @ residual, span)
        kept = np.maximum(1 - np.einsum("pdn,pdn->pn", span, span), LEAST_STRENGTH)
        np.copyto(noise, (residual - effects) / kept, where=is_safe[:, None])
    return noise


def _is_normal(values: Floats) -> np.ndarray:
    """Tell whether centred values are neither skewed nor heavy-tailed along their last axis."""
    squares = values**2
    second, third, fourth = (
        np.vecdot(x, y) for x, y in ((values,) * 2, (squares, values), (squares,) * 2)
    )
    n = values.shape[-1]
    return (n * third**2 <= MOST_SKEWNESS**2 * second**3) & (
        n * fourth <= MOST_KURTOSIS * second**2
    )


def _test(
    span: Floats,
    rank: Rows,
    sums: Floats,
    residual: Floats,
    target: Target,
    fit: Projection,
    inflation: Floats,
    n_effective: Floats,
) -> tuple[Floats, Floats, np.ndarray]:
    """Return Hotelling's p-values with and without the bias correction, and where error is clear.

    The sums' covariance is estimated twice, and the smaller statistic counts. The sandwich heeds
    clusters and heavy tails, but collapses where rare values of the two variables never meet.
    The estimate from the outcome's fitted variances does not.
    """
    from scipy.special import betainc

    design, rows, n_units = fit.design, fit.rows, fit.n_units
    energy = max(float(residual @ residual), NO_VARIANCE)
    scores = span * _noise(span, residual, n_units)[:, None]
    by_unit = design.cluster_sums(scores.reshape(-1, len(rows)).T, rows).T
    by_unit = (by_unit - by_unit.mean(axis=1, keepdims=True)).reshape(*sums.shape, -1)
    variances = target.variances[rows] * energy / target.variances[rows].sum()

    def solved(covariance: Floats) -> Floats:
        covariance += NO_VARIANCE * energy / len(rows) * np.eye(sums.shape[1])
        return np.asarray(np.linalg.solve(covariance, sums[..., None])[..., 0], float)

    wald = (sums * solved(by_unit @ by_unit.swapaxes(1, 2))).sum(axis=1)
    direction = solved((span * variances) @ span.swapaxes(1, 2))
    modelled = np.maximum((sums * direction).sum(axis=1), NO_VARIANCE)
    statistic = np.minimum(wald / (1 + wald / inflation / n_effective), modelled) / inflation

    # As in `bias_correction`: what similar rows' residuals reproduce is put down to shared error.
    along = np.einsum("pd,pdn->np", direction / modelled[:, None], span)
    placebos = target.placebos[:, rows].T
    sizes = along.T @ placebos
    errors = np.sqrt(2 * design.product_variances(along, placebos, rows))
    lost, is_clear = put_down_to_error(sizes, errors, design.size_of(rows))

    def tail(value: Floats) -> Floats:
        freedom = fit.freedom * n_effective / n_units
        halves = np.maximum(freedom - rank, 1e-9) / 2, np.maximum(rank, 1) / 2
        return np.maximum(betainc(*halves, np.maximum(1 - value / n_effective, 0)), 1e-305)

    return tail(statistic * (1 - lost.clip(max=1)) ** 2), tail(statistic), is_clear
