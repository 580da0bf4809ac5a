"""Checks of a regression backend."""

import copy
from typing import Any

import numpy as np

from cikit._base.errors import InputError
from cikit._base.types import Floats
from cikit._conformance.common import check, require
from cikit._plugins.backend import Backend
from cikit._problem.model import Tuning

N_TRAIN, N_NEW = 200, 100


def check_regression(regression: Any) -> None:
    """Check that a regression backend meets `cikit.plugin.Regression`.

    On seeded data it must learn a plain trend in one target and in several, predict finite
    values of the right shape row by row, repeat its results, leave its input and its copies
    alone, and cope with constant columns. The optional members are checked where present.
    A classifier may refuse continuous targets with `cikit.InputError`.

    Parameters
    ----------
    regression : str, Backend or callable
        A registered name, the result of `cikit.backend`, or a factory that takes no arguments.

    Raises
    ------
    AssertionError
        At the first breach, which it names.

    Examples
    --------
    >>> from cikit.testing import check_regression
    >>> check_regression("linear")
    """
    check("regression", regression, ("fit", "predict"), _check_duties)


def _check_duties(backend: Backend) -> None:
    rng = np.random.default_rng(0)
    c = rng.normal(size=(N_TRAIN + N_NEW, 2))
    trend = c[:, :1] + 0.3 * rng.normal(size=(len(c), 1))
    classes = np.eye(3)[np.digitize(trend[:, 0], [-0.5, 0.5])]
    _check_task(backend, c[:, :1], (trend > 0).astype(float))
    _check_task(backend, c, classes)
    continuous = np.hstack([trend, trend - c[:, 1:]])
    try:
        _fitted(_tuned(backend, c, continuous), c, continuous)
    except InputError:
        pass  # a classifier
    else:
        _check_task(backend, c, continuous)
    # A rare class that a training half lacks makes a constant column.
    zeros = np.zeros((len(c), 1))
    c, classes = np.hstack([c, zeros]), np.hstack([classes, zeros])
    _predicted(_fitted(_tuned(backend, c, classes), c, classes), c, classes.shape[1])


def _check_task(backend: Backend, all_c: Floats, all_targets: Floats) -> None:
    (c, new_c), (targets, new_targets) = (np.split(x, [N_TRAIN]) for x in (all_c, all_targets))
    n_targets = targets.shape[1]
    tuned = _tuned(backend, c, targets)
    model = _fitted(tuned, c, targets)
    predicted = _predicted(model, new_c, n_targets)
    left = np.mean((new_targets - predicted) ** 2) / new_targets.var(axis=0).mean()
    require(left < 0.8, f"must learn a plain trend, but left {left:.0%} of the variance")

    def agrees(other: Any, rows: slice = slice(None)) -> bool:
        return np.allclose(_predicted(other, new_c[rows], n_targets), predicted[rows], atol=1e-6)

    for rows in slice(None, None, -3), slice(1):
        require(agrees(model, rows), "must predict a row alike whatever rows come with it")
    again = _fitted(_tuned(backend, c, targets), c, targets)
    require(agrees(again), "must give the same predictions on the same data: fix its seed")
    _fitted(tuned, c[: N_TRAIN // 2], targets[N_TRAIN // 2 :])
    require(agrees(model), "must share no fitted state with its copies")
    if hasattr(model, "smoother"):
        _check_smoother(model, c, targets)
    if hasattr(model, "parameters"):
        _check_parameters(dict(model.parameters()), c.shape[1])


def _check_smoother(model: Any, c: Floats, targets: Floats) -> None:
    rows = np.arange(len(c))
    u = np.asarray(model.smoother(rows))
    require(u.ndim == 2 and len(u) == len(c), "must return a row of U for each row in smoother")
    require(
        np.allclose(u @ (u.T @ targets), _predicted(model, c, targets.shape[1]), atol=1e-4),
        "must have fitted values equal to U @ U.T @ targets, with U from smoother",
    )
    require(
        np.allclose(model.smoother(rows[::-2]), u[::-2], atol=1e-6),
        "must return from smoother the rows of U that it is asked for",
    )


def _check_parameters(parameters: dict[str, Any], n_columns: int) -> None:
    unknown = sorted(parameters.keys() - {"widths", "ridge", "rank", "error"})
    require(not unknown, f"must report only widths, ridge, rank and error, not {unknown}")
    if (widths := parameters.get("widths")) is not None:
        require(
            np.size(widths) in (1, n_columns) and np.all(np.asarray(widths) > 0),
            "must report a positive width for each column of c",
        )


def _tuned(backend: Backend, c: Floats, targets: Floats) -> Any:
    model = backend.build()
    if hasattr(model, "tune"):
        _call(model, "tune", (c, targets), Tuning(np.arange(c.shape[1])))
    return model


def _fitted(tuned: Any, c: Floats, targets: Floats) -> Any:
    model = copy.deepcopy(tuned)
    _call(model, "fit", (c, targets))
    return model


def _predicted(model: Any, c: Floats, n_targets: int) -> Floats:
    predicted = np.array(_call(model, "predict", (c,)), dtype=float)
    if n_targets == 1 and predicted.ndim == 1:
        predicted = predicted[:, None]
    shape = len(c), n_targets
    require(predicted.shape == shape, f"must predict shape {shape}, not {predicted.shape}")
    require(np.isfinite(predicted).all(), "must not predict NaN or infinity")
    return predicted


def _call(model: Any, method: str, arrays: tuple[Floats, ...], *more: Any) -> Any:
    copies = [array.copy() for array in arrays]
    returned = getattr(model, method)(*copies, *more)
    is_unchanged = all(map(np.array_equal, arrays, copies, strict=True))
    require(is_unchanged, f"must not change its input in {method}")
    return returned
