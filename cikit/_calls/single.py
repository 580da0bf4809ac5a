"""The main call."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr

from cikit._base.cache import Cache
from cikit._base.errors import CikitWarning, UnreliableWarning
from cikit._base.progress import showing_stages
from cikit._calls.options import DATA_ARGUMENTS, DEFAULTS, options_and_inputs
from cikit._calls.request import read_request
from cikit._calls.run import run
from cikit._numerics.scaling import Kernel
from cikit._plugins.backend import Backend
from cikit._result.dataset import to_dataset

CACHE_BYTES = 64 * 2**20


def test(
    a: Any,
    b: Any,
    c: Any = None,
    *,
    data: Any = None,
    statistic: str | Backend | Sequence[str | Backend] = "splitkci",
    regression: str | Backend | Mapping[str, Any] | Any = "krr",
    pvalue: str | Backend | None = None,
    split: Literal["auto"] | float | tuple[Any, Any] | None = "auto",
    n_splits: Literal["auto"] | int = "auto",
    kernel_a: Kernel | None = None,
    kernel_b: Kernel | None = None,
    kernel_c: Kernel | None = None,
    aux_ac: Any = None,
    aux_bc: Any = None,
    groups: Any = None,
    time: Any = None,
    space: Any = None,
    counts: Any = None,
    weights: Any = None,
    event: Any = None,
    imputation: Any = None,
    blocks: Any = None,
    assignment: Any = None,
    n_resamples: int = 1000,
    alpha: float = 0.05,
    nan_policy: Literal["raise", "omit"] = "raise",
    approximation: Literal["auto", "exact", "low_rank"] = "auto",
    rng: int | np.random.Generator | None = None,
    progress: bool | None = None,
    **unknown: Any,
) -> xr.Dataset:
    """Test whether A and B are independent given C.

    Parameters
    ----------
    a, b : array_like, or names with `data`
        One or more columns each: numbers, labels, booleans or dates.
    c : array_like, or names with `data`, optional
        What to condition on. Without it the test is unconditional.
    data : DataFrame, xarray.Dataset or mapping, optional
        The table in which to look up names.
    statistic : str, backend or list of them, default "splitkci"
        "splitkci", "debiased_kci", "splitkci_a", "kci", "circe", "gcm", "pcm", "wgcm", "rbpt",
        "rbpt2", "rbpt2_uncorrected" or a plugin's. A list gives the result a ``method`` dimension.
    regression : str, backend, estimator or dict, default "krr"
        "krr", "linear", "logistic", a plugin's, or any object with ``fit`` and ``predict`` or
        ``predict_proba``. ``{"a": ..., "b": ...}`` chooses one for each side.
    pvalue : str or backend, optional
        "wild", "spectral", "gamma", "normal", "gaussian_max" or a plugin's. By default the
        statistic's own.
    split : "auto", int, float, pair of row positions or None, default "auto"
        The statistic's own rule, the number or share of test rows, ``(train_rows, test_rows)``,
        or None to train and test on all rows.
    n_splits : "auto" or int, default "auto"
        "auto" has "splitkci" test every row by cross-fitting, and gives other statistics one
        split. A number, up to 1,000, combines so many random splits in one p-value.
    kernel_a, kernel_b, kernel_c : callable, optional
        See `cikit.kernels`. By default Gaussian, with widths from the data.
    aux_ac, aux_bc : pair of array_like, or a table with `data`, optional
        Extra (A, C) or (B, C) rows, which train that one regression.
    groups : array_like, or names with `data`, optional
        Cluster labels, where rows are not independent. A cluster stays on one side of a split
        and shares one bootstrap sign. Two columns are crossed clusters, such as firms and years.
    time : array_like, or a name with `data`, optional
        Each row's time or position, where rows near in time may be dependent. The series must be
        stationary. With `groups`, each cluster is a series of its own.
    space : array_like, or names with `data`, optional
        One to three coordinates of each row, in one unit, where nearby rows may be dependent.
    counts : array_like, or a name with `data`, optional
        Frequency weights: how many identical rows each row stands for.
    weights : array_like, or a name with `data`, optional
        Sampling weights, on any scale. The null is then about the population.
    event : array_like, or a name with `data`, optional
        True where the time in `a` was observed, and False where it was censored. With two
        columns in `a`, the first is the time of entry. A scikit-survival array as `a` needs none.
    imputation : array_like, or a name with `data`, optional
        Which completed copy of the table each row belongs to, where several are stacked.
    blocks : True, array_like, or a name with `data`, optional
        B was shuffled within these blocks, or among all rows. The p-value is then exact, from 6
        rows. With `groups`, whole clusters were assigned.
    assignment : float, array_like, names with `data`, or callable, optional
        B's known law, which also makes the p-value exact. Give each row's chance of the second of
        two values, a column of chances for each value, or a function ``(c, rng)`` that draws a new
        `b`. That gets `c` as it was given, or with `data` as a DataFrame.
    n_resamples : int, default 1000
        Replicates for a simulated null. The p-value is at least ``1 / (1 + n_resamples)``.
    alpha : float, default 0.05
        The level at which the result is judged and summarised.
    nan_policy : {"raise", "omit"}, default "raise"
        Whether to refuse incomplete rows, or to drop them and record how many.
    approximation : {"auto", "exact", "low_rank"}, default "auto"
        Whether to use low-rank features and blocks of rows. "auto" does on large data.
    rng : int or numpy.random.Generator, optional
        The same value gives the same result. The result records the seed in any case.
    progress : bool, optional
        By default a bar appears after two seconds, on a terminal or in a notebook.
    **unknown
        Refused, with the name of the nearest option.

    Returns
    -------
    xarray.Dataset
        With ``pvalue``, ``statistic``, ``reliable``, ``n_train``, ``n_test`` and diagnostics.
        The default calls of "splitkci", "debiased_kci" and "gcm" correct ``pvalue`` for
        regression error, and keep the value without that as ``pvalue_nominal``.
        ``result.cikit.summary()`` puts it in words.

    Raises
    ------
    InputError
        If the data or an argument cannot be used.
    BackendError
        If a plugin or a custom regression fails.

    Warns
    -----
    UnreliableWarning
        If the p-value should not be believed. ``reliable`` is then False.

    Examples
    --------
    Age drives both variables, which makes them dependent until it is known.

    >>> import numpy as np
    >>> import cikit
    >>> age, noise_a, noise_b = np.random.default_rng(1).standard_normal((3, 300))
    >>> a, b = age + noise_a, age + noise_b
    >>> bool(cikit.test(a, b, rng=0)["pvalue"] < 0.05)
    True
    >>> bool(cikit.test(a, b, age, rng=0)["pvalue"] < 0.05)
    False
    """
    given = dict(locals())  # every argument, so that none can be forgotten here
    keywords = {name: given[name] for name in (*DEFAULTS, *DATA_ARGUMENTS)}
    options, inputs = options_and_inputs(keywords | unknown)
    sample = read_request(options, a, b, c, is_test=True, data=data, **inputs)
    with showing_stages(options.progress):
        answer = run(sample, options, Cache(CACHE_BYTES))
    for message in answer.warnings:
        warnings.warn(message, CikitWarning, stacklevel=2)
    for record in answer.records:
        if record.doubts:
            message = f"The p-value of {record.method} is unreliable. {' '.join(record.doubts)}"
            warnings.warn(message, UnreliableWarning, stacklevel=2)
    return to_dataset(answer)


test.__test__ = False  # type: ignore[attr-defined]  # or a user's pytest would collect it
