"""`cikit.importance`: one query of `cikit.test_many` for each predictor."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from cikit._base.cache import Cache
from cikit._base.errors import CikitWarning, InputError
from cikit._base.printable import printable
from cikit._calls.effect.call import read_level
from cikit._calls.importance.masking import close_groups
from cikit._calls.importance.predictors import Predictors, read_predictors
from cikit._calls.many.call import answer_all, check_engine
from cikit._calls.many.correction import adjust, far_tail_pvalue, read_correction
from cikit._calls.many.job import CACHE_BYTES, Job, make_job
from cikit._calls.many.report import query_warnings, resolution_warnings, to_result
from cikit._inference.effect.size import kernel_size, size_interval
from cikit._problem.cross_fit import CrossFitting
from cikit._problem.problem import Problem
from cikit._problem.settings import Settings
from cikit._result.dataset import as_text, storable_dataset
from cikit._result.record import Run
from cikit._result.text import listed
from cikit._verdict.case import Case

if TYPE_CHECKING:
    from distributed import Client

DEFAULT_STATISTIC = "debiased_kci"


def importance(
    y: Any,
    x: Any,
    c: Any = None,
    *,
    data: Any = None,
    correction: str | None = "bh",
    confidence_level: float = 0.95,
    n_jobs: int | None = None,
    client: "Client | None" = None,
    cache_bytes: float = CACHE_BYTES,
    **options: Any,
) -> xr.Dataset:
    """Find the predictors that tell something about an outcome which the others do not.

    Each is tested against `y`, given all the others and `c`, as one query of `cikit.test_many`.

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
        As for `cikit.test_many`, with one ``statistic``. It is ``"debiased_kci"`` by default, and
        ``pvalue`` is ``"spectral"`` where that fits it.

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
    check_engine(n_jobs, client)
    predictors = read_predictors(y, x, c, data)
    job = _job(predictors, options, cache_bytes)
    queries = {name: predictors.query(name) for name in predictors.sets}
    answers = answer_all(job, queries, n_jobs, client)
    tests = to_result(answers, correction)
    adjusted = tests.get("pvalue_adjusted", tests["pvalue"]).to_numpy()
    selected = (adjusted <= job.options.alpha) & tests["reliable"].to_numpy()

    is_left = ~selected & ~tests["failed"].to_numpy()
    left = [name for name, flag in zip(queries, is_left, strict=True) if flag]
    masked = _masked(predictors, left, job, n_jobs, client)
    sizes = [
        size_interval(run.records[0], level) if isinstance(run, Run) else (0.0, 0.0, 1.0)
        for run in answers.values()
    ]
    by_predictor = {
        "pvalue_adjusted": adjusted,
        "selected": selected,
        **dict(zip(("importance", "low", "high"), np.transpose(sizes), strict=True)),
        "masked_by": as_text([_others(name, masked) for name in queries]),
    }
    result = _to_dataset(tests, by_predictor, predictors, level)
    found = query_warnings(answers, "result") + resolution_warnings(tests, job.options.n_resamples)
    for warning in found + [CikitWarning(_masking_note(group)) for group in masked]:
        warnings.warn(warning, stacklevel=2)
    return result


def _job(predictors: Predictors, options: Mapping[str, Any], cache_bytes: float) -> Job:
    options = {"statistic": DEFAULT_STATISTIC, **options}
    if isinstance(options["statistic"], list | tuple):
        raise InputError("statistic must be one statistic here, since the selection rests on it.")
    options["pvalue"] = far_tail_pvalue(options)
    used = chain(predictors.outcome, *predictors.sets.values(), predictors.controls)
    job = make_job(predictors.table, used, options, cache_bytes)
    return replace(job, options=replace(job.options, sizing=partial(_size, job.options.settings())))


def _size(settings: Settings, case: Case, problem: Problem) -> object:
    study = case.study
    if case.outcome.residuals:
        pair, rows = case.outcome.residuals[0], case.test_rows
    elif case.residuals is not None:
        pair, rows = case.residuals.pairs[0], case.residuals.rows
    else:  # the statistic multiplies no residuals of its own
        a, b = CrossFitting(study, settings, Cache(0)).with_features(study.b.values[:, :0])
        pair, rows = (a.features, b.features), np.arange(study.n_rows)
    return kernel_size(problem, pair, rows, study.design.inflation)


def _masked(
    predictors: Predictors, names: list[str], job: Job, n_jobs: int | None, client: "Client | None"
) -> list[list[str]]:
    """Return the groups of close predictors among these that matter together, by Holm's test."""
    if not (groups := close_groups(predictors, names, job)):
        return []
    job = replace(job, options=replace(job.options, sizing=None))
    answers = answer_all(job, {x[0]: predictors.query(*x) for x in groups}, n_jobs, client).values()
    pvalues = [
        x.records[0].pvalue if isinstance(x, Run) and x.records[0].reliable else 1 for x in answers
    ]
    adjusted = adjust(np.array(pvalues, dtype=float), "holm")
    return [x for x, pvalue in zip(groups, adjusted, strict=True) if pvalue <= job.options.alpha]


def _others(name: str, groups: list[list[str]]) -> str:
    return "\n".join(printable(x) for group in groups if name in group for x in group if x != name)


def _masking_note(group: list[str]) -> str:
    return (
        f"The predictors {listed(list(map(repr, group)), 10)} mask each other: none is selected "
        "alone, but together they matter. Give them as one set in x, or keep only one."
    )


def _to_dataset(
    tests: xr.Dataset, by_predictor: dict[str, np.ndarray], predictors: Predictors, level: float
) -> xr.Dataset:
    """Keep the variables with one value for each query, so that no dimensions cross."""
    own = {str(name): x.to_numpy() for name, x in tests.items() if x.dims == ("query",)}
    arrays = {"pvalue": own["pvalue"]} | by_predictor | own
    fields: dict[str, Any] = {name: (("predictor",), array) for name, array in arrays.items()}
    outcome, controls = (
        [printable(str(x)) for x in y] for y in (predictors.outcome, predictors.controls)
    )
    for name, text in ("outcome", listed(outcome, 10)), ("controls", "\n".join(controls)):
        fields[name] = (), as_text([text]).reshape(())
    fields["confidence_level"] = (), np.array(level)
    coords = {"predictor": tests["query"].to_numpy(), "method": tests["method"].item()}
    hypothesis = "the outcome is independent of each predictor, given the others"
    return storable_dataset(fields, coords, tests.attrs | {"null_hypothesis": hypothesis})
