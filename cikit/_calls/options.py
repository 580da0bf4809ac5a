"""Check the arguments that are not data, once, before any work."""

import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cikit._base.arguments import is_number, is_whole, read_count, read_number
from cikit._base.errors import BackendError, InputError, nearest_match
from cikit._base.sizes import MOST_SPLITS
from cikit._calls.abilities import Abilities
from cikit._design.study import Study
from cikit._input.assignment import RANDOMISING
from cikit._input.cases import check_policy
from cikit._input.limits import MAX_RESAMPLES
from cikit._input.rows import ROW_ARGUMENTS
from cikit._numerics.scaling import Kernel
from cikit._plugins.backend import Backend
from cikit._plugins.lookup import registered, resolve
from cikit._problem.estimator import Estimator, describe
from cikit._problem.problem import Problem
from cikit._problem.settings import Settings
from cikit.kernels import Gaussian

DEFAULTS: dict[str, Any] = {
    "statistic": "splitkci",
    "regression": "krr",
    "pvalue": None,
    "split": "auto",
    "n_splits": "auto",
    "kernel_a": None,
    "kernel_b": None,
    "kernel_c": None,
    "n_resamples": 1000,
    "alpha": 0.05,
    "approximation": "auto",
    "rng": None,
    "progress": None,
}
DATA_ARGUMENTS = (*ROW_ARGUMENTS, *RANDOMISING, "aux_ac", "aux_bc", "nan_policy")
# What other libraries call the same thing.
SYNONYMS = {
    "random_state": "rng",
    "random_seed": "rng",
    "seed": "rng",
    "n_permutations": "n_resamples",
    "n_bootstrap": "n_resamples",
    "significance_level": "alpha",
    "method": "statistic",
    "estimator": "regression",
    "cluster": "groups",
    "freq": "counts",
    "sample_weight": "weights",
    "coordinates": "space",
    "status": "event",
}
APPROXIMATIONS = ("auto", "exact", "low_rank")
_SPLIT_FORMS = (
    'split must be "auto", a number of test rows, a fraction between 0 and 1, None for no '
    "split, or a pair (train_rows, test_rows)"
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Options(Settings):
    """The settings, with the choices that only the calls need."""

    statistics: tuple[Backend, ...]
    several: bool
    pvalue: Backend | None
    progress: bool | None
    sizing: Callable[[Problem, Study], object] | None = None  # of the dependence, for `importance`

    @cached_property
    def abilities(self) -> Abilities:
        statistics = [statistic.build() for statistic in self.statistics]
        return Abilities.of(statistics, self.pvalue and self.pvalue.build(), self)

    @property
    def has_default_regressions(self) -> bool:
        return all(str(x) == DEFAULTS["regression"] for x in self.regressions.values())

    def may_shuffle(self, statistic: Backend) -> bool:
        """Tell whether this statistic may get an exact test that the caller did not ask for."""
        return (
            getattr(statistic.build(), "takes_assignment", False)
            and self.abilities.against_exact is None
            and self.approximation != "low_rank"
            and self.has_default_regressions
        )

    def as_text(self) -> dict[str, str]:
        """Return the choices as text, for the result."""
        a, b = (str(self.regressions[side]) for side in "ab")
        split = self.split
        return {
            "regression": a if a == b else f"a: {a}; b: {b}",
            "split": "explicit rows" if isinstance(split, tuple) else str(split),
            "n_splits": str(self.n_splits or "auto"),
            **{
                f"kernel_{x}": "default" if k is None else describe(k)
                for x, k in self.kernels.items()
            },
            "n_resamples": str(self.n_resamples),
            "approximation": self.approximation,
        }


def options_and_inputs(keywords: Mapping[str, Any]) -> tuple[Options, dict[str, Any]]:
    """Return the options among a call's keywords, and the others, which are for `read_sample`."""
    inputs = {name: value for name, value in keywords.items() if name in DATA_ARGUMENTS}
    check_policy(inputs.get("nan_policy", "raise"))
    return read_options(**{name: x for name, x in keywords.items() if name not in inputs}), inputs


def read_options(**given: Any) -> Options:
    for name in given.keys() - DEFAULTS.keys():
        known = [*DEFAULTS, "data", *DATA_ARGUMENTS]
        raise InputError(
            f"Unknown option {name!r}. {nearest_match(SYNONYMS.get(name, name), known)}"
        )
    chosen = DEFAULTS | given
    approximation, progress = chosen["approximation"], chosen["progress"]
    if not isinstance(approximation, str) or approximation not in APPROXIMATIONS:
        match = nearest_match(approximation, APPROXIMATIONS)
        raise InputError(f"Unknown approximation {approximation!r}. {match}")
    if not (progress is None or isinstance(progress, bool | np.bool_)):
        raise InputError(f"progress must be True, False or None; got {progress!r}.")
    options = Options(
        statistics=_read_statistics(chosen["statistic"]),
        several=isinstance(chosen["statistic"], list | tuple),
        regressions=_read_regressions(chosen["regression"]),
        pvalue=None if chosen["pvalue"] is None else resolve("pvalue", chosen["pvalue"]),
        split=_read_split(chosen["split"]),
        n_splits=_read_n_splits(chosen["n_splits"], chosen["split"]),
        kernels={x: _read_kernel(chosen[f"kernel_{x}"], f"kernel_{x}") for x in "abc"},
        n_resamples=_read_n_resamples(chosen["n_resamples"]),
        alpha=_read_alpha(chosen["alpha"]),
        approximation=approximation,
        seed=_read_seed(chosen["rng"]),
        progress=None if progress is None else bool(progress),
    )
    _check_pvalue_fits(options)
    used = [f"kernel_{x}" for x in "abc" if chosen[f"kernel_{x}"] is not None]
    if isinstance(chosen["regression"], Mapping):
        used += [f"regression_{side}" for side in chosen["regression"]]
    if not isinstance(options.split, str | None):
        used.append("split")
    for argument in used:
        check_used(options, argument)
    if (options.n_splits or 1) > 1:
        check_used(options, "split", given_as="n_splits")
    return options


def check_used(options: Options, argument: str, given_as: str | None = None) -> None:
    """Refuse an argument that no chosen statistic would heed.

    Of several statistics, one is enough for a kernel, a regression or n_splits. What changes the
    rows must be heeded by all.
    """
    heeding = [argument in statistic.build().uses for statistic in options.statistics]
    is_per_method = argument.startswith(("kernel", "regression")) or given_as == "n_splits"
    if any(heeding) if is_per_method else all(heeding):
        return
    deaf = options.statistics[heeding.index(False)].name
    shown = f'regression["{argument[-1]}"]' if argument.startswith("regression") else argument
    shown = given_as or shown
    fitting = [other.name for other in registered("statistic") if argument in other.build().uses]
    raise InputError(
        f"{shown} means nothing to the statistic {deaf}. Leave it out, or use one of "
        f"{', '.join(dict.fromkeys(fitting))}."
    )


def _check_pvalue_fits(options: Options) -> None:
    for statistic in options.statistics:
        built = statistic.build()
        if missing := [name for name in ("nulls", "uses", "compute") if not hasattr(built, name)]:
            raise BackendError(
                f"The statistic {statistic.name} lacks {', '.join(missing)}. "
                "See cikit.plugin.Statistic for what it must have."
            )
        nulls = set(built.nulls)
        if options.pvalue is None or nulls & set(options.pvalue.build().accepts):
            continue
        fitting = [p.name for p in registered("pvalue") if nulls & set(p.build().accepts)]
        raise InputError(
            f"pvalue={options.pvalue.name!r} does not fit the statistic {statistic.name}. "
            f"Use one of {', '.join(map(repr, fitting))}, or None for its own."
        )


def _read_statistics(statistic: Any) -> tuple[Backend, ...]:
    given = statistic if isinstance(statistic, list | tuple) else [statistic]
    statistics = tuple(resolve("statistic", one) for one in given)
    if not statistics or len({str(one) for one in statistics}) < len(statistics):
        raise InputError(
            f"statistic must name at least one statistic, each once; got {statistic!r}."
        )
    return statistics


def _read_regressions(regression: Any) -> dict[str, Backend | Estimator]:
    if not isinstance(regression, Mapping):
        return dict.fromkeys("ab", _read_regression(regression))
    for side in regression.keys() - {"a", "b"}:
        raise InputError(f"Unknown key {side!r} in regression. {nearest_match(side, 'ab')}")
    return {side: _read_regression(regression.get(side, DEFAULTS["regression"])) for side in "ab"}


def _read_regression(regression: Any) -> Backend | Estimator:
    if isinstance(regression, str | Backend):
        return resolve("regression", regression)
    if isinstance(regression, Estimator):
        return regression
    if isinstance(regression, type):
        raise InputError(f"regression is the class {regression.__name__}. Pass an instance of it.")
    predicts = hasattr(regression, "predict") or hasattr(regression, "predict_proba")
    if not (hasattr(regression, "fit") and predicts):
        raise InputError(
            "regression must be a name, a cikit.backend(...), an object with fit and predict or "
            f'predict_proba, or {{"a": ..., "b": ...}}; got {regression!r}.'
        )
    return Estimator(regression)


def _read_split(split: Any) -> Any:
    """Check the form of the argument. Return "auto", None, a count, a fraction or two arrays."""
    if split is None or (isinstance(split, str) and split == "auto"):
        return split
    if is_number(split) and 0 < split < 1:
        return float(split)
    if is_whole(split) and split > 1:
        return int(split)
    if isinstance(split, tuple | list) and len(split) == 2:
        pair = tuple(np.array(rows) for rows in split)
        if all(rows.ndim == 1 and (rows.dtype.kind in "iub" or not rows.size) for rows in pair):
            return pair
        raise InputError(f"{_SPLIT_FORMS}, each a list of whole row positions or a boolean mask.")
    raise InputError(f"{_SPLIT_FORMS}; got {split!r}.")


def _read_kernel(kernel: Any, argument: str) -> Kernel | None:
    if kernel is not None and (isinstance(kernel, type) or not callable(kernel)):
        raise InputError(
            f"{argument} must be a kernel such as cikit.kernels.Gaussian(), or a function of two "
            f"arrays; got {kernel!r}."
        )
    return None if type(kernel) is Gaussian and kernel.sigma2 is None else kernel  # the default


def _read_n_resamples(n_resamples: Any) -> int:
    if read_count("n_resamples", n_resamples) > MAX_RESAMPLES:
        raise InputError(
            f"n_resamples is {n_resamples:,}, and the limit is {MAX_RESAMPLES:,}. For smaller "
            'p-values from a kernel statistic, use pvalue="spectral", which draws nothing.'
        )
    return int(n_resamples)


def _read_n_splits(n_splits: Any, split: Any) -> int | None:
    if isinstance(n_splits, str) and n_splits == "auto":
        return None
    n_splits = read_count("n_splits", n_splits, MOST_SPLITS, other='"auto" or ')
    if n_splits > 1 and (split is None or isinstance(split, tuple | list)):
        raise InputError(
            'n_splits needs random splits, and this split has none. Use split="auto", or a size.'
        )
    return n_splits


def _read_alpha(alpha: Any) -> float:
    return read_number(
        "alpha", alpha, lambda x: 0 < x < 1, "a number between 0 and 1, such as 0.05"
    )


def _read_seed(rng: Any) -> int:
    if rng is None:
        return secrets.randbits(31)  # R's integers can hold it
    if is_whole(rng) and 0 <= rng < 2**128:
        return int(rng)
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**31 - 1))
    try:
        if not isinstance(rng, bool):
            return int(np.random.default_rng(rng).integers(2**63))
    except TypeError, ValueError:
        pass
    raise InputError(
        f"rng must be a whole number from 0, a numpy.random.Generator or None; got {rng!r}."
    )
