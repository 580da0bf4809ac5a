"""A or B as a statistic sees it: features, values, and their residuals on C."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cikit._base.errors import InputError
from cikit._base.sizes import MOST_ROWS_REFITTED, rows_for_minor_tuning
from cikit._base.types import Floats, Rows
from cikit._design.design import ALL, Selection
from cikit._design.split import Split, split_key
from cikit._numerics.order import shuffled_rows
from cikit._problem.fit import Fit, Targets
from cikit._problem.fitter import Fitter
from cikit._problem.model import Model
from cikit._problem.side import SideData, digest


@dataclass(eq=False)
class Requests:
    """What a statistic has asked of one side. Its `Problem` hands that on when it has finished."""

    finding: Fit | None = None  # the last fit
    is_low_rank: bool = False  # it used kernel features that fell short of their tolerance


class Response:
    """A or B, with its regression on C.

    Work is cached by content, so other statistics and queries reuse it. Treat every array as
    read-only. Auxiliary rows, if any, follow the main rows in `features` and `values`.
    """

    def __init__(
        self,
        side: SideData,
        requests: Requests,
        features: Floats | None = None,
        is_minor: bool = False,
    ) -> None:
        self._side, self._requests, self._is_minor = side, requests, is_minor
        self._own_features, self._key = features, None if features is None else digest(features)
        # Kept here too, since large fits push them out of the cache.
        self._tunings: dict[Hashable, Model] = {}
        self._whole_fits: dict[Targets, tuple[Fit, Model]] = {}

    @property
    def has_auxiliary(self) -> bool:
        """Whether there are extra rows for this regression."""
        return self._side.auxiliary is not None

    @property
    def is_smoother(self) -> bool:
        """Whether the regression is a linear smoother, as `smoothed` needs."""
        return not self._side.study.c.names or hasattr(self._side.model.backend, "smoother")

    @property
    def features(self) -> Floats:
        """``F``, such that ``F @ F.T`` is the kernel matrix."""
        if self._own_features is not None:
            return self._own_features
        features, are_complete = self._side.kernel_features
        self._requests.is_low_rank |= not are_complete
        return features

    @property
    def values(self) -> Floats:
        """The columns themselves, standardised if the regression asks for that."""
        return self._side.values

    def with_features(self, features: Floats, minor: bool = False) -> Response:
        """Return this variable with other `features`, which get a regression of their own.

        Parameters
        ----------
        features : ndarray of shape (rows, features)
            A row for each row of `values`.
        minor : bool, default False
            True tunes that regression on a part of the rows, and keeps it out of the result and
            the checks.
        """
        return Response(self._side, self._requests, np.ascontiguousarray(features, float), minor)

    def all_residuals(self, of: Targets) -> Floats:
        """Return the residuals of all rows, auxiliary ones too, from fits to as many as is safe.

        A linear smoother is fitted on all rows. Nothing tells how far any other regression follows
        a row's own noise, so its residuals are out of fold. So are those of risk sets, where an
        event cuts a person's rows short, and with them that person's pull on the fit.
        """

        def out_of_fold() -> Fit:
            return self._tuned(of).cross_validated(self._side.settings.stream("split", 0))[0]

        if self.is_smoother and self._side.design.n_persons is None:
            return self._report(self._in_sample(of))
        return self._report(self._cached(("out of fold", of), out_of_fold))

    def cross_fitted(self, of: Targets, folds: Rows) -> Floats:
        """Fit on each fold alone, with one tuning, and return every fit's residuals on all rows.

        Parameters
        ----------
        of : {"features", "values"}
            The targets.
        folds : ndarray of int, of shape (partitions, rows)
            Each row's fold, from `Problem.folds`. Auxiliary rows are dealt among the folds.

        Returns
        -------
        ndarray of shape (partitions, folds, rows, targets)
        """
        n_rows = self._side.study.n_rows
        extra = np.arange(len(self._side.target) - n_rows) % (folds.max() + 1)
        folds = np.hstack([folds, np.tile(extra, (len(folds), 1))])

        def compute() -> Floats:
            whole = self._whole_fit(of)[1] if self.is_smoother else None
            return self._tuned(of).by_fold(folds, whole)[:, :, :n_rows]

        return self._cached(("cross-fitted", of, digest(folds)), compute)

    def residuals(
        self, of: Targets, split: Split, half: int | None = None, tune_on_all: bool = False
    ) -> Floats:
        """Regress on C with the training rows, and return the residuals of the test rows.

        Parameters
        ----------
        of : {"features", "values"}
            The targets.
        split : Split
            The rows. Auxiliary rows join the training rows, or replace them if nothing is held
            out, so that the residuals are out of sample.
        half : {0, 1}, optional
            Train on this half of the training rows only.
        tune_on_all : bool, default False
            Choose hyperparameters on all rows, so that one choice serves many splits.

        Returns
        -------
        ndarray of shape (test rows, targets)
        """

        def compute() -> Fit:
            everything = tune_on_all or not (split.holds_out or self.has_auxiliary)
            fitter = self._tuned(of, None if everything else split)
            return fitter.fit(self._side.training_rows(split, half), split.test)[0]

        fit = self._cached(("residuals", of, split_key(split), half, tune_on_all), compute)
        return self._report(fit)

    def smoothed[Value](
        self,
        of: Targets,
        then: Callable[[Floats, Callable[[Rows], Floats]], Value],
        key: Hashable = None,
    ) -> tuple[Floats, Value]:
        """Fit a linear smoother on all rows, auxiliary ones too, and derive something from it.

        Parameters
        ----------
        of : {"features", "values"}
            The targets.
        then : callable
            Takes the residuals, and a function from row positions to those rows of ``U``, where
            the fitted values are ``U @ U.T @ targets``.
        key : hashable, optional
            Tells this use of `then` from others, for the cache.

        Returns
        -------
        residuals : ndarray of shape (rows, targets)
        derived : object
            What `then` returned.
        """
        if not self.is_smoother:
            raise InputError(
                "This statistic needs a linear smoother, and the regression "
                f'{self._side.model.name} is not one. Use regression="krr" or "linear", or keep '
                'this regression and use statistic="splitkci".'
            )

        def compute() -> tuple[Fit, Value]:
            fit, model = self._whole_fit(of)
            weighted = self._side.design.weighted
            return fit, then(fit.residuals, lambda rows: weighted(model.smoother(rows), rows))

        name = then.__module__, then.__qualname__, key
        fit, derived = self._cached(("smoothed", of, name), compute)
        return self._report(fit), derived

    def predictions(self, targets: Floats, split: Split, beside: Response | None = None) -> Floats:
        """Regress any targets with this side's regression, and predict every row.

        Parameters
        ----------
        targets : ndarray of shape (rows, targets)
            A row for each row of `values`.
        split : Split
            As for `residuals`.
        beside : Response, optional
            Regress on its columns and C together, and predict its auxiliary rows too.

        Returns
        -------
        ndarray of shape (rows, targets)
        """
        side = self._side
        of: Targets | None = "values" if targets is self.values else None
        if beside is None:
            fitter = side.fitter(targets, of)
        else:
            fitter = side.fitter_beside(beside._side, targets, of)  # noqa: SLF001
        train = side.training_rows(split)
        fitted = fitter.tuned(side.settings.approximation, train).fitted(train)
        predicted = fitter.predictions(fitted, np.arange(len(fitter.inputs)))
        fit = fitter.summary(fitted, targets[split.test] - predicted[split.test], split.test)
        self._report(replace(fit, saw_both=beside is not None and not split.holds_out))
        return predicted

    def _report(self, fit: Fit) -> Floats:
        """Note the fit for the checks and the result, and return its residuals."""
        if not self._is_minor:
            is_small = len(self._side.target) <= MOST_ROWS_REFITTED
            refit = partial(self._in_sample, fit.of) if fit.of and is_small else None
            self._requests.finding = replace(fit, is_derived=not fit.of, on_all_rows=refit)
        return fit.residuals

    def _in_sample(self, of: Targets) -> Fit:
        return self._cached(("in sample", of), lambda: self._whole_fit(of)[0])

    def _whole_fit(self, of: Targets) -> tuple[Fit, Model]:
        if of not in self._whole_fits:
            fitter = self._tuned(of)
            self._whole_fits[of] = fitter.fit(fitter.rows, fitter.rows)
        return self._whole_fits[of]

    def _tuned(self, of: Targets, split: Split | None = None) -> Fitter:
        """Return the regression, tuned on the split's training rows or else on all."""
        side, fitter = self._side, self._side.fitter(getattr(self, of), of)

        def compute() -> Model:
            rows: Selection = ALL if split is None else side.training_rows(split)
            if split is None and self._is_minor:
                most = rows_for_minor_tuning(len(side.target))
                rows = shuffled_rows(fitter.inputs, side.target, most=most)
            return fitter.tuned(side.settings.approximation, rows, self._is_minor).model

        if (key := ("tuned", of, split and split_key(split))) not in self._tunings:
            self._tunings[key] = self._cached(key, compute)
        return replace(fitter, model=self._tunings[key])

    def _cached[Value](self, what: Hashable, compute: Callable[[], Value]) -> Value:
        return self._side.cached((self._key, self._is_minor, what), compute)
