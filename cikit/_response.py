"""A or B as a statistic sees it: features, values, and their residuals on C."""

import hashlib
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from cikit._cache import Cache
from cikit._contracts import Tuning
from cikit._errors import InputError
from cikit._features import Space, response_features
from cikit._fit import Fit, Targets, summarise
from cikit._options import Options
from cikit._regression import Mean, Model
from cikit._sample import Sample, Variable
from cikit._scaling import Scaler
from cikit._split import Split
from cikit._types import Floats, Rows, Side

Value = TypeVar("Value")

MOST_ROWS_REFITTED = 2000  # with more, the error on held-out rows tells as much


class Response:
    """A or B, with its regression on C.

    Work is cached by content, so other statistics and queries reuse it. Treat every array as
    read-only. Auxiliary rows, if any, follow the main rows in `features` and `values`.
    """

    def __init__(self, side: Side, sample: Sample, options: Options, cache: Cache) -> None:
        self._side, self._sample, self._options, self._cache = side, sample, options, cache
        self._variable: Variable = sample.a if side == "a" else sample.b
        self._aux = sample.aux_ac if side == "a" else sample.aux_bc
        self._model = Model.of(options.regressions[side])
        self._last_fit: Fit | None = None

    @property
    def has_auxiliary(self) -> bool:
        """Whether there are extra rows for this regression."""
        return self._aux is not None

    @property
    def is_smoother(self) -> bool:
        """Whether the regression is a linear smoother, as `smoothed` needs."""
        return not self._sample.c.names or hasattr(self._model.backend, "smoother")

    @property
    def features(self) -> Floats:
        """``F``, such that ``F @ F.T`` is the kernel matrix."""
        return self._features[0]

    @property
    def _is_complete(self) -> bool:
        """Whether the features, if the statistic used them, reached their tolerance."""
        regressed = self._last_fit is not None and self._last_fit.of == "features"
        return self._features[1] if regressed or "_features" in vars(self) else True

    @cached_property
    def _features(self) -> tuple[Floats, bool]:
        def compute() -> tuple[Floats, bool]:
            space = Space.of(self._options.kernels[self._side], self._raw, f"kernel_{self._side}")
            return response_features(space, self._options.approximation)

        return self._cached(("features",), compute)

    @cached_property
    def values(self) -> Floats:
        """The columns themselves, standardised if the regression asks for that."""
        return self._scaled(self._raw, self._model.standardizes)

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
            everything = tune_on_all or not (split.holds_out or self._aux)
            tuned = self._tuned(of, None if everything else split)
            return self._fit(tuned, of, self._training_rows(split, half), split.test)[0]

        self._last_fit = self._cached(("residuals", of, split._key, half, tune_on_all), compute)
        return self._last_fit.residuals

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
            rows = np.arange(len(self._raw))
            fit, model = self._fit(self._tuned(of, None), of, rows, rows)
            self._cached(("unexplained", of), lambda: fit.typical_error)
            return fit, then(fit.residuals, model.smoother)

        name = then.__module__, then.__qualname__, key
        self._last_fit, derived = self._cached(("smoothed", of, name), compute)
        return self._last_fit.residuals, derived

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
        inputs, source, names = self._inputs, c.source, c.names
        if beside is not None:
            inputs = np.hstack([beside._raw, beside._raw_c])
            inputs = self._scaled(inputs, self._model.standardizes)
            other = beside._variable
            source = np.concatenate([other.source, c.source + len(other.names)])
            names = other.names + c.names
        train = self._training_rows(split, None)
        model = self._tune(inputs, targets, source, train).fitted(inputs[train], targets[train])
        predicted = model.predict(inputs, targets.shape[1])
        residuals = targets[split.test] - predicted[split.test]
        of: Targets | None = "values" if targets is vars(self).get("values") else None
        self._last_fit = summarise(model, of, residuals, targets, inputs, source, names)
        return predicted

    def _unexplained(self) -> float | None:
        """Return the typical error of a fit to all rows, on those rows: next to 0 without noise.

        None if the statistic did not regress this variable.
        """
        if self._last_fit is None or (of := self._last_fit.of) is None:
            return None
        if len(self._raw) > MOST_ROWS_REFITTED:
            return self._last_fit.typical_error
        rows = np.arange(len(self._raw))
        return self._cached(
            ("unexplained", of),
            lambda: self._fit(self._tuned(of, None), of, rows, rows)[0].typical_error,
        )

    @cached_property
    def _raw(self) -> Floats:
        values = self._variable.values
        return values if self._aux is None else np.vstack([values, self._aux.target])

    @cached_property
    def _raw_c(self) -> Floats:
        c = self._sample.c.values
        return c if self._aux is None else np.vstack([c, self._aux.c])

    @cached_property
    def _inputs(self) -> Floats:
        if self._aux is not None or not self._model.standardizes:
            return self._scaled(self._raw_c, self._model.standardizes)
        return self._cache.get(
            ("inputs", self._sample.c.key), lambda: self._scaled(self._raw_c, True)
        )

    @staticmethod
    def _scaled(x: Floats, standardize: bool) -> Floats:
        return Scaler.of(x)(x) if standardize else x

    @cached_property
    def _key(self) -> Hashable:
        digest = hashlib.sha1(usedforsecurity=False)
        if self._sample.groups is not None:
            digest.update(self._sample.groups.tobytes())
        if self._aux is not None:
            digest.update(self._aux.target.tobytes() + self._aux.c.tobytes())
        side = None if self._options.sides_alike else self._side
        return side, self._variable.key, digest.digest()

    def _cached(self, what: tuple[Any, ...], compute: Callable[[], Value]) -> Value:
        c = self._sample.c
        given = None if what == ("features",) else (c.key, c.names)
        return self._cache.get((self._key, given, what), compute)

    def _training_rows(self, split: Split, half: int | None) -> Rows:
        own, extra = split.train, np.arange(self._sample.n_rows, len(self._raw))
        if half is not None:
            own, extra = np.split(own, [split.middle])[half], extra[half::2]
        return extra if self._aux and not split.holds_out else np.concatenate([own, extra])

    def _tuned(self, of: Targets, split: Split | None) -> Model:
        def compute() -> Model:
            rows = None if split is None else self._training_rows(split, None)
            return self._tune(self._inputs, getattr(self, of), self._sample.c.source, rows)

        return self._cached(("tuned", of, split and split._key), compute)

    def _tune(self, inputs: Floats, targets: Floats, source: Rows, rows: Rows | None) -> Model:
        if not inputs.shape[1]:
            return Model(Mean(), "mean")
        groups = self._sample.groups
        if groups is not None:
            singles = groups.max() + 1 + np.arange(len(self._raw) - len(groups))
            groups = np.concatenate([groups, singles])
        if rows is not None:
            inputs, targets = inputs[rows], targets[rows]
            groups = None if groups is None else groups[rows]
        tuning = Tuning(source, groups, self._options.approximation)
        return self._model.tuned(_read_only(inputs), _read_only(targets), tuning)

    def _fit(self, tuned: Model, of: Targets, train: Rows, test: Rows) -> tuple[Fit, Model]:
        inputs, targets, c = self._inputs, getattr(self, of), self._sample.c
        model = tuned.fitted(inputs[train], targets[train])
        residuals = targets[test]
        residuals -= model.predict(inputs[test], targets.shape[1])
        return summarise(model, of, residuals, targets, inputs, c.source, c.names), model


def _read_only(array: Floats) -> Floats:
    view = array.view()
    view.flags.writeable = False
    return view
