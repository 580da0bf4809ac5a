"""`cikit.screen`."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from cikit._base.errors import InputError
from cikit._base.types import Client, Floats
from cikit._calls.many.correction import read_correction
from cikit._calls.many.engine import Engine
from cikit._calls.many.job import Job
from cikit._calls.many.queries import Query
from cikit._calls.many.report import query_warnings, with_text
from cikit._calls.screen.job import ScreenJob, read_predictor
from cikit._calls.screen.outcome import OutcomeFit
from cikit._calls.screen.predictors import read_predictors
from cikit._calls.screen.result import by_predictor
from cikit._calls.screen.rows import (
    PROBED_COLUMNS,
    STATISTIC,
    answer_together,
    options_of_statistics,
    read_rows,
    with_stand_in,
)
from cikit._design.study import Study
from cikit._input.by import MOST_VALUES_AS_LABELS, find_by
from cikit._input.fields import Field
from cikit._input.sample import Sample, Variable
from cikit._numerics.rows import n_distinct
from cikit._result.record import Run

N_RANGES = 4


def screen(
    y: Any,
    x: Any,
    c: Any = None,
    *,
    data: Any = None,
    by: Any = None,
    correction: str | None = "bh",
    n_jobs: int | None = None,
    client: Client | None = None,
    **options: Any,
) -> xr.Dataset:
    """Find the columns that depend on an outcome, each given `c` alone.

    One regression of the outcome on `c` serves all the columns, so thousands take seconds.

    Parameters
    ----------
    y : array_like, or names with `data`
        The outcome.
    x : table, sparse matrix, list of names with `data`, or mapping
        The predictors, as for `cikit.importance`.
    c : array_like, or names with `data`, optional
        What to condition on.
    data : DataFrame, xarray.Dataset or mapping, optional
        The table in which to look up names.
    by : name, or position in `c`, optional
        A column of `c`. Each predictor is tested within each of its labels, or of its quartiles.
    correction : {"bh", "by", "holm"} or None, default "bh"
        As for `cikit.test_many`, over all predictors and subgroups together.
    n_jobs, client
        As for `cikit.test_many`.
    **options
        Those of `cikit.test` that describe the rows, and ``nan_policy``, ``regression``,
        ``alpha``, ``approximation``, ``rng`` and ``progress``.

    Returns
    -------
    xarray.Dataset
        Along ``predictor``, and ``by`` if it was given: ``pvalue``, ``pvalue_adjusted``,
        ``selected``, ``reliable`` and the partial ``correlation``. A column that is constant or
        cannot be read has ``failed`` True and its reason in ``error``.

    Raises
    ------
    InputError
        If `y`, `c` or an argument cannot be used, or none of the predictors can.

    Warns
    -----
    CikitWarning
        As `cikit.test_many` does.

    Examples
    --------
    >>> import numpy as np
    >>> import cikit
    >>> rng = np.random.default_rng(0)
    >>> age = rng.normal(size=300)
    >>> x = age[:, None] + rng.normal(size=(300, 500))
    >>> result = cikit.screen(age + x[:, 7] + rng.normal(size=300), x, age, rng=0)
    >>> result["predictor"][result["selected"]].values.tolist()
    ['x[7]']
    """
    correction = read_correction(correction)
    engine = Engine(n_jobs, client)
    for name in options_of_statistics(options):
        raise InputError(
            f"{name} means nothing to a screen, which runs score tests of its own on one "
            "regression. Leave it out, or use cikit.test_many."
        )
    predictors = read_predictors(y, x, c, data, options.get("event"))
    job = predictors.job(options | {"statistic": STATISTIC}, 0)
    queries = {k: Query(predictors.outcome, x, ()) for k, x in predictors.sets.items()}
    sample = read_rows(job, predictors.outcome, predictors.controls)
    if not sample.a_varies:
        raise InputError("y is constant, so no predictor can tell anything about it.")
    field = None if by is None else find_by(by, sample.c, takes_position=data is None)
    labels, cuts = _subgroups(field, sample) if field else ([], None)

    def job_for(study: Study) -> Job:
        outcome, subgroups = OutcomeFit.of(study, job.options), [np.arange(study.n_rows)]
        if field and cuts is not None:
            codes = np.searchsorted(cuts, _column(field, study.c))
            subgroups = [np.flatnonzero(codes == code) for code in range(len(labels))]
        projections = [*map(outcome.projection, subgroups)]
        return ScreenJob(**vars(job), outcome=outcome, projections=projections)

    probe = _probe(job, [*queries.values()], sample)
    copies = [
        with_stand_in(copy, copy.a.values, probe[copy.b.values[:, 0].astype(np.intp)])
        for copy in sample.completed_copies
    ]
    answers = answer_together(copies, job, job_for, queries, engine)
    result = by_predictor(answers, predictors, correction, labels)
    correlations = [
        [np.mean(x.sizes) for x in run.records]
        if isinstance(run, Run)
        else [0.0] * len(labels or "1")
        for run in answers.values()
    ]
    result["correlation"] = result["pvalue"].dims, np.reshape(correlations, result["pvalue"].shape)
    result = with_text(result, "by_column", None, [field.name if field else ""])
    result.attrs["null_hypothesis"] = "the outcome is independent of each predictor, given c"
    for warning in query_warnings(answers, "result"):
        warnings.warn(warning, stacklevel=2)
    return result


def _probe(job: Job, queries: list[Query], sample: Sample) -> Floats:
    """Return a few columns of x as numbers, on the rows of the table."""
    n_rows = 1 + max(int(copy.b.values.max()) for copy in sample.completed_copies)
    found = [np.zeros(n_rows)]
    for query in queries[:: 1 + len(queries) // PROBED_COLUMNS]:
        with suppress(InputError):  # its own test will say why
            found.append(read_predictor(job, query)[0].array[:n_rows])
    return np.column_stack(found)


def _column(field: Field, c: Variable) -> np.ndarray:
    """Return a column's numbers, or its labels' places in the order of the first copy's `field`."""
    own = next(x for x in c.fields if x.name == field.name)  # each imputed copy has its own coding
    if not own.width or set(own.levels or ()) != set(field.levels or ()):
        raise InputError(
            f"by={field.name!r} has other values in some imputed copies than in the first. Merge "
            "values that are rare."
        )
    if not (field.levels and own.levels):
        return c.column(own)
    in_order = [field.levels[code] for code in field.label_order]
    return np.array([*map(in_order.index, own.levels)])[c.column(own).astype(np.intp)]


