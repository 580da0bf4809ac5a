"""Make a scikit-learn-style estimator meet the regression contract."""

import inspect
from operator import attrgetter
from typing import Any

import numpy as np

from cikit._base.errors import InputError
from cikit._base.types import Floats

MOST_CLASSES = 100


class Estimator:
    """A regression made from any object with ``fit`` and ``predict`` or ``predict_proba``.

    `cikit.test` wraps such objects by itself. Wrap one yourself to register it as a backend, or
    to give it C in its own units. The object is cloned for every fit and never changed.

    A classifier learns the distinct rows of the targets as classes, and the prediction is their
    mean under its probabilities. A regressor is fitted once for each target column, unless its
    scikit-learn tags or an attribute ``multi_output`` say that it takes them all at once.

    Parameters
    ----------
    estimator : object
        The model.
    standardize : bool, default True
        Whether numeric columns of C are centred and scaled first.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.linear_model import LinearRegression
    >>> from cikit.plugin import Estimator
    >>> c = np.arange(4.0)[:, None]
    >>> Estimator(LinearRegression()).fit(c, 2 * c).predict(c[3:]).round(6)
    array([[6.]])
    """

    def __init__(self, estimator: Any, standardize: bool = True) -> None:
        if _tag(estimator, "estimator_type") == "classifier" and not hasattr(
            estimator, "predict_proba"
        ):
            raise InputError(
                f"The regression {describe(estimator)} predicts labels, and a test needs their "
                "probabilities. Use a classifier with predict_proba, or wrap this one in "
                "sklearn.calibration.CalibratedClassifierCV."
            )
        self.estimator = estimator
        self.standardize = standardize

    def __repr__(self) -> str:
        return describe(self.estimator)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Estimator":
        # `fit` clones the model, so copies may share it.
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def fit(self, c: Floats, targets: Floats) -> "Estimator":
        """Fit clones of the estimator."""
        self._outcomes: Floats | None = None
        if hasattr(self.estimator, "predict_proba"):
            self._fit_classes(c, targets)
        elif targets.shape[1] > 1 and _takes_many_targets(self.estimator):
            self._models = [self._fitted(c, targets)]
        else:
            self._models = [self._fitted(c, column) for column in targets.T]
        return self

    def predict(self, c: Floats) -> Floats:
        """Return the targets' conditional means, of shape (rows, targets)."""
        if self._outcomes is None:
            return np.column_stack([model.predict(c.copy()) for model in self._models])
        if not self._models:
            return np.repeat(self._outcomes, len(c), axis=0)
        return np.asarray(self._models[0].predict_proba(c.copy())) @ self._outcomes

    def _fitted(self, c: Floats, y: np.ndarray, **options: Any) -> Any:
        from sklearn.base import clone

        model = clone(self.estimator, safe=False)
        _fix_random_state(model)
        model.fit(c.copy(), y.copy(), **options)
        return model

    def _fit_classes(self, c: Floats, targets: Floats) -> None:
        rounded = np.round(targets / (np.abs(targets).max() or 1.0), 9) + 0.0
        _, first, labels = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
        are_shares = targets.min() >= 0 and targets.sum(axis=1).max() <= 1 + 1e-9
        if are_shares and len(first) > targets.shape[1] + 1 and self._takes_weights():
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

    def _takes_weights(self) -> bool:
        return "sample_weight" in inspect.signature(self.estimator.fit).parameters

    def _fit_shares(self, c: Floats, shares: Floats) -> None:
        """Learn class probabilities as targets: each row stands once for each class, weighted."""
        weights = np.column_stack([shares, np.maximum(1 - shares.sum(axis=1), 0)])
        present = np.flatnonzero(weights.max(axis=0) > 1e-9)
        self._outcomes = np.eye(weights.shape[1], shares.shape[1])[present]
        labels = np.repeat(np.arange(len(present)), len(c))
        stacked = np.tile(c, (len(present), 1))
        self._models = [self._fitted(stacked, labels, sample_weight=weights[:, present].T.ravel())]


def describe(model: object) -> str:
    """Name a user's object on one line, without its address in memory."""
    text = " ".join(repr(model).split())
    return getattr(model, "__name__", type(model).__name__) if " at 0x" in text else text


def _tag(estimator: Any, name: str) -> Any:
    """Return one of scikit-learn's tags, or None for an object that has none."""
    try:
        return attrgetter(name)(estimator.__sklearn_tags__())
    except AttributeError:
        return None


def _takes_many_targets(estimator: Any) -> bool:
    tagged = _tag(estimator, "target_tags.multi_output")
    return bool(tagged or getattr(estimator, "multi_output", False))


def _fix_random_state(model: Any) -> None:
    """Seed a clone that would otherwise draw from NumPy's global state."""
    if hasattr(model, "get_params") and hasattr(model, "set_params"):
        unseeded = {
            name: 0
            for name, value in model.get_params().items()
            if name.rpartition("__")[2] == "random_state" and value is None
        }
        if unseeded:
            model.set_params(**unseeded)
