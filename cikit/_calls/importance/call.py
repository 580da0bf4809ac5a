"""`cikit.importance`: a test of each predictor, given all the others."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from cikit._base.errors import CikitWarning, InputError
from cikit._base.printable import printable
from cikit._base.types import Client
from cikit._calls.effect.call import read_level
from cikit._calls.importance.masking import close_groups
from cikit._calls.importance.shared import shared_tests
from cikit._calls.many.correction import adjust, far_tail_pvalue, read_correction
from cikit._calls.many.engine import Engine
from cikit._calls.many.job import CACHE_BYTES, Answered
from cikit._calls.many.report import query_warnings, resolution_warnings, to_result, with_text
from cikit._calls.screen.predictors import read_predictors
from cikit._calls.screen.result import by_predictor
from cikit._calls.screen.rows import STATISTIC, options_of_statistics
from cikit._inference.effect.size import own_size, size_interval
from cikit._result.record import Run
from cikit._result.text import listed


def importance(
    y: Any,
    x: Any,
    c: Any = None,
    *,
    data: Any = None,
    correction: str | None = "bh",
    confidence_level: float = 0.95,
    n_jobs: int | None = None,
    client: Client | None = None,
    cache_bytes: float = CACHE_BYTES,
    **options: Any,
) -> xr.Dataset:
    """Find the predictors that tell something about an outcome which the others do not.

    Each is tested against `y`, given all the others and `c`. By default these are the score tests
    of `cikit.screen`, which share their regressions.

    Parameters
    ----------
    y : array_like, or names with `data`
        The outcome.
    x : table, list of names with `data`, or mapping
        The predictors, one for each column. In a mapping, each value is a column or a set of
        columns that are tested together, such as an embedding.
    c : array_like, or names with `data`, optional
        Controls: always conditioned on, and never tested.
    data : DataFrame, xarray.Dataset or mapping, optional
        The table in which to look up names.
    correction : {"bh", "by", "holm"} or None, default "bh"
        As for `cikit.test_many`. The first two hold the false discovery rate to ``alpha``.
    confidence_level : float, default 0.95
        Of each predictor's interval.
    n_jobs, client, cache_bytes, **options
        As for `cikit.test_many`, with one ``statistic``. Naming one, or an option that only a
        statistic has, makes each predictor a query with regressions of its own. So does a
        predictor of very many columns or labels. The statistic is then ``"debiased_kci"`` by
        default, and ``pvalue`` is ``"spectral"`` where that fits it.

    Returns
    -------
    xarray.Dataset
        Along ``predictor``, in the order given: ``pvalue``, ``pvalue_adjusted``, ``selected``,
        ``reliable``, and the kernel correlation ``importance`` with ``low`` and ``high``.
        ``masked_by`` names the predictors that hide one which is not selected.
        ``result.cikit.table()`` ranks them, and ``result.cikit.plot()`` draws them.

    Raises
    ------
    InputError
        If the data or an argument cannot be used.

    Warns
    -----
    CikitWarning
        If predictors mask each other, and as `cikit.test_many` does.

    Examples
    --------
    >>> import numpy as np
    >>> import cikit
    >>> u, v, w, noise = np.random.default_rng(0).normal(size=(4, 300))
    >>> result = cikit.importance(u**2 + noise, {"u": u, "near u": u + v, "w": w}, rng=0)
    >>> result["selected"].to_series().to_dict()
    {'u': True, 'near u': False, 'w': False}
    """
    correction, level = read_correction(correction), read_level(confidence_level)
    engine = Engine(n_jobs, client)
    is_shared = not options_of_statistics(options)
    if isinstance(statistic := options.get("statistic"), list | tuple):
        raise InputError("statistic must be one statistic here, since the selection rests on it.")
    options["statistic"] = STATISTIC if statistic is None else statistic
    options["pvalue"] = far_tail_pvalue(options)
    predictors = read_predictors(y, x, c, data, options.get("event"))
    job = predictors.job(options, cache_bytes)
    job = replace(job, options=replace(job.options, sizing=own_size))

    def as_queries(groups: Sequence[Sequence[str]]) -> Answered:
        return engine.answer(job, {x[0]: predictors.query(*x) for x in groups})

    test = (is_shared and shared_tests(predictors, job, engine)) or as_queries
    answers = test([[name] for name in predictors.sets])
    result = by_predictor(answers, predictors, correction)
    left = (~result["selected"] & ~result["failed"]).to_numpy()
    groups = close_groups(
        predictors, [name for name, x in zip(answers, left, strict=True) if x], job
    )
    masked = _that_matter(groups, test, job.options.alpha)

    sizes = [
        size_interval(run.records[0], level) if isinstance(run, Run) else (0.0, 0.0, 1.0)
        for run in answers.values()
    ]
    for name, values in zip(("importance", "low", "high"), np.transpose(sizes), strict=True):
        result[name] = "predictor", values
    result["confidence_level"] = level
    result = with_text(result, "masked_by", "predictor", [_others(x, masked) for x in answers])
    result.attrs["null_hypothesis"] = (
        "the outcome is independent of each predictor, given the others"
    )
    found = query_warnings(answers, "result")
    found += resolution_warnings(to_result(answers, correction), job.options.n_resamples)
    for warning in found + [CikitWarning(_masking_note(group)) for group in masked]:
        warnings.warn(warning, stacklevel=2)
    return result


def _that_matter(
    groups: list[list[str]], test: Callable[[Sequence[Sequence[str]]], Answered], alpha: float
) -> list[list[str]]:
    """Return the groups of predictors that matter together, by Holm's test."""
    pvalues = [
        x.records[0].pvalue if isinstance(x, Run) and x.records[0].reliable else 1
        for x in (test(groups).values() if groups else ())
    ]
    adjusted = adjust(np.array(pvalues, dtype=float), "holm")
    return [x for x, pvalue in zip(groups, adjusted, strict=True) if pvalue <= alpha]


def _others(name: str, groups: list[list[str]]) -> str:
    return "\n".join(printable(x) for group in groups if name in group for x in group if x != name)


def _masking_note(group: list[str]) -> str:
    return (
        f"The predictors {listed(list(map(repr, group)), 10)} mask each other: none is selected "
        "alone, but together they matter. Give them as one set in x, or keep only one."
    )