def _subgroups(field: Field, sample: Sample) -> tuple[list[str], np.ndarray]:
    """Name the labels or quartiles of a column of C, and return the top of each but the last."""
    if not field.width or field.name in sample.absorbed_names:
        raise InputError(
            f"by names {field.name!r}, which is constant or has too few rows for each label. "
            "Merge rare labels, or choose another column of c."
        )
    if field.levels:
        return [str(field.levels[x]) for x in field.label_order], np.arange(len(field.levels) - 1)
    column = _column(field, sample.c)
    tops, is_ranged = np.unique(column), n_distinct(column) > MOST_VALUES_AS_LABELS
    if is_ranged:
        tops = np.unique(np.quantile(column, np.arange(1, N_RANGES + 1) / N_RANGES, method="lower"))
    bottoms = np.array([column.min(), *(column[column > top].min() for top in tops[:-1])])

    def shown(values: Floats, digits: int) -> list[str]:
        found = field.decoded(values[:, None])
        return [
            *(found.map(f"{{:.{digits}g}}".format) if found.dtype.kind == "f" else found.map(str))
        ]

    digits = next(n for n in range(3, 18) if len(set(shown(tops, n))) == len(tops))
    ends = zip(shown(bottoms, digits), shown(tops, digits), strict=True)
    return [" to ".join(dict.fromkeys(pair)) for pair in ends], tops[:-1]
