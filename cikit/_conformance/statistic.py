"""Checks of a statistic backend."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from cikit._base.cache import Cache
from cikit._base.errors import InputError
from cikit._base.types import Floats
from cikit._calls.options import options_and_inputs, read_options
from cikit._calls.run import run
from cikit._conformance.common import check, is_tuple_of_types, require
from cikit._conformance.nulls import check_sound
from cikit._design.arrange import arranged
from cikit._input import read_sample
from cikit._plugins.backend import Backend
from cikit._plugins.lookup import registered
from cikit._problem.problem import Problem
from cikit._result.record import Record
from cikit.kernels import Gaussian

N_ROWS = 200
N_TRIALS = 60
MOST_FALSE_REJECTIONS = 10  # a test of level 0.05 has more with probability 0.0002
CACHE_BYTES = 10**8
SETTINGS: dict[str, Any] = {"regression": "linear", "n_resamples": 199, "rng": 0}

Data = tuple[Floats, Floats, Floats]


def check_statistic(statistic: Any) -> None:
    """Check that a statistic backend meets `cikit.plugin.Statistic`.

    The data are seeded and easy: C is binary, so that linear regression is exact. The statistic
    must reject at most 10 of 60 true nulls at level 0.05, and find a strong dependence. It must
    give each null that it lists, well formed, and heed each argument that it lists in ``uses``.
    Its answer must follow from the seed, whatever the units, and it must not change the arrays
    that it shares with other tests. Without C it must work or raise `cikit.InputError`.

    A pass does not show that the test holds its level on harder data.

    Parameters
    ----------
    statistic : str, Backend or callable
        A registered name, the result of `cikit.backend`, or a factory that takes no arguments.
        The p-value method that it names must be registered.

    Raises
    ------
    AssertionError
        At the first breach, which it names.

    Examples
    --------
    >>> from cikit.testing import check_statistic
    >>> check_statistic("gcm")
    """
    check("statistic", statistic, ("nulls", "uses", "compute"), _check_duties)


def _check_duties(backend: Backend) -> None:
    built, data = backend.build(), _data(0)
    require(is_tuple_of_types(built.nulls), "must list classes in a tuple as nulls")
    changes = _changes()
    unknown = sorted(set(built.uses) - changes.keys())
    require(not unknown, f"lists {unknown} in uses, which may hold only {list(changes)}")

    record = _record(backend, data)
    _check_nulls(backend, data)
    _check_repeatable(backend, data, record)
    for argument in sorted(built.uses):
        changed = _record(backend, data, **changes[argument])
        require(not _same(changed, record), f"lists {argument} in uses, but ignores it")
    with suppress(InputError):
        _record(backend, (data[0], data[1], data[2][:, :0]))
    _check_error_rates(backend)


def _data(seed: int, effect: float = 0.0) -> Data:
    rng = np.random.default_rng(seed)
    c = rng.integers(2, size=(N_ROWS, 1)).astype(float)
    noise_a, noise_b = rng.normal(size=(2, N_ROWS, 1))
    return 2 * c + noise_a, 2 * c + noise_b + effect * noise_a, c


def _changes() -> dict[str, dict[str, Any]]:
    """Return, for each possible entry of `uses`, keywords that must change the answer."""
    a, b, c = _data(N_TRIALS + 1)
    return {
        **{f"kernel_{x}": {f"kernel_{x}": Gaussian(sigma2=0.3)} for x in "abc"},
        "regression_a": {"wrong_side": "a"},
        "regression_b": {"wrong_side": "b"},
        "aux_ac": {"aux_ac": (a, c)},
        "aux_bc": {"aux_bc": (b, c)},
        "split": {"split": 73},
        "groups": {"groups": np.arange(N_ROWS) // 4},
        "weights": {"weights": 1.0 + np.arange(N_ROWS) % 3},
    }


class _Shrunken:
    """A plainly wrong linear smoother, which half-fits the mean."""

    def fit(self, c: Floats, targets: Floats) -> None:
        self.n_rows, self.mean = len(c), targets.mean(axis=0)

    def predict(self, c: Floats) -> Floats:
        return np.tile(self.mean / 2, (len(c), 1))

    def smoother(self, rows: np.ndarray) -> Floats:
        return np.full((len(rows), 1), (2 * self.n_rows) ** -0.5)


def _record(
    backend: Backend,
    data: Data,
    cache: Cache | None = None,
    wrong_side: str | None = None,
    **keywords: Any,
) -> Record:
    options, inputs = options_and_inputs(SETTINGS | keywords | {"statistic": backend})
    if wrong_side:
        wrong = Backend("regression", "shrunken", _Shrunken)
        options = replace(options, regressions={**options.regressions, wrong_side: wrong})
    return run(read_sample(*data, **inputs), options, cache or Cache(CACHE_BYTES)).records[0]


def _same(one: Record, other: Record) -> bool:
    return bool(
        np.isclose(one.statistic, other.statistic, rtol=1e-6, atol=0)
        and np.isclose(one.pvalue, other.pvalue, rtol=1e-6, atol=0)
    )


def _check_nulls(backend: Backend, data: Data) -> None:
    options, nulls = read_options(statistic=backend, **SETTINGS), backend.build().nulls
    study = arranged(read_sample(*data), may_cluster=False, may_absorb=False)
    for kind in nulls:
        problem = Problem(study, options, Cache(CACHE_BYTES), (kind,))
        null = backend.build().compute(problem).null
        require(isinstance(null, kind), f"lists {kind.__name__}, but gives another when asked")
        check_sound(null)
        is_served = any(kind in method.build().accepts for method in registered("pvalue"))
        require(is_served, f"lists {kind.__name__}, which no registered p-value method accepts")


def _check_repeatable(backend: Backend, data: Data, record: Record) -> None:
    cache = Cache(CACHE_BYTES)
    require(_same(_record(backend, data, cache), record), "must draw only from problem.rng")
    require(
        _same(_record(backend, data, cache), record),
        "must not change the arrays that it gets from the problem: other tests share them",
    )
    a, b, c = data
    rescaled = _record(backend, (1024 * a + 7, b / 1024, c))
    require(
        np.isclose(rescaled.pvalue, record.pvalue, rtol=1e-4, atol=0),
        "must give the same p-value whatever the units of A and B",
    )


def _check_error_rates(backend: Backend) -> None:
    false = sum(_record(backend, _data(i), rng=i).pvalue <= 0.05 for i in range(N_TRIALS))
    require(false <= MOST_FALSE_REJECTIONS, f"rejects {false} of {N_TRIALS} true nulls at 0.05")
    found = sum(_record(backend, _data(i, effect=3.0), rng=i).pvalue <= 0.05 for i in range(5))
    require(found >= 4, f"finds a strong dependence in only {found} of 5 data sets")
