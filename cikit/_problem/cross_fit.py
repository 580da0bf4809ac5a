"""Residuals of A and B on every row, each from a fit that did not see its cluster."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cikit._base.cache import Cache
from cikit._base.progress import report_stage
from cikit._base.sizes import FOLDS, MOST_ROWS_WITH_LEVERAGES, ROWS_FOR_LEVERAGE
from cikit._base.types import Floats, Rows, Side
from cikit._input.sample import Sample
from cikit._numerics.rows import means_by
from cikit._numerics.scaling import Scaler
from cikit._numerics.units import units_of
from cikit._problem.findings import Finding
from cikit._problem.fit import summarise
from cikit._problem.model import Mean, Model, Tuning
from cikit._problem.pairs import Pairs
from cikit._problem.response import Response
from cikit._problem.settings import Settings


@dataclass(frozen=True, eq=False)
class CrossFit:
    """What is left of A or B once C is known."""

    values: Floats  # in the variable's units: one column, or none if it has several
    features: Floats
    finding: Finding
    absorbed: float  # the share of a row's or cluster's noise that a fit takes up; 0 if unknown
    leverages: Floats  # by row: large where C is sparse; 0 if unknown, or for least squares


def cross_fit(sample: Sample, settings: Settings, cache: Cache) -> tuple[CrossFit, CrossFit]:
    """Fit both sides on the same folds.

    Least squares is the exception: its residuals on all rows already give the exact coefficient
    of B (Frisch, Waugh and Lovell), and folds would only add noise.
    """
    clusters = np.arange(sample.n_rows) if sample.groups is None else sample.groups
    folds = (settings.stream("split", 0).permutation(clusters.max() + 1) % FOLDS)[clusters]
    regress = partial(_Regression, sample, settings, folds)
    on_a = regress("a", sample.a.values, Response("a", sample, settings, cache).features)
    on_b = regress("b", sample.b.values, Response("b", sample, settings, cache).features)
    if on_a.is_least_squares and on_b.is_least_squares:
        return on_a.on_all_rows(), on_b.on_all_rows()
    a, b = on_a.out_of_fold(), on_b.out_of_fold()
    if not (on_a.is_tuned and a.values.any() and b.values.any()):
        return a, b
    # Where A holds B's noise, two fits tuned apart follow that noise differently, which shrinks
    # the slope. A less B's part holds none of it, so that is regressed in A's place.
    slope = np.vdot(a.values, b.values) / np.vdot(b.values, b.values)
    rest = regress("a", sample.a.values - slope * sample.b.values, a.features[:, :0]).out_of_fold()
    values = rest.values + slope * b.values
    return replace(rest, values=values, features=a.features, finding=a.finding), b


class _Regression:
    """A variable and its features on C. They share one tuning, which is most of the cost."""

    def __init__(
        self,
        sample: Sample,
        settings: Settings,
        folds: Rows,
        side: Side,
        values: Floats,
        features: Floats,
    ) -> None:
        self._side, self._sample, self._folds, c = side, sample, folds, sample.c
        model = settings.regressions[side]().reading(c.fields) if c.names else Model(Mean(), "mean")
        values = values if values.shape[1] == 1 else values[:, :0]
        self._inputs, self._unit = c.values, np.ones(values.shape[1])
        if model.standardizes:
            scaler = Scaler.of(values)
            self._inputs, self._unit = Scaler.of(c.values)(c.values), scaler.scale
            values = scaler(values)
        self._targets = np.hstack([values, features])
        tuning = Tuning(c.source, sample.groups, settings.approximation)
        self._tuned = model.tuned(self._inputs.copy(), self._targets.copy(), tuning)
        self._first = self._fitted(folds != 0)
        self._is_smoother = hasattr(model.backend, "smoother")
        self.is_tuned = hasattr(model.backend, "tune")

    @property
    def is_least_squares(self) -> bool:
        """Whether the fit is a smoother of no more features than C's columns and a constant."""
        n_rows, n_columns = self._inputs.shape
        if not self._is_smoother or n_rows < 2 * (n_columns + 1):
            return False
        return self._first.smoother(np.arange(1)).shape[1] <= n_columns + 1

    def on_all_rows(self) -> CrossFit:
        rows, design = np.arange(len(self._targets)), self._sample.design
        inputs, targets = self._inputs, self._targets
        labels = design.strata if design.cut_labels is None else design.cut_labels
        # Within whole labels, on both sides, it is the fit with a column for each label.
        if labels is not None:
            inputs, targets = (x - means_by(labels, x) for x in (inputs, targets))
        model = self._tuned.fitted(inputs[rows], targets[rows])
        residuals = targets - model.predict(inputs[rows], targets.shape[1])
        return self._result(model, rows, residuals, np.zeros(len(rows)))

    def out_of_fold(self) -> CrossFit:
        residuals, leverages = np.empty_like(self._targets), np.zeros(len(self._targets))
        has_leverages = self._is_smoother and len(leverages) <= MOST_ROWS_WITH_LEVERAGES
        for fold in range(FOLDS):
            report_stage(f"regressing {self._side.upper()}", fold, FOLDS)
            is_held = self._folds == fold
            model = self._fitted(~is_held) if fold else self._first
            predicted = model.predict(self._inputs[is_held], self._targets.shape[1])
            residuals[is_held] = self._targets[is_held] - predicted
            if has_leverages and fold < 2:  # between them, two fits have trained on every row
                is_new = self._folds == 0 if fold else ~is_held
                factor = model.smoother(np.flatnonzero(is_new[~is_held]))
                leverages[is_new] = np.einsum("ij,ij->i", factor, factor)
        residuals = Pairs(self._sample, self._side).contrasts(residuals)
        return self._result(self._first, np.flatnonzero(self._folds != 0), residuals, leverages)

    def _fitted(self, rows: np.ndarray) -> Model:
        return self._tuned.fitted(self._inputs[rows], self._targets[rows])

    def _absorbed(self, model: Model, train: Rows) -> float:
        """Return the sum of the smoother's entries within clusters, over the number of rows."""
        if not self._is_smoother:
            return 0.0
        groups = self._sample.groups
        labels = np.unique(train if groups is None else groups[train], return_inverse=True)[1]
        rows = np.flatnonzero(labels % (1 + len(train) // ROWS_FOR_LEVERAGE) == 0)
        return float((units_of(labels[rows]).sums(model.smoother(rows)) ** 2).sum() / len(rows))

    def _result(self, model: Model, train: Rows, residuals: Floats, leverages: Floats) -> CrossFit:
        values, features = np.hsplit(residuals, [len(self._unit)])
        own, c = slice(len(self._unit) or None), self._sample.c
        rows, left, targets = np.arange(len(residuals)), residuals[:, own], self._targets[:, own]
        if (strata := self._sample.design.strata) is not None:
            rows = rows[np.bincount(strata)[strata] > 1]  # a label of one row has no residual
            left, targets = left[rows], targets[rows]
        fit = summarise(model, None, left, targets, self._inputs, c.source, c.names)
        finding = Finding(fit, rows, lambda: fit.typical_error)
        return CrossFit(
            self._unit * values, features, finding, self._absorbed(model, train), leverages
        )
