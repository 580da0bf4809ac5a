"""The steps of `cikit.discover`: score, search, test, subsample, and report."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping

import numpy as np
import xarray as xr

from cikit._base.errors import CikitWarning
from cikit._base.printable import printable
from cikit._base.progress import progress_bar
from cikit._base.threads import one_blas_thread
from cikit._calls.discover.columns import Columns, determined
from cikit._calls.discover.knowledge import Knowledge
from cikit._calls.discover.result import layout, to_dataset
from cikit._calls.discover.score import Score
from cikit._calls.discover.search import Found, improved, narrowed, search
from cikit._calls.graph.equivalence import compelled
from cikit._calls.many.job import Answers, Failure, Job
from cikit._calls.many.queries import Query, query_name
from cikit._calls.many.report import query_warnings, without_idle_notes
from cikit._result.dataset import as_text
from cikit._result.record import Run

Edge = tuple[int, int]
Ask = Callable[[Mapping[str, Query]], Mapping[str, Run | Failure]]


def run_search(
    columns: Columns, knowledge: Knowledge, job: Job, ask: Ask, n_subsamples: int
) -> tuple[xr.Dataset, list[Warning]]:
    """Return the result, and the warnings for the caller to give."""
    rng = np.random.default_rng(job.options.seed)
    with one_blas_thread(), progress_bar(None, "cikit: search", job.progress) as bar:
        score = columns.score(rows := columns.drawn_rows(1, rng))
        found = search(score, knowledge, rng, bar.update)
    found, answers, dropped = _confirmed(found, score, knowledge, columns.names, ask)

    start, counts = narrowed(found, score), Counter[frozenset[int]]()
    with one_blas_thread(), progress_bar(n_subsamples, "cikit: subsamples", job.progress) as bar:
        for _ in range(n_subsamples if found.edges else 0):
            half = columns.score(columns.drawn_rows(1 / 2, rng))
            counts.update(map(frozenset, improved(start, half, knowledge.without(dropped)).edges))
            bar.update()

    names, arrows = list(map(str, columns.names)), compelled(found.edges, knowledge.directs)
    strengths = {(x, y): score.strength(x, y, found.parents[y]) for x, y in found.edges}
    edges = sorted(strengths, key=lambda edge: -strengths[edge])
    queries = [_query(edge, found, columns.names) for edge in edges]

    def ends(edge: Edge) -> list[str]:
        return [names[x] for x in (edge if edge in arrows else sorted(edge))]

    labels = [(" -> " if edge in arrows else " -- ").join(ends(edge)) for edge in edges]
    tests = {label: answers[query] for label, query in zip(labels, queries, strict=True)}
    by_edge = {
        "source": as_text([ends(edge)[0] for edge in edges]),
        "target": as_text([ends(edge)[1] for edge in edges]),
        "directed": np.array([edge in arrows for edge in edges], dtype=bool),
        "strength": np.array([strengths[edge] for edge in edges]),
        "stability": np.array([counts[frozenset(edge)] / n_subsamples for edge in edges]),
        "required": np.array([x in knowledge.required[y] for x, y in edges], dtype=bool),
        "given": as_text([printable(", ".join(map(str, query.c))) for query in queries]),
    }
    x, y = layout(knowledge.tiers, edges)
    by_node = {"tier": np.array(knowledge.tiers), "layout_x": x, "layout_y": y}
    notes = columns.warnings + determined(score, found.parents, columns.names)
    scalars = {
        "n_scored": columns.study.design.size_of(rows),
        "n_subsamples": n_subsamples,
        "unconfirmed": "\n".join(printable(" -- ".join(ends(edge))) for edge in dropped),
        "column_notes": "\n".join(map(printable, notes)),
    }
    result = to_dataset(tests, {"edge": by_edge, "node": by_node}, scalars, columns, job.options)
    return result, [*map(CikitWarning, notes), *query_warnings(tests, "result")]


def _query(edge: Edge, found: Found, names: list[Hashable]) -> Query:
    """Ask whether the child depends on this parent, given its other parents."""
    parent, child = edge
    given = tuple(names[x] for x in sorted(found.parents[child] - {parent}))
    return Query((names[child],), (names[parent],), given)


def _confirmed(
    found: Found, score: Score, knowledge: Knowledge, names: list[Hashable], ask: Ask
) -> tuple[Found, Answers, list[Edge]]:
    """Drop the edges that their tests do not confirm, and search again, until all are confirmed.

    Return the graph, the tests, and the edges that were dropped.
    """
    answers: Answers = {}
    dropped: list[Edge] = []
    while True:
        queries = {edge: _query(edge, found, names) for edge in found.edges}
        new = {query_name(x): x for x in queries.values() if x not in answers}
        for name, answer in (ask(new) if new else {}).items():
            answers[new[name]] = without_idle_notes(answer) if isinstance(answer, Run) else answer
        # Two parents may hide each other, so a child loses one at a time: the weakest.
        failing = sorted(
            (answer.records[0].pvalue, parent, child)
            for (parent, child), query in queries.items()
            if isinstance(answer := answers[query], Run)
            and answer.records[0].pvalue > answer.alpha
            and parent not in knowledge.required[child]
        )
        if not (weakest := {child: (parent, child) for _, parent, child in failing}):
            return found, answers, dropped
        dropped += weakest.values()
        found = improved(found, score, knowledge.without(dropped))
