"""The one path from targets to their residuals, under the design of the rows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cikit._base.progress import report_stage
from cikit._base.sizes import FOLDS, MOST_ROWS_IN_DOUBLE, ROWS_FOR_FREEDOM, ROWS_FOR_SUMMARIES
from cikit._base.types import Floats, Rows
from cikit._design.design import ALL, Design, Selection
from cikit._problem.fit import Fit, Targets
from cikit._problem.folds import fold_residuals
from cikit._problem.model import Mean, Model, Tuning
from cikit._result.record import RegressionReport

LEAST_RESIDUAL_SHARE = 0.05
NEGLIGIBLE_ERROR = 0.01


@dataclass(frozen=True, eq=False)
class Fitter:
    """A regression of `targets` on `inputs`. Its residuals are on the design's scale."""

    model: Model  # new, or tuned
    inputs: Floats  # standardised already, if the model asks for that
    targets: Floats
    design: Design
    source: Rows  # for each column of `inputs`, its place in `names`
    names: tuple[str, ...]
    of: Targets | None = None  # None where the targets are not a variable's own

    @cached_property
    def rows(self) -> Rows:
        return np.arange(len(self.targets))

    @property
    def is_smoother(self) -> bool:
        return not self.inputs.shape[1] or hasattr(self.model.backend, "smoother")

    def tuned(self, approximation: str, rows: Selection = ALL, is_minor: bool = False) -> Fitter:
        """Choose the hyperparameters on these rows."""
        if not self.inputs.shape[1]:
            return replace(self, model=Model(Mean(), "mean"))
        rows, clusters = self.design.tuning_rows(rows)
        inputs, targets = (_read_only(x[rows]) for x in (self.inputs, self.targets))
        tuning = Tuning(self.source, clusters, approximation, is_minor)
        return replace(self, model=self.model.tuned(inputs, targets, tuning))

    def fitted(self, train: Rows) -> Model:
        inputs, targets = (x.take(train, axis=0) for x in (self.inputs, self.targets))
        return self.model.fitted(inputs, targets, self.design.weights[train].values)

    def predictions(self, fitted: Model, rows: Rows) -> Floats:
        return fitted.predict(self.inputs.take(rows, axis=0), self.targets.shape[1])

    def fit(self, train: Rows, test: Rows) -> tuple[Fit, Model]:
        """Fit on the training rows, and return the residuals of the test rows."""
        fitted, leverage = self.fitted(train), 0.0
        if self.is_smoother and self.design.has_single_rows and np.array_equal(train, test):
            some = np.arange(0, len(train), 1 + len(train) // ROWS_FOR_FREEDOM)
            factor = self.design.weighted(fitted.smoother(some), train[some])
            leverage = float(np.vdot(factor, factor)) / len(some)
        residuals = self.targets.take(test, axis=0)
        residuals -= self.predictions(fitted, test)
        return self.summary(fitted, residuals, test, leverage), fitted

    def cross_validated(self, rng: np.random.Generator) -> tuple[Fit, Floats]:
        """Return the residuals of all rows, each out of its fold, and their predictions."""
        predicted, fits = self.out_of_fold(self.design.folds(FOLDS, rng))
        return self.summary(fits[-1], self.targets - predicted, self.rows), predicted

    def out_of_fold(self, folds: Rows) -> tuple[Floats, list[Model]]:
        """Predict each fold from a fit to all the others. Return the predictions and the fits."""
        predicted = np.empty_like(self.targets)
        fits: list[Model] = []
        for fold in (labels := np.unique(folds)):
            report_stage("cross-fitting", len(fits), len(labels))
            fits.append(self.fitted(np.flatnonzero(folds != fold)))
            predicted[folds == fold] = self.predictions(fits[-1], np.flatnonzero(folds == fold))
        return predicted, fits

    def by_fold(self, folds: Rows, whole: Model | None) -> Floats:
        """Return what a fit to each fold alone leaves, by partition, fold, row and target.

        A linear smoother's fit to the `whole` of the rows spares those fits.
        """
        precision = float if len(self.targets) <= MOST_ROWS_IN_DOUBLE else np.float32
        if whole is not None:
            weights, threads = self.design.weights, whole.is_thread_safe
            found = fold_residuals(whole.smoother, self.targets, folds, weights, threads, precision)
        else:
            found = np.empty((len(folds), folds.max() + 1, *self.targets.shape), precision)
            for partition, fold in np.ndindex(found.shape[:2]):
                fitted = self.fitted(np.flatnonzero(folds[partition] == fold))
                found[partition, fold] = self.targets - self.predictions(fitted, self.rows)
        for place in np.ndindex(found.shape[:2]):
            found[place] = self.design.weighted(self.design.contrasts(found[place]))
        return found

    def summary(self, fitted: Model, residuals: Floats, rows: Rows, leverage: float = 0.0) -> Fit:
        """Put the plain residuals of these rows on the design's scale, and describe the fit.

        With its mean `leverage`, the residuals are those of its training rows.
        """
        residuals, parameters = self.design.contrasts(residuals, rows), fitted.parameters()
        own, typical = self._errors(residuals, rows)
        # Generalised cross-validation. It misses what tuning took from these rows, as the backend's
        # own held-out error does not.
        own /= max(1 - leverage, LEAST_RESIDUAL_SHARE) ** 2
        error = max(own, float(parameters.get("error") or 0.0))
        by_name, relevance = {}, None
        if parameters.get("widths") is not None:
            widths = np.broadcast_to(np.asarray(parameters["widths"], float), self.source.shape)
            by_name = {self.names[j]: float(w) for j, w in zip(self.source, widths, strict=True)}
            relevance = (1.0 if fitted.standardizes else _some(self.inputs).var(axis=0)) / widths
        ridge, rank = parameters.get("ridge"), parameters.get("rank")
        report = RegressionReport(fitted.name, error, by_name, ridge, rank)
        optimism = error / own if own and error > NEGLIGIBLE_ERROR else 1.0
        scaled = self.design.weighted(residuals, rows)
        return Fit(scaled, rows, report, relevance, typical, self.of, leverage, optimism)

    def _errors(self, residuals: Floats, rows: Rows) -> tuple[float, float]:
        """Return the mean and the median squared residual, as shares of the targets' variance."""
        some, targets = self.design.weights[_some(self.rows)], _some(self.targets)
        variance = some.mean((targets - some.mean(targets)) ** 2).sum() or 1.0
        errors = np.einsum("ij,ij->i", residuals, residuals) / variance
        weights = self.design.weights[_some(rows)].values
        median = np.quantile(_some(errors), 0.5, weights=weights, method="inverted_cdf")
        return float(self.design.weights[rows].mean(errors)), float(median)


def _some(array: np.ndarray) -> np.ndarray:
    return array[:: 1 + len(array) // ROWS_FOR_SUMMARIES]


def _read_only(array: Floats) -> Floats:
    view = array.view()
    view.flags.writeable = False
    return view
