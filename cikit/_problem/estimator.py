"""Make a scikit-learn-style estimator meet the regression contract."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cikit._base.arguments import signature_of
from cikit._base.errors import InputError
from cikit._base.types import Floats
from cikit._input.fields import Field, as_table
from cikit._numerics.order import fixed_stream
from cikit._problem import anatomy

MOST_CLASSES = 100


class Estimator:
    """A regression made from any object with ``fit`` and ``predict`` or ``predict_proba``.

    `cikit.test` wraps such objects by itself. Wrap one yourself to register it as a backend, or
    to give it C in its own units. The object is cloned for every fit and never changed.

    A classifier learns the distinct rows of the targets as classes, and the prediction is their
    mean under its probabilities. A regressor is fitted once for each target column, unless its
    scikit-learn tags or an attribute ``multi_output`` say that it takes them all at once.

    The model gets C as a matrix of floats, with a 0/1 column for each label. One that picks
    columns which it would not find there, as a ``ColumnTransformer`` does by name, gets a
    DataFrame with the caller's columns, names, units and labels instead.

    Parameters
    ----------
    estimator : object
        The model.
    standardize : bool, default True
        Whether numeric columns of the matrix are centred and scaled first.
    table : bool, optional
        True always gives the model the DataFrame, and False the matrix.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.linear_model import LinearRegression
    >>> from cikit.plugin import Estimator
    >>> c = np.arange(4.0)[:, None]
    >>> Estimator(LinearRegression()).fit(c, 2 * c).predict(c[3:]).round(6)
    array([[6.]])
    """

    _weights: Floats | None = None

    def __init__(
        self, estimator: Any, standardize: bool = True, *, table: bool | None = None
    ) -> None:
        if anatomy.tag(estimator, "estimator_type") == "classifier" and not hasattr(
            estimator, "predict_proba"
        ):
            raise InputError(
                f"The regression {describe(estimator)} predicts labels, and a test needs their "
                "probabilities. Use a classifier with predict_proba, or wrap this one in "
                "sklearn.calibration.CalibratedClassifierCV."
            )
        self.estimator = estimator
        if not (table is None or isinstance(table, bool)):
            raise InputError(f"table must be True, False or None; got {table!r}.")
        self.standardize = standardize
        self.table = table

    def __repr__(self) -> str:
        return describe(self.estimator)

    def __deepcopy__(self, memo: dict[int, Any]) -> Estimator:
        # `fit` clones the model, so copies may share it.
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def _with_weights(self, weights: Floats) -> Estimator:
        """Pass these as ``sample_weight`` in the next fit."""
        self._weights = weights
        return self

    def fit(self, c: Floats, targets: Floats) -> Estimator:
        """Fit clones of the estimator."""
        self._outcomes: Floats | None = None
        if hasattr(self.estimator, "predict_proba"):
            self._fit_classes(c, targets)
        elif targets.shape[1] > 1 and anatomy.takes_many_targets(self.estimator):
            self._models = [self._fitted(c, targets)]
        else:
            self._models = [self._fitted(c, column) for column in targets.T]
        return self

    def predict(self, c: Floats) -> Floats:
        """Return the targets' conditional means, of shape (rows, targets)."""
        if self._outcomes is None:
            return np.column_stack([model.predict(self._input(c)) for model in self._models])
        if not self._models:
            return np.repeat(self._outcomes, len(c), axis=0)
        shares = np.asarray(self._models[0].predict_proba(self._input(c)))
        return shares.reshape(len(c), -1) @ self._outcomes

    def _input(self, c: Floats) -> Any:
        return c.copy()

    def _fitted(self, c: Floats, y: np.ndarray) -> Any:
        model = anatomy.seeded_clone(self.estimator)
        if anatomy.needs_target_matrix(model):
            y = y.reshape(len(y), -1)
        weights = {} if self._weights is None else {_weight_keyword(model): self._weights.copy()}
        model.fit(self._input(c), y.copy(), **weights)
        return model

    def _fit_classes(self, c: Floats, targets: Floats) -> None:
        rounded = np.round(targets / (np.abs(targets).max() or 1.0), 9) + 0.0
        _, first, labels = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
        are_shares = targets.min() >= 0 and targets.sum(axis=1).max() <= 1 + 1e-9
        if are_shares and len(first) > targets.shape[1] + 1 and takes_weights(self.estimator):
            self._fit_shares(c, targets)
        elif len(first) > min(MOST_CLASSES, max(5, len(c) // 2)):
            raise InputError(
                f"{self!r} is a classifier, but its target has {len(first)} distinct values in "
                f"{len(c)} rows. Use it for the categorical variable only, as in "
                'regression={"a": "krr", "b": "logistic"}.'
            )
        else:
            self._outcomes = targets[first]
            self._models = [self._fitted(c, labels.ravel())] if len(first) > 1 else []

    def _fit_shares(self, c: Floats, shares: Floats) -> None:
        """Learn class probabilities as targets."""
        weights = np.column_stack([shares, np.maximum(1 - shares.sum(axis=1), 0)])
        present = np.flatnonzero(weights.max(axis=0) > 1e-9)
        self._outcomes = np.eye(weights.shape[1], shares.shape[1])[present]
        self._models = [anatomy.seeded_clone(self.estimator)]
        _fit_weighted(self._models[0], self._input(c), weights[:, present])


class _OnTable(Estimator):
    """An estimator that is handed the coded matrix, and passes on the caller's columns."""

    def __init__(
        self, wrapped: Estimator, fields: Sequence[Field], beside: Sequence[Field]
    ) -> None:
        super().__init__(wrapped.estimator, standardize=False)
        self._fields = fields
        # As numbers, since the model was written for C and has no step that would code them.
        self._beside = [
            Field(x.name if x.width == 1 else f"{x.name}[{j}]")
            for x in beside
            for j in range(x.width)
        ]

    def fit(self, c: Floats, targets: Floats) -> Estimator:
        names = [field.name for field in self._beside]
        if names and anatomy.drops_any(self.estimator, self._input(c[:1]), names):
            raise InputError(
                f"This statistic regresses on {', '.join(map(repr, names))} as well as on c, but "
                "the regression's ColumnTransformer would drop that. Give it "
                'remainder="passthrough", or use another statistic.'
            )
        return super().fit(c, targets)

    def _input(self, c: Floats) -> Any:
        # C goes first, so that positions mean the same in every regression.
        return as_table([*self._fields, *self._beside], np.roll(c, -len(self._beside), axis=1))


def for_columns(backend: Any, fields: Sequence[Field], beside: Sequence[Field]) -> Any:
    """Return the regression for a matrix that codes the columns `beside`, and then `fields`."""
    if not isinstance(backend, Estimator):
        return backend
    table = getattr(backend, "table", None)  # a subclass may have a constructor of its own
    if table is None:
        table = anatomy.needs_table(backend.estimator, fields, is_shifted=bool(beside))
    return _OnTable(backend, fields, beside) if table else backend


def takes_weights(model: Any) -> bool:
    if anatomy.is_pipeline(model):
        return takes_weights(model[-1])
    return "sample_weight" in signature_of(model.fit).parameters


def _weight_keyword(model: Any) -> str:
    if anatomy.is_pipeline(model):
        return f"{model.steps[-1][0]}__{_weight_keyword(model[-1])}"
    return "sample_weight"


def _fit_weighted(model: Any, x: Any, weights: Floats) -> None:
    """Fit a classifier to rows that stand once for each class, weighted by its probability."""
    from sklearn.utils import _safe_indexing

    n_rows, n_classes = weights.shape
    if not anatomy.is_pipeline(model):
        stacked = _safe_indexing(x, np.tile(np.arange(n_rows), n_classes))
        model.fit(stacked, np.repeat(np.arange(n_classes), n_rows), sample_weight=weights.T.ravel())
        return
    if len(model) > 1:
        # Steps that select or encode take no weights, so they learn from one label drawn per row.
        drawn = (weights.cumsum(axis=1)[:, :-1] < fixed_stream().random((n_rows, 1))).sum(axis=1)
        head = model[:-1]
        x = head.fit_transform(x, drawn)
        model.steps[:-1] = head.steps
    _fit_weighted(model[-1], x, weights)


def describe(model: object) -> str:
    """Name a user's object on one line, without its address in memory."""
    text = " ".join(repr(model).split())
    return getattr(model, "__name__", type(model).__name__) if " at 0x" in text else text
