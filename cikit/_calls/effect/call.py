"""`cikit.effect`: read the arguments, and give the result and its warnings."""

import warnings
from numbers import Real
from typing import Any

import xarray as xr

from cikit._base.cache import Cache
from cikit._base.errors import CikitWarning, InputError, UnreliableWarning, nearest_match
from cikit._base.progress import showing_stages
from cikit._base.threads import one_blas_thread
from cikit._calls.effect.along import Along, read_by
from cikit._calls.effect.measures import Measures
from cikit._calls.effect.wording import wording_of
from cikit._calls.options import DATA_ARGUMENTS, DEFAULTS, SYNONYMS, Options, read_options
from cikit._calls.run import check_request, unused
from cikit._calls.single import CACHE_BYTES
from cikit._design.arrange import arranged
from cikit._input import read_sample
from cikit._input.sample import Sample
from cikit._result.effect_dataset import to_dataset
from cikit._result.effect_record import Effect, Wording
from cikit._verdict.trivial import lack_of_variation

# Listed, so that an option which `test` gains is refused here until it is heeded.
ROW_OPTIONS = ("groups", "time", "counts", "nan_policy")
FIT_OPTIONS = ("regression", "kernel_a", "kernel_b", "kernel_c", "approximation", "rng", "progress")


def effect(
    a: Any,
    b: Any,
    c: Any = None,
    *,
    data: Any = None,
    by: Any = None,
    confidence_level: float = 0.95,
    **options: Any,
) -> xr.Dataset:
    """Estimate how strongly A and B depend on each other at equal C, and where.

    The measures describe an association. They are causal only if C holds every common cause.

    Parameters
    ----------
    a, b, c, data
        As for `cikit.test`.
    by : str or int, optional
        A column of C along which to follow the slope: its name or, without `data`, its position.
    confidence_level : float, default 0.95
        Of each interval, and of the band along `by` as a whole.
    **options
        `regression`, `groups`, `time`, `counts`, `nan_policy`, `kernel_a`, `kernel_b`, `kernel_c`,
        `approximation`, `rng` and `progress`, as for `cikit.test`. Its other options are refused.

    Returns
    -------
    xarray.Dataset
        With ``estimate``, ``low``, ``high`` and ``reliable`` along ``measure``:

        - ``"slope"``: the change in A, in its units, for one unit of B. For a B of two labels,
          the gap: the later label, in sorted or category order, less the earlier.
        - ``"correlation"``: that of the residuals of A and B.
        - ``"kernel_correlation"``: from 0 to 1, for dependence of any shape.

        The first two are left out if A or B has several columns, or over two unordered labels.
        `by` adds ``local_estimate``, ``local_low`` and ``local_high`` along ``by``.
        ``result.cikit.summary()`` puts it in words, and ``result.cikit.plot()`` draws it.

    Raises
    ------
    InputError
        If the data or an argument cannot be used, or A or B does not vary at equal C.
    BackendError
        If a plugin or a custom regression fails.

    Warns
    -----
    UnreliableWarning
        If an interval should not be believed. Its ``reliable`` is then False.

    Examples
    --------
    >>> import numpy as np
    >>> import cikit
    >>> age, noise_a, noise_b = np.random.default_rng(1).standard_normal((3, 300))
    >>> b = age + noise_b
    >>> slope = cikit.effect(2 * b + age**2 + noise_a, b, age, rng=0).sel(measure="slope")
    >>> bool(1.7 < slope["low"] < 2 < slope["high"] < 2.3)
    True
    """
    _refuse_others(options)
    level = _read_level(confidence_level)
    rows = {name: options.pop(name) for name in ROW_OPTIONS if name in options}
    chosen = read_options(alpha=1 - level, **options)
    # Contrasts within a label would mix the slopes of rows that differ in `by`.
    absorb = chosen.may_absorb and by is None
    given = read_sample(a, b, c, data=data, absorb=absorb, **rows)
    check_request(given, chosen)
    with showing_stages(chosen.progress), one_blas_thread():
        sample = arranged(given, may_cluster=True, may_absorb=absorb)
        if lack := lack_of_variation(sample, Cache(0)):
            raise InputError(
                f"{lack}, so it does not vary at equal C and there is no effect to measure. Check "
                "that this column is meant, and that c does not hold what it was computed from."
            )
        along = None if by is None else read_by(by, sample, takes_position=data is None)
        found = _estimate(sample, chosen, along, wording_of(given, along), level)
    for message in found.warnings:
        warnings.warn(message, CikitWarning, stacklevel=2)
    for message in _doubts(found):
        warnings.warn(message, UnreliableWarning, stacklevel=2)
    return to_dataset(found)


def _refuse_others(options: dict[str, Any]) -> None:
    known = [*ROW_OPTIONS, *FIT_OPTIONS, "data", "by", "confidence_level"]
    for name in (name for name in options if name not in known):
        meant = SYNONYMS.get(name, name)
        if meant == "alpha":
            raise InputError(f"{name} means nothing to an effect. Use confidence_level, as 0.95.")
        if meant not in known and meant in (*DEFAULTS, *DATA_ARGUMENTS):
            raise InputError(
                f"{name} is an option of a test, and means nothing to an effect. Leave it out."
            )
        raise InputError(f"Unknown option {name!r}. {nearest_match(meant, known)}")


def _read_level(level: Any) -> float:
    if not (isinstance(level, Real) and 0.5 <= float(level) < 1):
        raise InputError(
            f"confidence_level must be a number from 0.5 to below 1, such as 0.95; got {level!r}."
        )
    return float(level)


def _estimate(
    sample: Sample, options: Options, along: Along | None, wording: Wording, level: float
) -> Effect:
    measures = Measures(sample, options.settings(), Cache(CACHE_BYTES), level)
    linear = {}
    if measures.has_slope:
        linear = {"slope": measures.slope(), "correlation": measures.correlation()}
    local, places = measures.slope_along(along) if along else (None, None)
    return Effect(
        measures=linear | {"kernel_correlation": measures.kernel_correlation()},
        local=local,
        places=places,
        wording=wording,
        regressions=measures.reports,
        confidence_level=level,
        n_rows=sample.n_rows,
        n_dropped=sample.n_dropped,
        n_groups=None if sample.groups is None else int(sample.groups.max()) + 1,
        block_length=sample.design.block_length,
        seed=options.seed,
        settings={name: text for name, text in options.as_text().items() if name in FIT_OPTIONS},
        warnings=sample.warnings + unused(sample, options, ()),
    )


def _doubts(found: Effect) -> list[str]:
    """Return one message for each reason, with the intervals that it applies to."""
    local = {f"the slope by {found.wording.by}": found.local} if found.local else {}
    doubted: dict[str, list[str]] = {}
    for name, interval in (found.measures | local).items():
        for doubt in interval.doubts:
            doubted.setdefault(doubt, []).append(name)
    return [f"The interval is unreliable for {', '.join(x)}. {why}" for why, x in doubted.items()]
