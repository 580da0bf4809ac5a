"""`cikit.discover`."""

import warnings
from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import xarray as xr

from cikit._base.arguments import read_count
from cikit._base.errors import InputError
from cikit._base.types import Client
from cikit._calls.many.correction import far_tail_pvalue
from cikit._calls.many.engine import Engine
from cikit._calls.many.job import make_job, row_columns
from cikit._input import Table

DEFAULT_STATISTIC = "debiased_kci"
MOST_NODES = 200  # the search for products takes time in their cube
MOST_SUBSAMPLES = 1000


def discover(
    data: Any,
    *,
    tiers: Sequence[Iterable[Hashable]] | None = None,
    forbidden: Iterable[tuple[Hashable, Hashable]] | None = None,
    required: Iterable[tuple[Hashable, Hashable]] | None = None,
    alpha: float = 0.01,
    n_subsamples: int = 20,
    n_jobs: int | None = None,
    client: Client | None = None,
    cache_bytes: float = 100_000_000,
    **options: Any,
) -> xr.Dataset:
    """Learn a causal graph from a table of numbers and labels.

    A score proposes the graph, and a conditional independence test confirms each edge. The search
    assumes that there is no hidden common cause and no cycle. The p-values come from the rows that
    chose the graph, so they are too small: `cikit.test_graph` checks the result on fresh rows.

    Parameters
    ----------
    data : DataFrame, xarray.Dataset or mapping
        The table. Each column is a node, up to 200, but for those that describe the rows.
    tiers : list of lists of names, optional
        The earliest first. No column causes one of an earlier tier. Columns may be left out.
    forbidden, required : list of (cause, effect), optional
        Edges that the graph must not have, or must have whatever their tests say.
    alpha : float, default 0.01
        An edge whose p-value is larger is dropped.
    n_subsamples : int, default 20
        The number of random halves of the rows, or of the clusters, behind ``stability``.
    n_jobs, client, cache_bytes, **options
        As for `cikit.test_many`, without ``event``, ``imputation`` and auxiliary rows. The one
        ``statistic`` is ``"debiased_kci"`` by default, and ``pvalue`` is ``"spectral"`` where that
        fits it. The cache is smaller, since few of the tests share a C.

    Returns
    -------
    xarray.Dataset
        Along ``edge``, the strongest first: ``source``, ``target``, ``directed``, ``pvalue``,
        ``reliable``, ``strength`` and ``stability``. An edge is directed only if it points the
        same way in every graph that has these independences and fits the knowledge.
        ``result.cikit.plot()`` draws the graph, and ``result.cikit.graph()`` exports it.

    Raises
    ------
    InputError
        If the data or an argument cannot be used, or the knowledge contradicts itself.

    Warns
    -----
    CikitWarning
        Of constant columns, identifiers, copies and columns that others determine, and as
        `cikit.test_many` does.

    Examples
    --------
    >>> import numpy as np
    >>> import cikit
    >>> x, y, e1, e2 = np.random.default_rng(0).normal(size=(4, 300))
    >>> z = x**2 + y + e1
    >>> result = cikit.discover({"x": x, "y": y, "z": z, "w": z + 2 * e2}, rng=0)
    >>> sorted(result["edge"].values.tolist())
    ['x -> z', 'y -> z', 'z -> w']
    """
    from cikit._calls.discover.columns import read_columns  # heavy, so imported on first use
    from cikit._calls.discover.knowledge import Stated
    from cikit._calls.discover.run import run_search

    engine = Engine(n_jobs, client)
    n_subsamples = read_count("n_subsamples", n_subsamples, MOST_SUBSAMPLES)
    for name in (x for x in ("imputation", "aux_ac", "aux_bc") if options.get(x) is not None):
        raise InputError(f"discover cannot take {name}: it scores one table. Leave {name} out.")
    table = Table(data)
    options = {"statistic": DEFAULT_STATISTIC, "alpha": alpha, **options}
    options["pvalue"] = far_tail_pvalue(options)
    names = _node_names(table, options)
    job = make_job(table, names, options, cache_bytes)
    job.check_for_search()
    stated = Stated.read(tiers, forbidden, required, table)
    ask = partial(engine.answer, job)
    columns = read_columns(table, names, job)
    result, found = run_search(columns, stated.among(columns.names), job, ask, n_subsamples)
    for warning in found:
        warnings.warn(warning, stacklevel=2)
    return result


def _node_names(table: Table, options: dict[str, Any]) -> list[Hashable]:
    """Sort the columns by name, so that their order in the table cannot matter."""
    skipped = set(row_columns(options, table))
    if isinstance(table.data, xr.Dataset):
        skipped |= set(table.data.dims)
    names = [name for name in table.names if name not in skipped]
    if len(names) > MOST_NODES:
        raise InputError(
            f"data has {len(names):,} columns, and a graph is limited to {MOST_NODES}. Keep those "
            "that bear on your question, which cikit.screen can help to find."
        )
    names = sorted(table.resolve(names, "data"), key=str)
    for first, second in pairwise(names):
        if str(first) == str(second):
            raise InputError(f"The columns {first!r} and {second!r} print alike. Rename one.")
    return names
