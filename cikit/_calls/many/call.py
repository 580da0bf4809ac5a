"""`cikit.test_many`."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import xarray as xr

from cikit._base.types import Client
from cikit._calls.many.correction import far_tail_pvalue, read_correction
from cikit._calls.many.engine import Engine
from cikit._calls.many.job import CACHE_BYTES, make_job
from cikit._calls.many.queries import Query, read_queries
from cikit._calls.many.report import query_warnings, resolution_warnings, to_result, with_text
from cikit._calls.options import DEFAULTS
from cikit._input import Table


def test_many(
    data: Any,
    queries: Iterable[Sequence[Any]] | Mapping[str, Sequence[Any]],
    *,
    correction: str | None = None,
    n_jobs: int | None = None,
    client: Client | None = None,
    cache_bytes: float = CACHE_BYTES,
    **options: Any,
) -> xr.Dataset:
    """Run many conditional independence tests on one table.

    Queries with the same ``c`` share features and fitted regressions. Each result equals that of
    `cikit.test` with the same ``rng`` and ``pvalue``, whatever the other queries and wherever it
    is computed.

    Parameters
    ----------
    data : DataFrame, xarray.Dataset or mapping
        The table.
    queries : iterable of tuple, or mapping of str to tuple
        Each is ``(a, b, c)`` or ``(a, b)``, and each part a column name or a list of names. The
        keys of a mapping name the queries. Otherwise they are named like ``"x ~ y | z1 + z2"``.
    correction : {"holm", "bh", "by"}, optional
        Add ``pvalue_adjusted``, by the method of Holm, Benjamini and Hochberg, or Benjamini and
        Yekutieli. With several statistics, each is adjusted by itself. ``pvalue`` is then
        "spectral" where that fits, unless it or ``n_resamples`` is given: resampling has a floor.
    n_jobs : int, optional
        The number of joblib workers; -1 is one for each core. By default the queries run in
        this process, small ones two at a time. 1 runs them in turn.
    client : dask.distributed.Client, optional
        Run on this client's cluster, in place of ``n_jobs``.
    cache_bytes : int, default 500 million
        The most memory that each process keeps for shared work.
    **options
        Any other keywords of `cikit.test`. They apply to every query.

    Returns
    -------
    xarray.Dataset
        The variables of `cikit.test` along a dimension ``query``, in the order given, and the
        names of each query's columns in ``a``, ``b`` and ``c``. A query that failed has ``failed``
        True, its message in ``error``, ``reliable`` False and a placeholder ``pvalue`` of 1.

    Raises
    ------
    InputError
        If an option or the form of a query is wrong. If every query fails, the first one's
        error is raised.

    Warns
    -----
    CikitWarning
        Once for all failed queries, once for all other notes, and if ``n_resamples`` is too
        small for the correction.
    UnreliableWarning
        Once for all unreliable p-values.

    Examples
    --------
    >>> import numpy as np
    >>> import cikit
    >>> z, e1, e2, e3 = np.random.default_rng(0).normal(size=(4, 300))
    >>> data = {"z": z, "x": z + e1, "y": z + e2, "w": z + e1 + e3}
    >>> queries = [("x", "y", "z"), ("x", "w", "z")]
    >>> result = cikit.test_many(data, queries, correction="holm", rng=0)
    >>> (result["pvalue_adjusted"] <= 0.05).to_series().to_dict()
    {'x ~ y | z': False, 'x ~ w | z': True}
    """
    correction = read_correction(correction)
    engine = Engine(n_jobs, client)
    table = Table(data)
    named = read_queries(queries, table)
    used = (name for x in named.values() if isinstance(x, Query) for part in x for name in part)
    # A caller who chooses the number of resamples means to resample.
    n_resamples = DEFAULTS["n_resamples"]
    if correction and options.get("n_resamples", n_resamples) == n_resamples:
        options["pvalue"] = far_tail_pvalue(options)
    job = make_job(table, used, options, cache_bytes, has_one_law=True)
    answers = engine.answer(job, named)
    result = to_result(answers, correction)
    for letter in "abc":
        parts = (getattr(x, letter) if isinstance(x, Query) else () for x in named.values())
        result = with_text(result, letter, "query", [" + ".join(map(str, x)) for x in parts])
    too_coarse = resolution_warnings(result, job.options.n_resamples)
    for warning in query_warnings(answers, "result") + too_coarse:
        warnings.warn(warning, stacklevel=2)
    return result


test_many.__test__ = False  # type: ignore[attr-defined]
