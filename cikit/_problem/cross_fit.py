"""Residuals of A and B on every row, each from fits that did not see its cluster."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cikit._base.cache import Cache
from cikit._base.sizes import FOLDS, MOST_ROWS_WITH_LEVERAGES, ROWS_FOR_LEVERAGE
from cikit._base.types import Floats, Rows, Side
from cikit._design.design import Design
from cikit._design.study import Study
from cikit._numerics.scaling import Scaler
from cikit._numerics.units import units_of
from cikit._problem.fit import Fit
from cikit._problem.fitter import Fitter
from cikit._problem.model import Model
from cikit._problem.settings import Settings
from cikit._problem.side import SideData

ROUND_OFF = 1e-7
MOST_REFITS = 4
MOST_ROWS_LEFT_OUT_SINGLY = 80
# One partition moves a slope by up to a third of its standard error, and by less on more rows.
ROWS_FOR_ONE_SPLIT = 10_000
SIDES: tuple[Side, Side] = ("a", "b")


@dataclass(frozen=True, eq=False)
class CrossFit:
    """What is left of A or B once C is known, times the root of each row's weight."""

    values: Floats  # in the variable's units: the columns asked for
    features: Floats
    finding: Fit
    absorbed: float  # the share of a row's or cluster's noise that a fit takes up; 0 if unknown
    leverages: Floats  # by row: large where C is sparse; 0 if unknown, or for least squares


def partitions(design: Design, settings: Settings, n_splits: int | None) -> list[Rows]:
    """Return each row's fold in each partition. None asks for enough that the seed hardly counts.

    On the fewest rows, leaving out one row or cluster at a time costs no more, and needs no seed.
    """
    if n_splits is None and design.n_rows <= MOST_ROWS_LEFT_OUT_SINGLY:
        return [design.unit_of_row]
    n_splits = n_splits or int(np.ceil(np.sqrt(ROWS_FOR_ONE_SPLIT / design.n_rows)))
    return [design.folds(FOLDS, settings.stream("split", repeat)) for repeat in range(n_splits)]


def is_least_squares(fitter: Fitter) -> bool:
    """Tell whether a tuned fit is a smoother of no more features than its inputs and a constant."""
    n_rows, n_columns = fitter.inputs.shape
    if not fitter.is_smoother or n_rows < 2 * (n_columns + 1):
        return False
    some = fitter.rows[:: 1 + n_rows // (ROWS_FOR_LEVERAGE + 2 * n_columns)]
    return fitter.fitted(some).smoother(np.arange(1)).shape[1] <= n_columns + 1


class CrossFitting:
    """Fits of A and of columns of B, all on the same folds.

    Each row's predictions are averaged over `n_splits` partitions into folds: see `partitions`.
    Least squares is the exception: its residuals on all rows already give the exact coefficients
    of B (Frisch, Waugh and Lovell), and folds would only add noise. The residuals carry the weights
    of the design `scale`.
    """

    def __init__(
        self,
        study: Study,
        settings: Settings,
        cache: Cache,
        n_splits: int | None = 1,
        scale: Design | None = None,
    ) -> None:
        self.partitions = partitions(study.design, settings, n_splits)
        self.sides = {letter: SideData(letter, study, settings, cache) for letter in SIDES}
        self.scale, self.approximation = scale or study.design, settings.approximation
        self._values = study.a.values[:, : int(study.a.values.shape[1] == 1)]
        self._regressions = {"a": self._with_features("a", self._values)}
        self.is_least_squares = False

    def _with_features(self, letter: Side, values: Floats) -> _Regression:
        return _Regression(self, letter, values, self.sides[letter].kernel_features[0])

    def with_features(self, regressors: Floats) -> tuple[CrossFit, CrossFit]:
        """Return the fits of A and of these columns of B, each with its variable's features."""
        self._regressions["b"] = on_b = self._with_features("b", regressors)
        self.is_least_squares = all(is_least_squares(x.fitter) for x in self._regressions.values())
        return self.a_beside(self._finished(on_b), regressors)

    def fit(self, letter: Side, values: Floats) -> CrossFit:
        """Regress further columns on C, by the regression of this side."""
        return self._finished(_Regression(self, letter, values, values[:, :0]))

    def tuned(self, letter: Side, targets: Floats) -> Fitter:
        """Return this side's regression as it was tuned, for other targets."""
        return replace(self._regressions[letter].fitter, targets=targets)

    def splits(self) -> Iterator[tuple[Rows, Rows]]:
        """Yield the training rows and the test rows of each fold of each partition."""
        for folds in self.partitions:
            for fold in np.unique(folds):
                yield np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)

    def _finished(self, regression: _Regression) -> CrossFit:
        return regression.on_all_rows if self.is_least_squares else regression.out_of_fold

    def a_beside(self, b: CrossFit, regressors: Floats) -> tuple[CrossFit, CrossFit]:
        """Return the fit of A that suits `b`, the fit of these `regressors`, and `b` itself.

        Where A holds B's noise, two regressions that are tuned apart follow that noise differently,
        which biases the slope towards 0. So A's regression is refitted to ``A - slope * B`` until
        the slopes move by less than their standard error, and at least once, since the first slope
        may be near 0 only through that bias.
        """
        a = self._finished(on_a := self._regressions["a"])
        if self.is_least_squares or not (on_a.is_tuned and a.values.any() and b.values.any()):
            return a, b
        rest, slopes = a, np.zeros((regressors.shape[1], 1))
        for n_refits in range(MOST_REFITS):
            step = np.linalg.lstsq(b.values, rest.values, rcond=ROUND_OFF)[0]
            if n_refits and np.sum((b.values @ step) ** 2) <= len(step) * np.mean(rest.values**2):
                break
            slopes = slopes + step
            rest = self.fit("a", self._values - regressors @ slopes)
        values = rest.values + b.values @ slopes
        return replace(rest, values=values, features=a.features, finding=a.finding), b


