"""Residuals of A and B on every row, each from a fit that did not see its cluster."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from cikit._base.cache import Cache
from cikit._base.progress import report_stage
from cikit._base.sizes import FOLDS, MOST_ROWS_WITH_LEVERAGES, ROWS_FOR_LEVERAGE
from cikit._base.types import Floats, Rows, Side
from cikit._design.arrange import Study
from cikit._numerics.scaling import Scaler
from cikit._numerics.units import units_of
from cikit._problem.findings import Finding
from cikit._problem.fit import recounted, summarise
from cikit._problem.model import Mean, Model, Tuning
from cikit._problem.settings import Settings
from cikit._problem.side import SideData

ROUND_OFF = 1e-7
MOST_REFITS = 4
_SIDES: tuple[Side, Side] = ("a", "b")


@dataclass(frozen=True, eq=False)
class CrossFit:
    """What is left of A or B once C is known, times the root of any sampling weight."""

    values: Floats  # in the variable's units: the columns asked for
    features: Floats
    finding: Finding
    absorbed: float  # the share of a row's or cluster's noise that a fit takes up; 0 if unknown
    leverages: Floats  # by row: large where C is sparse; 0 if unknown, or for least squares


class CrossFitting:
    """Fits of A and of columns of B, all on the same folds.

    Least squares is the exception: its residuals on all rows already give the exact coefficients
    of B (Frisch, Waugh and Lovell), and folds would only add noise.
    """

    def __init__(self, study: Study, settings: Settings, cache: Cache) -> None:
        folds = study.design.folds(FOLDS, settings.stream("split", 0))
        self._regress = partial(_Regression, study, settings, folds)
        self._features = {x: SideData(x, study, settings, cache).kernel_features[0] for x in _SIDES}
        self._values = study.a.values[:, : int(study.a.values.shape[1] == 1)]
        self._on_a = self._regress("a", self._values, self._features["a"])
        self.is_least_squares = False

    def with_features(self, regressors: Floats) -> tuple[CrossFit, CrossFit]:
        """Return the fits of A and of these columns of B, each with its variable's features."""
        on_b = self._regress("b", regressors, self._features["b"])
        self.is_least_squares = self._on_a.is_least_squares and on_b.is_least_squares
        return self._beside(on_b, regressors)

    def of(self, regressors: Floats) -> tuple[CrossFit, CrossFit]:
        """Return the same for further columns, without B's features."""
        return self._beside(self._regress("b", regressors, regressors[:, :0]), regressors)

    def _beside(self, on_b: "_Regression", regressors: Floats) -> tuple[CrossFit, CrossFit]:
        if self.is_least_squares:
            return self._on_a.on_all_rows, on_b.on_all_rows
        a, b = self._on_a.out_of_fold, on_b.out_of_fold
        if not (self._on_a.is_tuned and a.values.any() and b.values.any()):
            return a, b
        # Where A holds B's noise, two fits tuned apart follow that noise differently, which shrinks
        # the slope. A less B's part holds none of it, so that is regressed in A's place, until the
        # slopes move by less than their standard error.
        rest, slopes = a, np.zeros((regressors.shape[1], 1))
        for _ in range(MOST_REFITS):
            step = np.linalg.lstsq(b.values, rest.values)[0]
            if np.sum((b.values @ step) ** 2) <= len(step) * np.mean(rest.values**2):
                break
            slopes = slopes + step
            left = self._values - regressors @ slopes
            rest = self._regress("a", left, a.features[:, :0]).out_of_fold
        values = rest.values + b.values @ slopes
        return replace(rest, values=values, features=a.features, finding=a.finding), b


