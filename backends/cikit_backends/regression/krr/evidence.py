"""A sum of terms, each a set of features with a prior variance that the data choose."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from cikit_backends._types import Floats, Rows
from cikit_backends.regression.krr.columns import Columns

UPDATES = 4
LEAST_NOISE = 1e-7  # of the targets' variance, which keeps the solves clear of round-off
MOST_VARIANCE = 100.0  # likewise
LEAST_FREEDOM = 0.25  # a term with fewer degrees of freedom is dropped


@dataclass(frozen=True, eq=False)
class Term:
    """The features ``basis(x) @ weights``, whose coefficients have one prior variance."""

    basis: Callable[[Floats], np.ndarray]
    weights: Floats  # a scale for each function, or an upper triangular matrix
    columns: Floats  # how much it makes of each column of C, with a sum of 1
    variance: float = 0.1  # as a share of the targets'
    least_variance: float = 0.0  # in noise variances. A term that has one is never dropped
    design_effect: float = 1.0  # the variance of its coefficients, over that for independent rows

    def __call__(self, x: Floats) -> Floats:
        values = self.basis(x)
        return values * self.weights if self.weights.ndim == 1 else values @ self.weights

    def on_basis(self, coefficients: Floats) -> Floats:
        """Turn coefficients of the features into those of the basis."""
        weights = self.weights
        return weights[:, None] * coefficients if weights.ndim == 1 else weights @ coefficients


@dataclass(frozen=True, eq=False)
class Data:
    """Some rows, with targets of total variance 1."""

    columns: Columns
    x: Floats
    y: Floats
    groups: Rows  # from 0, by first appearance. An independent row is a cluster by itself

    def __getitem__(self, rows: Rows | slice) -> Data:
        return replace(self, x=self.x[rows], y=self.y[rows], groups=self.groups[rows])

    @cached_property
    def is_clustered(self) -> bool:
        return bool(np.bincount(self.groups).max() > 1)

    @property
    def c(self) -> Floats:
        """One version of each column."""
        return self.x[:, : len(self.columns.source)]


class Fit:
    """Bayesian linear regression on the terms' features, with an unpenalised intercept.

    The variances maximise the marginal likelihood, by the updates of MacKay (1992). With ``w`` a
    term's coefficients and ``g`` its degrees of freedom, its variance becomes ``|w|^2 / g``.
    In clustered rows the noise counts a term's design effect times over, which divides that.
    """

    terms: list[Term]
    widths: list[int]  # each term's number of features
    design: Floats  # the centred features
    centre: Floats
    gram: Floats

    def __init__(self, data: Data, terms: Sequence[Term], below: Fit | None = None) -> None:
        """Fit `terms`, beside those of the fit `below`."""
        added = [term(data.x) for term in terms]
        design = np.concatenate(added, axis=1, dtype=float)
        centre = design.sum(axis=0) / len(design)
        design -= centre
        gram, widths, self.noise = design.T @ design, [part.shape[1] for part in added], 0.5
        if below is not None and data.is_clustered:
            parts = np.hsplit(design, np.cumsum(widths)[:-1])
            effects = (_design_effect(part, below.residuals, data.groups) for part in parts)
            terms = [replace(x, design_effect=y) for x, y in zip(terms, effects, strict=True)]
        if below is not None:
            between = below.design.T @ design
            gram = np.vstack([np.hstack([below.gram, between]), np.hstack([between.T, gram])])
            design, centre = np.hstack([below.design, design]), np.append(below.centre, centre)
            terms, widths, self.noise = [*below.terms, *terms], below.widths + widths, below.noise
        self.data, self.mean, self.terms, self.widths = data, data.y.mean(axis=0), [*terms], widths
        self.gram, self.design, self.centre = gram, design, centre
        self._products, self._total = design.T @ data.y, float(((data.y - self.mean) ** 2).sum())
        self._variances = np.array([term.variance for term in terms])
        for _ in range(UPDATES):
            self._update()
        self._solve()
        pairs = zip(self.terms, self._variances.tolist(), strict=True)
        self.terms = [replace(term, variance=variance) for term, variance in pairs]

    def _solve(self) -> None:
        from scipy.linalg.lapack import dpotrf, dpotrs

        # Each feature's prior standard deviation, in those of the noise.
        self.scales = np.sqrt(self._variances / self.noise).repeat(self.widths)
        scales = self.scales[:, None]
        matrix = scales * self.gram
        matrix *= self.scales
        matrix.flat[:: len(matrix) + 1] += 1
        self._root, failed = dpotrf(matrix.T, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("The prior variances are lost in round-off.")
        self.coefficients = scales * dpotrs(self._root, scales * self._products)[0]

    def _inverse_root(self) -> Floats:
        from scipy.linalg.lapack import dtrtri

        return dtrtri(self._root)[0]

    def _update(self) -> None:
        self._solve()
        inverse, owners = self._inverse_root(), np.arange(len(self.widths)).repeat(self.widths)
        freedoms = np.bincount(owners, 1 - np.einsum("ij,ij->i", inverse, inverse))
        effects = np.array([term.design_effect for term in self.terms])
        sizes = np.bincount(owners, (self.coefficients**2).sum(axis=1)) / effects
        left = self._total - float(np.vdot(self.coefficients, self._products))
        self.noise = max(left / max(len(self.design) - 1, 1), LEAST_NOISE)
        floors = np.array([self.noise * term.least_variance for term in self.terms])
        variances = np.minimum(sizes / np.maximum(freedoms, 1e-12), MOST_VARIANCE)
        self._variances = np.maximum(variances, floors)
        if not (is_kept := (freedoms > LEAST_FREEDOM) | (floors > 0)).all():
            kept = np.flatnonzero(is_kept[owners])
            self.terms = [*compress(self.terms, is_kept)]
            self.widths = [*compress(self.widths, is_kept)]
            self.gram, self.design = self.gram[kept][:, kept], self.design[:, kept]
            self.centre, self._products = self.centre[kept], self._products[kept]
            self._variances = self._variances[is_kept]

    @property
    def evidence(self) -> float:
        """The log marginal likelihood, but for a constant."""
        return float(-np.log(np.diag(self._root)).sum() - len(self.design) * np.log(self.noise) / 2)

    @cached_property
    def residuals(self) -> Floats:
        return self.data.y - self.mean - self.design @ self.coefficients

    @cached_property
    def relevance(self) -> Floats:
        """The variance of the fitted values that each column of C accounts for."""
        ends = np.cumsum(self.widths)
        total = np.zeros(len(self.data.columns.source))
        for term, start, end in zip(self.terms, ends - self.widths, ends, strict=True):
            own = self.coefficients[start:end]
            energies = (own * (self.gram[start:end, start:end] @ own)).sum(axis=1)
            if term.least_variance:  # the linear term, whose features are the columns
                owners = np.append(np.arange(len(total)), self.data.columns.skewed)
                total += np.bincount(owners, np.abs(energies))
            else:
                total += energies.sum() * term.columns
        return total / len(self.design)

    def predict(self, x: Floats) -> Floats:
        return self.predictor(np.eye(len(self.mean)))(x)

    def predictor(self, mixes: Floats) -> Callable[[Floats], Floats]:
        """Return the fit to ``targets @ mixes``, as a function that keeps none of the rows."""
        own = np.split(self.coefficients @ mixes, np.cumsum(self.widths)[:-1])
        parts = [(term.basis, term.on_basis(x)) for term, x in zip(self.terms, own, strict=True)]
        mean = (self.mean - self.centre @ self.coefficients) @ mixes
        return lambda x: sum((basis(x) @ part for basis, part in parts), mean)

    def whitened(self, sums: Floats) -> Floats:
        """Turn sums of rows of the design into those of ``U``, where ``U U'`` is the smoother."""
        return (sums * self.scales) @ self._inverse_root()


def _design_effect(design: Floats, residuals: Floats, groups: Rows) -> float:
    """Return the cluster-robust variance of ``design' residuals`` over that for single rows."""
    from scipy.sparse import csc_array

    starts = np.arange(len(groups) + 1)
    by_cluster = sum(((csc_array((r, groups, starts)) @ design) ** 2).sum() for r in residuals.T)
    by_row = (design**2).sum(axis=1) @ (residuals**2).sum(axis=1)
    return max(float(by_cluster / (by_row or np.inf)), 1.0)
