"""`cikit.test_graph`."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from cikit._base.errors import InputError
from cikit._calls.many.call import test_many
from cikit._calls.many.correction import far_tail_pvalue
from cikit._input import Table
from cikit._input.assignment import refuse_randomisation
from cikit._input.survival import refuse_event


def test_graph(
    graph: Any,
    data: Any,
    *,
    unobserved: Hashable | Iterable[Hashable] = None,
    correction: str | None = "holm",
    **options: Any,
) -> xr.Dataset:
    """Test the conditional independences that a causal graph implies.

    Each pair of observed nodes without an edge gets one test, given a smallest set of observed
    nodes that d-separates it. The node that comes later in the causal order is A.

    Parameters
    ----------
    graph : iterable of tuple, graph object, result of `cikit.discover`, or str
        A directed acyclic graph: its edges as ``(cause, effect)``, a networkx graph, a pgmpy
        ``DAG``, Bayesian network or ``ADMG`` with its ``latents``, or text. The text may be
        dagitty's, with ``[latent]`` nodes and ``<->`` edges, DOT, GML, or bnlearn's model string.
        A partly directed graph, such as `cikit.discover`, causal-learn and pgmpy's PC give, stands
        for an equivalence class. One DAG of the class is tested, since all imply the same.
    data : DataFrame, xarray.Dataset or mapping
        The table, with a column for each observed node.
    unobserved : name or list of names, optional
        Nodes that were not measured, beside those that `graph` marks. They are neither tested
        nor conditioned on.
    correction : {"holm", "bh", "by"} or None, default "holm"
        As for `cikit.test_many`. With Holm's, ``alpha`` is the level for the graph as a whole.
    **options
        Any other keywords of `cikit.test_many` but ``event``. ``pvalue`` is ``"spectral"`` unless
        it is given, or does not fit one of the statistics.

    Returns
    -------
    xarray.Dataset
        What `cikit.test_many` returns, with each query's nodes in ``node_a`` and ``node_b``.
        ``untestable`` has a line for each pair that no observed nodes separate, and ``graph``
        holds the graph as JSON. ``result.cikit.summary()`` ranks the violations, and
        ``result.cikit.plot()`` draws them.

    Raises
    ------
    InputError
        If the graph has a cycle, has a node that is neither a column nor unobserved, or implies
        nothing that can be tested.

    Examples
    --------
    >>> import numpy as np
    >>> import cikit
    >>> x, e1, e2, e3 = np.random.default_rng(0).normal(size=(4, 300))
    >>> data = {"x": x, "y": x + e1, "z": x + e1 + e2, "w": x + e3}
    >>> result = cikit.test_graph("dag { x -> y -> z; w }", data, rng=0)
    >>> result["pvalue"].idxmin().item()
    'w ~ x'
    """
    from cikit._calls.graph.implied import separators  # these import networkx
    from cikit._calls.graph.reading import read_graph

    refuse_event(options)
    checked = read_graph(graph, unobserved, Table(data))
    found = separators(checked)
    diagram = replace(checked, untestable=(*(x for x, given in found.items() if given is None),))
    testable = {pair: given for pair, given in found.items() if given is not None}
    if not testable:
        raise InputError(
            "graph implies no independence that can be tested: no two of its observed nodes are "
            "separated by the others, so it fits any data. Leave out the edges that you doubt."
        )
    queries = [([later], [earlier], given) for (earlier, later), given in testable.items()]
    refuse_randomisation(options)
    options["pvalue"] = far_tail_pvalue(options)
    result = test_many(data, queries, correction=correction, **options)
    earlier, later = np.array([(str(x), str(y)) for x, y in testable], dtype=object).T
    return result.assign(
        node_a=("query", later),
        node_b=("query", earlier),
        untestable=np.array("\n".join(f"{y} ~ {x}" for x, y in diagram.untestable), dtype=object),
        graph=np.array(diagram.to_text(), dtype=object),
    )


test_graph.__test__ = False  # type: ignore[attr-defined]
