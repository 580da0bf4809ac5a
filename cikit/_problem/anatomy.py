"""What the parts of a scikit-learn-style estimator say about how to fit it."""

import inspect
from collections.abc import Iterator, Sequence
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from cikit._base.arguments import signature_of
from cikit._input.fields import Field

# The parameters by which boosting libraries are told which columns hold labels.
_LABEL_COLUMNS = ("categorical_features", "categorical_feature", "cat_features")


def tag(estimator: Any, name: str) -> Any:
    """Return one of scikit-learn's tags, or None for an object that has none."""
    try:
        return attrgetter(name)(estimator.__sklearn_tags__())
    except AttributeError:
        return None


def _parameters(part: Any) -> dict[str, Any]:
    if isinstance(part, type) or not hasattr(part, "get_params"):
        return {}
    takes_depth = "deep" in signature_of(part.get_params).parameters
    return part.get_params(deep=False) if takes_depth else part.get_params()


def _children(part: Any) -> list[Any]:
    if isinstance(part, list | tuple):
        return list(part)
    return list((part if isinstance(part, dict) else _parameters(part)).values())


def parts(estimator: Any) -> Iterator[Any]:
    """Yield the estimator and all that is nested in it: steps, splitters and grids of them."""
    yield estimator
    for child in _children(estimator):
        yield from parts(child)


def seeded_clone(estimator: Any) -> Any:
    """Return a clone in which no part draws from NumPy's global state."""
    from sklearn.base import clone

    model = clone(estimator, safe=False)
    # A frozen part is shared with the clone, and must not change.
    originals = list(parts(estimator))
    shared = set(map(id, originals))
    for part in [part for part in parts(model) if id(part) not in shared]:
        if hasattr(part, "split") and getattr(part, "random_state", 0) is None:
            part.random_state = 0
        elif hasattr(part, "set_params"):
            for name, value in _parameters(part).items():
                if name == "random_state" and value is None:
                    part.set_params(random_state=0)
                elif _is_unseeded_function(value):
                    part.set_params(**{name: partial(value, random_state=0)})
    return model


def _is_unseeded_function(value: Any) -> bool:
    if not inspect.isfunction(value.func if isinstance(value, partial) else value):
        return False
    seed = signature_of(value).parameters.get("random_state")
    return seed is not None and seed.default is None


def takes_many_targets(estimator: Any) -> bool:
    """A pipeline's tag speaks for its last step only, so the other steps are asked too."""
    claims = tag(estimator, "target_tags.multi_output") or getattr(estimator, "multi_output", False)
    return bool(claims) and not any(map(_needs_one_target, _steps_before_last(estimator)))


def _steps_before_last(estimator: Any) -> Iterator[Any]:
    for part in parts(estimator):
        if is_pipeline(part):
            yield from parts(part.steps[:-1])


def _needs_one_target(part: Any) -> bool:
    if isinstance(part, type) or hasattr(part, "estimator"):  # a wrapper's own model is asked
        return False
    if hasattr(part, "score_func"):  # SelectKBest and its kin, whose tags do not say so
        return True
    return bool(tag(part, "target_tags.required")) and not tag(part, "target_tags.multi_output")


def needs_target_matrix(estimator: Any) -> bool:
    """Tell whether even a single target must be a column, as for ``MultiOutputRegressor``."""
    if is_pipeline(estimator):
        return needs_target_matrix(estimator[-1])
    if hasattr(estimator, "cv") and hasattr(estimator, "refit"):  # a search passes the targets on
        return needs_target_matrix(getattr(estimator, "estimator", None))
    return tag(estimator, "target_tags.single_output") is False


def is_pipeline(estimator: Any) -> bool:
    return not isinstance(estimator, type) and hasattr(estimator, "named_steps")


def _column_transformers(estimator: Any) -> list[dict[str, Any]]:
    return [
        x for x in map(_parameters, parts(estimator)) if {"transformers", "remainder"} <= set(x)
    ]


def _selections(estimator: Any) -> Iterator[Any]:
    """Yield each choice of columns: names, positions, a slice, a mask or a function."""
    for transformer in _column_transformers(estimator):
        yield from (columns for _, _, columns in transformer["transformers"])
    for parameters in map(_parameters, parts(estimator)):
        for columns in map(parameters.get, _LABEL_COLUMNS):
            if columns is not None and not isinstance(columns, str):
                yield columns


def needs_table(estimator: Any, fields: Sequence[Field], is_shifted: bool) -> bool:
    """Tell whether the estimator picks columns that it would not find in the coded matrix.

    `is_shifted` says that other columns stand before these in the matrix.
    """
    widths = np.array([field.width for field in fields], dtype=np.intp)
    owners = np.repeat(np.where(widths == 1, np.arange(len(fields)), -1), widths)
    for columns in _selections(estimator):
        found, meant = _picked(owners, columns), _picked(np.arange(len(fields)), columns)
        if meant is None:
            # Positions beyond the caller's columns can only be meant for the matrix.
            if np.asarray(columns).dtype.kind not in "iub":
                return True
        elif is_shifted or found != meant:
            return True
    return False


def _picked(places: np.ndarray, columns: Any) -> list[int] | None:
    try:
        return np.ravel(places[list(columns) if isinstance(columns, tuple) else columns]).tolist()
    except IndexError, TypeError:
        return None


def drops_any(estimator: Any, table: pd.DataFrame, names: Sequence[str]) -> bool:
    """Tell whether every ``ColumnTransformer`` of the estimator leaves one of `names` out."""

    def kept(transformer: dict[str, Any]) -> set[str]:
        if transformer["remainder"] != "drop":
            return set(table.columns)
        found: set[str] = set()
        for _, step, columns in transformer["transformers"]:
            columns = columns(table) if callable(columns) else columns
            places = _picked(np.arange(table.shape[1]), columns)
            by_name = pd.Series(table.columns, table.columns)
            if step != "drop":
                found |= set(
                    np.ravel(by_name.loc[columns] if places is None else by_name.iloc[places])
                )
        return found

    transformers = _column_transformers(estimator)
    return bool(transformers) and not set(names) <= set().union(*map(kept, transformers))