class _Regression:
    """Some columns and their features on C."""

    def __init__(
        self, fitting: CrossFitting, letter: Side, values: Floats, features: Floats
    ) -> None:
        side = fitting.sides[letter]
        self._fitting, self._letter, self._values = fitting, letter, values
        self._unit = np.ones(values.shape[1])
        if side.model.standardizes:
            scaler = Scaler.of(values)
            values, self._unit = scaler(values), scaler.scale
        self.fitter = side.fitter(np.hstack([values, features])).tuned(fitting.approximation)
        self.is_tuned = hasattr(self.fitter.model.backend, "tune")

    @cached_property
    def on_all_rows(self) -> CrossFit:
        fitter, design = self.fitter, self.fitter.design
        # Within whole categories, on both sides, it is the fit with a column for each category.
        inputs, targets = (design.contrasts(x, whole=True) for x in (fitter.inputs, fitter.targets))
        # Round-off must not pass for a column of C.
        inputs = inputs * (inputs.std(axis=0) > ROUND_OFF * fitter.inputs.std(axis=0))
        within = replace(fitter, inputs=inputs, targets=targets)
        model = within.fitted(fitter.rows)
        residuals = targets - within.predictions(model, fitter.rows)
        return self._result(model, fitter.rows, residuals, np.zeros(len(residuals)))

    @cached_property
    def out_of_fold(self) -> CrossFit:
        fitter, all_folds = self.fitter, self._fitting.partitions
        # At an outlier in C, a forecast of the features can lie far outside their range.
        low, high = fitter.targets.min(axis=0), fitter.targets.max(axis=0)
        low[: len(self._unit)], high[: len(self._unit)] = -np.inf, np.inf
        residuals = fitter.targets.copy()
        for folds in all_folds:
            predicted, (model, *_) = fitter.out_of_fold(folds)
            residuals -= predicted.clip(low, high) / len(all_folds)
        train, leverages = np.flatnonzero(all_folds[-1] != 0), np.zeros(len(residuals))
        if fitter.is_smoother and len(residuals) <= MOST_ROWS_WITH_LEVERAGES:
            model, train = fitter.fitted(fitter.rows), fitter.rows
            leverages = (model.smoother(train) ** 2).sum(axis=1)
        fit = self._result(model, train, fitter.design.contrasts(residuals), leverages)
        if not (self.is_tuned and fit.values.size and fit.features.size):
            return fit
        # The features help to find a hard mean, but a model tuned to their curves cannot follow
        # a line to outliers. So the held-out error chooses.
        alone = replace(self._fitting.fit(self._letter, self._values), features=fit.features)
        return min(fit, alone, key=lambda x: np.sum((x.values / self._unit) ** 2))

    def _absorbed(self, model: Model, train: Rows) -> float:
        """Return the sum of the smoother's entries within clusters, over the number of rows."""
        if not self.fitter.is_smoother:
            return 0.0
        labels = np.unique(self.fitter.design.unit_of_row[train], return_inverse=True)[1]
        rows = np.flatnonzero(labels % (1 + len(train) // ROWS_FOR_LEVERAGE) == 0)
        return float((units_of(labels[rows]).sums(model.smoother(rows)) ** 2).sum() / len(rows))

    def _result(self, model: Model, train: Rows, residuals: Floats, leverages: Floats) -> CrossFit:
        """Take residuals from which any fixed effects are already gone."""
        fitter, design = self.fitter, self.fitter.design
        rows = design.rows_with_residuals
        own = slice(len(self._unit) or None)
        fitter = replace(
            fitter, targets=fitter.targets[:, own], design=replace(design, effects=None)
        )
        fit = fitter.summary(model, residuals[rows, own], rows)
        values, features = np.hsplit(self._fitting.scale.weighted(residuals), [len(self._unit)])
        return CrossFit(self._unit * values, features, fit, self._absorbed(model, train), leverages)
