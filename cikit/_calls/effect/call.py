"""`cikit.effect`: read the arguments, and give the result and its warnings."""

import math
import warnings
from typing import Any

import xarray as xr

from cikit._base.arguments import read_number
from cikit._base.errors import CikitWarning, InputError, UnreliableWarning, nearest_match
from cikit._base.printable import printable
from cikit._base.progress import showing_stages
from cikit._base.threads import one_blas_thread
from cikit._calls.effect.one_table import Question
from cikit._calls.effect.run import FIT_OPTIONS, answer
from cikit._calls.options import DATA_ARGUMENTS, DEFAULTS, SYNONYMS, read_options
from cikit._calls.request import read_request
from cikit._input.by import find_by
from cikit._result.effect_dataset import to_dataset
from cikit._result.effect_record import Effect

# Listed, so that an option which `test` gains is refused here until it is heeded.
ROW_OPTIONS = (
    *("groups", "strata", "time", "space", "counts", "weights", "event", "imputation"),
    "nan_policy",
)
OWN_OPTIONS = ("data", "by", "reference", "margin", "confidence_level")


def effect(
    a: Any,
    b: Any,
    c: Any = None,
    *,
    data: Any = None,
    by: Any = None,
    reference: Any = None,
    margin: float | None = None,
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
        B's own name gives a dose-response curve: the mean of A along B, adjusted for C.
    reference : label of B, optional
        The label that the others are compared with. By default the first category, or else the
        commonest label. Of two labels, the earlier in sorted or category order.
    margin : float, optional
        Test that the slope, or every gap, is nearer to 0 than this, in its own units.
    confidence_level : float, default 0.95
        Of each interval, of the gaps together, and of the band along `by` as a whole.
    **options
        `regression`, `groups`, `time`, `space`, `counts`, `weights`, `event`, `imputation`,
        `nan_policy`, `kernel_a`, `kernel_b`, `kernel_c`, `approximation`, `rng` and `progress`, as
        for `cikit.test`. `strata` gives the strata of a survey, in which `groups` were drawn.
        `n_splits` is how often the cross-fitting in 5 folds is repeated. By default, small tables
        get more repeats, and the smallest leave out one row at a time. A test's other options are
        refused.

    Returns
    -------
    xarray.Dataset
        With ``estimate``, ``low``, ``high``, ``standard_error``, ``pvalue`` and ``reliable`` along
        ``measure``:

        - ``"slope"``: the change in A, in its units, for one unit of B. For a B of two labels,
          the gap: the other label less the `reference`.
        - ``"correlation"``: that of the residuals of A and B.
        - ``"kernel_correlation"``: from 0 to 1, for dependence of any shape.
        - ``"risk_ratio"`` and ``"odds_ratio"``: for a yes-or-no A and a B of two labels.
        - ``"explained"``: where A or B has several columns, the share of the other's remaining
          variance that they predict on held-out rows.
        - ``"hazard_ratio"``: with `event`, in place of all the others.

        The first two are left out if A or B has several columns, or over two unordered labels.
        Such labels get ``gap``, ``gap_low`` and ``gap_high`` along ``label`` instead. A slope comes
        with ``robustness_value`` (Cinelli and Hazlett, 2020). `margin` adds ``pvalue_equivalence``.
        `by` adds ``local_estimate``, ``local_low`` and ``local_high`` along ``by``, and
        ``pvalue_by``, which tests that they are the same everywhere.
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
    level = read_level(confidence_level)
    if margin is not None:
        wanted = "one positive number: the smallest slope or gap that would matter, in a's units"
        margin = read_number("margin", margin, lambda x: 0 < x < math.inf, wanted)
    question = Question(by, data is None, reference, margin, level)
    rows = {name: options.pop(name) for name in ROW_OPTIONS if name in options}
    chosen = read_options(alpha=1 - level, **options)
    absorb = chosen.abilities.may_absorb
    given = read_request(chosen, a, b, c, data=data, **rows)
    name = "" if by is None else find_by(by, given.c, data is None, given.b).name
    if name in given.absorbed_names:
        absorb = False  # each of its labels needs a column
        given = read_request(chosen, a, b, c, data=data, absorb=absorb, **rows)
    with showing_stages(chosen.progress), one_blas_thread():
        found = answer(question, given, chosen, absorb)
    for message in filter(None, str(found.scalars["input_notes"]).split("\n")):
        warnings.warn(message, CikitWarning, stacklevel=2)
    for message in _doubts(found, name):
        warnings.warn(printable(message), UnreliableWarning, stacklevel=2)
    return to_dataset(found)


def _refuse_others(options: dict[str, Any]) -> None:
    known = [*ROW_OPTIONS, *FIT_OPTIONS, *OWN_OPTIONS]
    for name in (name for name in options if name not in known):
        meant = SYNONYMS.get(name, name)
        if meant == "alpha":
            raise InputError(f"{name} means nothing to an effect. Use confidence_level, as 0.95.")
        if meant not in known and meant in (*DEFAULTS, *DATA_ARGUMENTS):
            raise InputError(
                f"{name} is an option of a test, and means nothing to an effect. Leave it out."
            )
        raise InputError(f"Unknown option {name!r}. {nearest_match(meant, known)}")


def read_level(level: Any) -> float:
    wanted = "a number from 0.5 to below 1, such as 0.95"
    return read_number("confidence_level", level, lambda x: 0.5 <= x < 1, wanted)


def _doubts(found: Effect, by: str) -> list[str]:
    """Return one message for each reason, with the intervals that it applies to."""
    named = {name: x.doubts[0] for name, x in found.measures.items()}
    if found.gaps:
        labels = (f"the gap of {label}" for label in found.labels)
        named |= dict(zip(labels, found.gaps.doubts, strict=True))
    if found.local:
        named[f"the slope by {by}"] = found.local.doubts[0]
    doubted: dict[str, list[str]] = {}
    for name, doubts in named.items():
        for doubt in doubts:
            doubted.setdefault(doubt, []).append(name)
    return [f"The interval is unreliable for {', '.join(x)}. {why}" for why, x in doubted.items()]