class _Regression:
    """A variable and its features on C."""

    def __init__(
        self,
        study: Study,
        settings: Settings,
        folds: Rows,
        side: Side,
        values: Floats,
        features: Floats,
    ) -> None:
        self._side, self._study, self._folds, c = side, study, folds, study.c
        self._alone = partial(_Regression, study, settings, folds, side, values, features[:, :0])
        model = settings.regressions[side]().reading(c.fields) if c.names else Model(Mean(), "mean")
        self._inputs, self._unit = c.values, np.ones(values.shape[1])
        if model.standardizes:
            scaler = Scaler.of(values)
            self._inputs, self._unit = Scaler.of(c.values)(c.values), scaler.scale
            values = scaler(values)
        self._targets = np.hstack([values, features])
        tuning = Tuning(c.source, study.design.clusters, settings.approximation)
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

    @cached_property
    def on_all_rows(self) -> CrossFit:
        study, rows = self._study, np.arange(len(self._targets))
        # Within whole categories, on both sides, it is the fit with a column for each category.
        inputs, targets = (
            study.design.contrasts(x, whole=True) for x in (self._inputs, self._targets)
        )
        if study.design.effects is not None:  # or round-off would pass for a column of C
            inputs = inputs * (inputs.std(axis=0) > ROUND_OFF * self._inputs.std(axis=0))
        model = self._tuned.fitted(inputs[rows], targets[rows], study.design.weights_of(rows))
        residuals = targets - model.predict(inputs[rows], targets.shape[1])
        return self._result(model, rows, residuals, np.zeros(len(rows)))

    @cached_property
    def out_of_fold(self) -> CrossFit:
        residuals, leverages = np.empty_like(self._targets), np.zeros(len(self._targets))
        has_leverages = self._is_smoother and len(leverages) <= MOST_ROWS_WITH_LEVERAGES
        # At an outlier in C, a forecast of the features can lie far outside their range.
        low, high = self._targets.min(axis=0), self._targets.max(axis=0)
        low[: len(self._unit)], high[: len(self._unit)] = -np.inf, np.inf
        for fold in range(FOLDS):
            report_stage(f"regressing {self._side.upper()}", fold, FOLDS)
            is_held = self._folds == fold
            model = self._fitted(~is_held) if fold else self._first
            predicted = model.predict(self._inputs[is_held], self._targets.shape[1])
            residuals[is_held] = self._targets[is_held] - predicted.clip(low, high)
            if has_leverages and fold < 2:  # between them, two fits have trained on every row
                is_new = self._folds == 0 if fold else ~is_held
                factor = model.smoother(np.flatnonzero(is_new[~is_held]))
                leverages[is_new] = np.einsum("ij,ij->i", factor, factor)
        residuals = self._study.design.contrasts(residuals)
        fit = self._result(self._first, np.flatnonzero(self._folds != 0), residuals, leverages)
        if not (self.is_tuned and fit.values.size and fit.features.size):
            return fit
        # The features help to find a hard mean, but a model tuned to their curves cannot follow
        # a line to outliers. So the held-out error chooses.
        alone = replace(self._alone().out_of_fold, features=fit.features)
        return min(fit, alone, key=lambda x: np.sum((x.values / self._unit) ** 2))

    def _fitted(self, rows: np.ndarray) -> Model:
        weights = self._study.design.weights_of(rows)
        return self._tuned.fitted(self._inputs[rows], self._targets[rows], weights)

    def _absorbed(self, model: Model, train: Rows) -> float:
        """Return the sum of the smoother's entries within clusters, over the number of rows."""
        if not self._is_smoother:
            return 0.0
        labels = np.unique(self._study.design.unit_of_row[train], return_inverse=True)[1]
        rows = np.flatnonzero(labels % (1 + len(train) // ROWS_FOR_LEVERAGE) == 0)
        return float((units_of(labels[rows]).sums(model.smoother(rows)) ** 2).sum() / len(rows))

    def _result(self, model: Model, train: Rows, residuals: Floats, leverages: Floats) -> CrossFit:
        own, c = slice(len(self._unit) or None), self._study.c
        rows, left, targets = np.arange(len(residuals)), residuals[:, own], self._targets[:, own]
        if (effects := self._study.design.effects) is not None:
            rows = rows[
                np.bincount(effects.parts)[effects.parts] > 1
            ]  # a label of one row has no residual
            left, targets = left[rows], targets[rows]
        fit = summarise(model, None, left, targets, self._inputs, c.source, c.names)
        if (weights := self._study.design.sampling_weights) is not None:
            fit = recounted(fit, targets, weights[rows])
            residuals = residuals * np.sqrt(weights)[:, None]
        values, features = np.hsplit(residuals, [len(self._unit)])
        finding = Finding(fit, rows, lambda: fit.typical_error)
        return CrossFit(
            self._unit * values, features, finding, self._absorbed(model, train), leverages
        )
