"""Checks of a p-value backend."""

import pickle
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cikit._base.errors import CikitWarning
from cikit._conformance.common import check, is_tuple_of_types, require
from cikit._conformance.nulls import DRAWS, Draw
from cikit._inference.joint_null import JointNull, PValueMethod
from cikit._numerics.nulls import QuadraticForm
from cikit._plugins.backend import Backend
from cikit._problem.contracts import Outcome

N_RESAMPLES = 199
N_TRIALS = 1000
HIGHEST_LEVEL = 0.08  # over four standard errors above 0.05


def check_pvalue(
    pvalue: Any, *, draw: Callable[[np.random.Generator, bool], Any] | None = None
) -> None:
    """Check that a p-value backend meets `cikit.plugin.PValue`.

    For each kind of null that it accepts, it must reject at most 8% of 1,000 true nulls at level
    0.05, and every one of 10 gross violations. Its answer must depend only on its arguments,
    which it must not change. If it draws replicates there must be at most ``n_resamples`` of them,
    and the p-value must not be 0. A `QuadraticForm` also comes as in the default calls: with
    a corrected ``value``, and beside those of other kernels.

    Parameters
    ----------
    pvalue : str, Backend or callable
        A registered name, the result of `cikit.backend`, or a factory that takes no arguments.
    draw : callable, optional
        Needed if the backend accepts a null class of the plugin's own. ``draw(rng, dependent)``
        returns an instance: under the null hypothesis if `dependent` is False, and far from it
        otherwise.

    Raises
    ------
    AssertionError
        At the first breach, which it names.

    Warns
    -----
    CikitWarning
        If it ignores a `QuadraticForm`'s ``value``, which cikit must then work into the matrix.

    Examples
    --------
    >>> from cikit.testing import check_pvalue
    >>> check_pvalue("wild")
    """
    check("pvalue", pvalue, ("accepts", "compute"), partial(_check_duties, draw=draw))


def _check_duties(backend: Backend, draw: Draw | None) -> None:
    accepts = backend.build().accepts
    require(is_tuple_of_types(accepts), "must list classes in a tuple as accepts")
    own = [kind.__name__ for kind in accepts if kind not in DRAWS]
    require(draw or not own, f"accepts {', '.join(own)}, so check_pvalue needs draw=")
    draws = [DRAWS[kind] for kind in accepts if kind in DRAWS]
    for each in draws if draw is None else [*draws, draw]:
        _check_kind(backend, each)
    if QuadraticForm in accepts:
        _check_corrected_forms(backend)


def _check_corrected_forms(backend: Backend) -> None:
    method = PValueMethod(backend, "of check_pvalue", N_RESAMPLES, lambda: np.random.default_rng(1))
    rng = np.random.default_rng(0)
    matrices = [DRAWS[QuadraticForm](rng, False).matrix for _ in range(3)]

    def joint(standard_errors: float) -> float:
        value = standard_errors * 2**0.5 * float(np.linalg.norm(matrices[0]))
        outcomes = [Outcome(QuadraticForm(matrix, value), backend.name) for matrix in matrices]
        return JointNull(outcomes, method).pvalue

    low, high = joint(-1), joint(20)
    require(
        high <= 0.05 < low,
        f"must follow a QuadraticForm's value, and gives p = {low:.2g} for one below the null's "
        f"mean and p = {high:.2g} for one far above",
    )
    if not method.reads_value:
        warnings.warn(
            f"The pvalue backend {backend} ignores null.value, which need not be the sum of the "
            "matrix. cikit spreads the difference over the matrix, which moves the null a little. "
            "Compare the replicates with null.value.",
            CikitWarning,
            stacklevel=7,
        )


def _check_kind(backend: Backend, draw: Draw) -> None:
    rng = np.random.default_rng(0)
    null = draw(rng, False)
    kind, before = type(null).__name__, _state(null)
    first = _computed(backend, null, 0)
    require(_state(null) == before, f"must not change the {kind} that it is given")
    repeats = {_computed(backend, null, 0) for _ in range(3)}
    require(repeats == {first}, "must draw random numbers from rng only")

    pvalues = np.array([_computed(backend, draw(rng, False), seed) for seed in range(N_TRIALS)])
    level = np.mean(pvalues <= 0.05)
    require(level <= HIGHEST_LEVEL, f"rejects {level:.0%} of true nulls at level 0.05 ({kind})")
    largest = max(_computed(backend, draw(rng, True), seed) for seed in range(10))
    require(largest <= 0.05, f"gives p = {largest:.2g} for a gross violation of the null ({kind})")


def _state(null: Any) -> list[bytes]:
    fields = getattr(null, "__dict__", {}).values()
    return [pickle.dumps(value) for value in fields if isinstance(value, np.ndarray | float)]


def _computed(backend: Backend, null: Any, seed: int) -> float:
    returned = backend.build().compute(null, N_RESAMPLES, np.random.default_rng([1, seed]))
    is_pair = isinstance(returned, tuple) and len(returned) == 2
    require(is_pair, "must return a pair: the p-value, and the replicates or None")
    pvalue, replicates = returned
    require(0 <= pvalue <= 1, f"must return a p-value from 0 to 1, not {pvalue}")
    if replicates is not None:
        require(
            np.ndim(replicates) == 1
            and 0 < len(replicates) <= N_RESAMPLES
            and np.isfinite(replicates).all(),
            "must return at most n_resamples finite replicates, or None",
        )
        require(pvalue > 0, "must count the statistic among its replicates, so that p is never 0")
    return float(pvalue)
