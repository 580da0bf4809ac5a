"""A or B as a statistic sees it: features, values, and their residuals on C."""

import hashlib
from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from cikit._base.cache import Cache
from cikit._base.errors import InputError
from cikit._base.sizes import (
    FOLDS,
    MOST_ROWS_IN_DOUBLE,
    MOST_ROWS_REFITTED,
    ROWS_FOR_COUNTED_TUNING,
    ROWS_FOR_FREEDOM,
    rows_for_minor_tuning,
)
from cikit._base.types import Floats, Rows, Side
from cikit._input.sample import Sample
from cikit._numerics.features import Space, response_features
from cikit._numerics.order import fixed_stream, shuffled_rows
from cikit._numerics.scaling import Scaler
from cikit._problem.findings import Finding, Findings
from cikit._problem.fit import Fit, Targets, recounted, summarise
from cikit._problem.folds import fold_residuals
from cikit._problem.model import Mean, Model, Tuning
from cikit._problem.pairs import Pairs
from cikit._problem.settings import Settings
from cikit._problem.split import Split, split_key

Value = TypeVar("Value")

_OTHER: dict[Side, Side] = {"a": "b", "b": "a"}


class Response:
    """A or B, with its regression on C.

    Work is cached by content, so other statistics and queries reuse it. Treat every array as
    read-only. Auxiliary rows, if any, follow the main rows in `features` and `values`.
    """

    def __init__(
        self,
        side: Side,
        sample: Sample,
        options: Settings,
        cache: Cache,
        findings: Findings | None = None,
    ) -> None:
        self._side, self._sample, self._options, self._cache = side, sample, options, cache
        self._pairs, self._findings = Pairs(sample, side), findings or Findings()
        self._model = options.regressions[side]()
        self._on_c = self._model.reading(sample.c.fields)
        self._features_key: bytes | None = None  # of a statistic's own features
        self._is_minor = False
        self._whole_fits: dict[Targets, tuple[Fit, Model]] = {}

    @property
    def has_auxiliary(self) -> bool:
        """Whether there are extra rows for this regression."""
        return self._pairs.auxiliary is not None

    @property
    def is_smoother(self) -> bool:
        """Whether the regression is a linear smoother, as `smoothed` needs."""
        return not self._sample.c.names or hasattr(self._model.backend, "smoother")

    @property
    def features(self) -> Floats:
        """``F``, such that ``F @ F.T`` is the kernel matrix."""
        features, are_complete = self._features
        self._findings.features_are_complete[self._side] = are_complete
        return features

    @cached_property
    def _features(self) -> tuple[Floats, bool]:
        def compute() -> tuple[Floats, bool]:
            space = Space.of(
                self._options.kernels[self._side], self._pairs.target, f"kernel_{self._side}"
            )
            features, are_complete = response_features(space, self._options.approximation)
            # Without C they are their own residuals.
            return features if self._sample.c.names else self._pairs.contrasts(
                features
            ), are_complete

        return self._cached(("features",), compute)

    @cached_property
    def values(self) -> Floats:
        """The columns themselves, standardised if the regression asks for that."""
        return self._scaled(self._pairs.target, self._model.standardizes)

    def with_features(self, features: Floats, minor: bool = False) -> "Response":
        """Return this variable with other `features`, which get a regression of their own.

        Parameters
        ----------
        features : ndarray of shape (rows, features)
            A row for each row of `values`.
        minor : bool, default False
            True tunes that regression on a part of the rows, and keeps it out of the result and
            the checks.
        """
        other, features = copy(self), np.ascontiguousarray(features, dtype=float)
        vars(other).update(
            _features=(features, self._features[1]),
            _features_key=hashlib.sha1(features.data, usedforsecurity=False).digest(),
            _is_minor=minor,
            _whole_fits={},
        )
        return other

    def all_residuals(self, of: Targets) -> Floats:
        """Return the residuals of all rows, auxiliary ones too, from fits to as many as is safe.

        A linear smoother is fitted on all rows. Nothing tells how far any other regression follows
        a row's own noise, so its residuals are out of fold. So are those of risk sets, where an
        event cuts a person's rows short, and with them that person's pull on the fit.
        """
        if self.is_smoother and self._sample.design.n_persons is None:
            fit = self._cached(("in sample", of), lambda: self._whole_fit(of)[0])
        else:
            fit = self._cached(("out of fold", of), lambda: self._out_of_fold(of))
        return self._report(fit, np.arange(len(fit.residuals)))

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
        targets, n_rows, n_folds = getattr(self, of), self._sample.n_rows, folds.max() + 1
        extra = np.tile(np.arange(len(targets) - n_rows) % n_folds, (len(folds), 1))
        folds, rows = np.hstack([folds, extra]), np.arange(len(targets))

        def compute() -> Floats:
            precision = float if n_rows <= MOST_ROWS_IN_DOUBLE else np.float32
            if self.is_smoother:
                model, weights = self._whole_fit(of)[1], self._sample.weights_of(rows)
                threads = model.is_thread_safe
                found = fold_residuals(model.smoother, targets, folds, weights, threads, precision)
            else:
                found = np.empty((len(folds), n_folds, *targets.shape), precision)
                for place in np.ndindex(found.shape[:2]):
                    train = np.flatnonzero(folds[place[0]] == place[1])
                    model = self._fitted(self._tuned(of, None), of, train)
                    found[place] = targets - model.predict(self._inputs, targets.shape[1])
            found = found[:, :, :n_rows]
            for place in np.ndindex(found.shape[:2]):
                found[place] = self._pairs.weighted(self._pairs.contrasts(found[place]))
            return found

        digest = hashlib.sha1(folds.data, usedforsecurity=False).digest()
        return self._cached(("cross-fitted", of, digest), compute)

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
            tuned = self._tuned(of, None if everything else split)
            return self._fit(tuned, of, self._pairs.training_rows(split, half), split.test)[0]

        fit = self._cached(("residuals", of, split_key(split), half, tune_on_all), compute)
        return self._report(fit, split.test)

    def smoothed(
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
                f"This statistic needs a linear smoother, and the regression {self._model.name} "
                'is not one. Use regression="krr" or "linear", or keep this regression and use '
                'statistic="splitkci".'
            )

        def compute() -> tuple[Fit, Value]:
            fit, model = self._whole_fit(of)
            return fit, then(fit.residuals, partial(self._smoother, model))

        name = then.__module__, then.__qualname__, key
        fit, derived = self._cached(("smoothed", of, name), compute)
        return self._report(fit, np.arange(len(fit.residuals))), derived

    def predictions(
        self, targets: Floats, split: Split, beside: "Response | None" = None
    ) -> Floats:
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
        c = self._sample.c
        model, inputs, source, names = self._on_c, self._inputs, c.source, c.names
        if beside is not None:
            given = self._pairs if beside is self else Pairs(self._sample, _OTHER[self._side])
            other = given.variable
            model = self._model.reading(c.fields, other.fields)
            inputs = self._scaled(np.hstack([given.target, given.c]), model.standardizes)
            source = np.concatenate([other.source, c.source + len(other.names)])
            names = other.names + c.names
        train = self._pairs.training_rows(split)
        model = self._tune(model, inputs, targets, source, train)
        model = model.fitted(inputs[train], targets[train], self._sample.counts_of(train))
        predicted = model.predict(inputs, targets.shape[1])
        residuals = targets[split.test] - predicted[split.test]
        of: Targets | None = "values" if targets is self.values else None
        fit = summarise(model, of, residuals, targets, inputs, source, names)
        self._report(fit, split.test, saw_both=beside is not None and not split.holds_out)
        return predicted

    def _report(self, fit: Fit, rows: Rows, saw_both: bool = False) -> Floats:
        """Pass a fit on to the checks and the result, and return its residuals."""
        if self._is_minor:
            return fit.residuals
        unexplained = None if fit.of is None else partial(self._unexplained, fit, fit.of)
        self._findings.latest[self._side] = Finding(fit, rows, unexplained, saw_both)
        if fit.of == "features":
            self._findings.features_are_complete[self._side] = self._features[1]
        return fit.residuals

    def _unexplained(self, fit: Fit, of: Targets) -> float:
        if len(self._pairs.target) > MOST_ROWS_REFITTED:
            return fit.typical_error
        return self._cached(("in sample", of), lambda: self._whole_fit(of)[0]).typical_error

    def _whole_fit(self, of: Targets) -> tuple[Fit, Model]:
        if of not in self._whole_fits:
            rows = np.arange(len(self._pairs.target))
            self._whole_fits[of] = self._fit(self._tuned(of, None), of, rows, rows)
        return self._whole_fits[of]

    def _out_of_fold(self, of: Targets) -> Fit:
        targets, groups = getattr(self, of), self._sample.groups
        units = np.arange(len(targets))
        units[: self._sample.n_rows] = units[: self._sample.n_rows] if groups is None else groups
        folds = (self._options.stream("split", 0).permutation(units.max() + 1) % FOLDS)[units]
        predicted = np.empty_like(targets)
        for fold in np.unique(folds):
            model = self._fitted(self._tuned(of, None), of, np.flatnonzero(folds != fold))
            predicted[folds == fold] = model.predict(self._inputs[folds == fold], targets.shape[1])
        return self._summarised(model, of, targets - predicted, np.arange(len(targets)))

    def _smoother(self, model: Model, rows: Rows) -> Floats:
        return self._pairs.weighted(model.smoother(rows), rows)

    @cached_property
    def _inputs(self) -> Floats:
        if self.has_auxiliary or not self._on_c.standardizes:
            return self._scaled(self._pairs.c, self._on_c.standardizes)
        return self._cache.get(
            ("inputs", self._sample.c.key), lambda: self._scaled(self._pairs.c, True)
        )

    @staticmethod
    def _scaled(x: Floats, standardize: bool) -> Floats:
        return Scaler.of(x)(x) if standardize else x

    def _cached(self, what: tuple[Any, ...], compute: Callable[[], Value]) -> Value:
        c = self._sample.c
        given = (
            None
            if what == ("features",) and self._sample.design.strata is None
            else (c.key, self._sample.labels[2])
        )
        side = None if self._options.sides_alike else self._side
        own = self._features_key, self._is_minor
        return self._cache.get((side, self._pairs.key, own, given, what), compute)

    def _tuned(self, of: Targets, split: Split | None) -> Model:
        def compute() -> Model:
            rows = None if split is None else self._pairs.training_rows(split)
            if rows is None and self._is_minor and self._sample.counts is None:
                most = rows_for_minor_tuning(len(self._inputs))
                rows = shuffled_rows(self._inputs, self._pairs.target, most=most)
            return self._tune(
                self._on_c, self._inputs, getattr(self, of), self._sample.c.source, rows
            )

        return self._cached(("tuned", of, split and split_key(split)), compute)

    def _tune(
        self, model: Model, inputs: Floats, targets: Floats, source: Rows, rows: Rows | None
    ) -> Model:
        if not inputs.shape[1]:
            return Model(Mean(), "mean")
        groups = self._pairs.groups
        if (counts := self._sample.counts) is not None:
            among = np.arange(len(counts)) if rows is None else rows
            odds = counts[among] / counts[among].sum()
            rows, groups = fixed_stream().choice(among, ROWS_FOR_COUNTED_TUNING, p=odds), None
        if rows is not None:
            inputs, targets = inputs[rows], targets[rows]
            groups = None if groups is None else groups[rows]
        tuning = Tuning(source, groups, self._options.approximation, self._is_minor)
        return model.tuned(_read_only(inputs), _read_only(targets), tuning)

    def _fitted(self, tuned: Model, of: Targets, train: Rows) -> Model:
        targets = getattr(self, of).take(train, axis=0)
        return tuned.fitted(self._inputs[train], targets, self._sample.weights_of(train))

    def _fit(self, tuned: Model, of: Targets, train: Rows, test: Rows) -> tuple[Fit, Model]:
        targets = getattr(self, of)
        model, leverage = self._fitted(tuned, of, train), 0.0
        if self.is_smoother and self._sample.counts is None and np.array_equal(train, test):
            some = np.arange(0, len(train), 1 + len(train) // ROWS_FOR_FREEDOM)
            factor = self._pairs.weighted(model.smoother(some), train[some])
            leverage = float(np.vdot(factor, factor)) / len(some)
        residuals = targets.take(test, axis=0)
        residuals -= model.predict(self._inputs[test], targets.shape[1])
        return self._summarised(model, of, residuals, test, leverage), model

    def _summarised(
        self, model: Model, of: Targets, residuals: Floats, test: Rows, leverage: float = 0.0
    ) -> Fit:
        inputs, targets, c = self._inputs, getattr(self, of), self._sample.c
        residuals = self._pairs.contrasts(residuals, test)
        fit = summarise(model, of, residuals, targets, inputs, c.source, c.names, leverage)
        if (weights := self._sample.weights_of(test)) is not None:
            fit = recounted(fit, targets[test], weights)
        return replace(fit, residuals=self._pairs.weighted(residuals, test))


def _read_only(array: Floats) -> Floats:
    view = array.view()
    view.flags.writeable = False
    return view
