"""A or B as a statistic sees it: features, values, and their residuals on C."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from cikit._base.cache import Cache
from cikit._base.errors import InputError
from cikit._base.sizes import MOST_ROWS_REFITTED, ROWS_FOR_COUNTED_TUNING, ROWS_FOR_FREEDOM
from cikit._base.types import Floats, Rows, Side
from cikit._input.sample import Sample
from cikit._numerics.features import Space, response_features
from cikit._numerics.order import fixed_stream, shuffled_rows
from cikit._numerics.scaling import Scaler
from cikit._problem.findings import Finding, Findings
from cikit._problem.fit import Fit, Targets, recounted, summarise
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

        def compute() -> tuple[Fit, float, Value]:
            rows = np.arange(len(self._pairs.target))
            fit, model = self._fit(self._tuned(of, None), of, rows, rows)
            self._cached(("unexplained", of), lambda: fit.typical_error)

            def smoother(rows: Rows) -> Floats:
                return self._pairs.weighted(model.smoother(rows), rows)

            some = smoother(shuffled_rows(self._inputs, most=ROWS_FOR_FREEDOM))
            degrees = float(np.vdot(some, some)) * len(rows) / len(some)
            return fit, degrees, then(fit.residuals, smoother)

        name = then.__module__, then.__qualname__, key
        fit, degrees, derived = self._cached(("smoothed", of, name), compute)
        self._findings.degrees[self._side] = degrees
        self._findings.on_all_rows[self._side] = fit.residuals[: self._sample.n_rows]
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
        unexplained = None if fit.of is None else partial(self._unexplained, fit, fit.of)
        self._findings.latest[self._side] = Finding(fit, rows, unexplained, saw_both)
        if fit.of == "features":
            self._findings.features_are_complete[self._side] = self._features[1]
        return fit.residuals

    def _unexplained(self, fit: Fit, of: Targets) -> float:
        if len(self._pairs.target) > MOST_ROWS_REFITTED:
            return fit.typical_error
        rows = np.arange(len(self._pairs.target))
        return self._cached(
            ("unexplained", of),
            lambda: self._fit(self._tuned(of, None), of, rows, rows)[0].typical_error,
        )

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
        return self._cache.get((side, self._pairs.key, given, what), compute)

    def _tuned(self, of: Targets, split: Split | None) -> Model:
        def compute() -> Model:
            rows = None if split is None else self._pairs.training_rows(split)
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
        tuning = Tuning(source, groups, self._options.approximation)
        return model.tuned(_read_only(inputs), _read_only(targets), tuning)

    def _fit(self, tuned: Model, of: Targets, train: Rows, test: Rows) -> tuple[Fit, Model]:
        inputs, targets, c = self._inputs, getattr(self, of), self._sample.c
        counted = self._sample.weights_of(train)
        model = tuned.fitted(inputs[train], targets.take(train, axis=0), counted)
        residuals = targets.take(test, axis=0)
        residuals -= model.predict(inputs[test], targets.shape[1])
        residuals = self._pairs.contrasts(residuals, test)
        fit = summarise(model, of, residuals, targets, inputs, c.source, c.names)
        if (weights := self._sample.weights_of(test)) is not None:
            fit = recounted(fit, targets[test], weights)
        return replace(fit, residuals=self._pairs.weighted(residuals, test)), model


def _read_only(array: Floats) -> Floats:
    view = array.view()
    view.flags.writeable = False
    return view
