"""The steps of `cikit.discover`: score, search, test, subsample, and report."""

from collections import Counter
from collections.abc import Hashable

import numpy as np
import xarray as xr

from cikit._base.errors import CikitWarning
from cikit._base.progress import progress_bar
from cikit._base.threads import one_blas_thread
from cikit._calls.discover.columns import Columns, determined, read_columns
from cikit._calls.discover.confirm import Ask, confirmed, query_of
from cikit._calls.discover.knowledge import Knowledge, Stated
from cikit._calls.discover.search import Found, improved, narrowed, search
from cikit._calls.graph.equivalence import compelled
from cikit._calls.many.job import Job
from cikit._calls.many.report import query_warnings, without_idle_notes
from cikit._input import Table
from cikit._result.discovery_dataset import FoundEdge, discovery_dataset
from cikit._result.record import Run


def run_search(
    table: Table, names: list[Hashable], stated: Stated, job: Job, ask: Ask, n_subsamples: int
) -> tuple[xr.Dataset, list[Warning]]:
    """Return the result, and the warnings for the caller to give."""
    columns = read_columns(table, names, job)
    names, knowledge = columns.names, stated.among(columns.names)
    rng = np.random.default_rng(job.options.seed)
    with one_blas_thread(), progress_bar(None, "cikit: search", job.progress) as bar:
        rows = columns.drawn_rows(1, rng)
        score = columns.score(rows)
        found = search(score, knowledge, rng, bar.update)
    found, answers, dropped = confirmed(found, score, knowledge, names, ask)
    start = narrowed(found, score)
    counts = _subsampled(start, columns, knowledge.without(dropped), n_subsamples, job, rng)

    arrows, edges, tests = compelled(found.edges, knowledge.directs), [], {}
    for parent, child in found.edges:
        query = query_of((parent, child), found, names)
        answer = answers[query]
        answer = without_idle_notes(answer) if isinstance(answer, Run) else answer
        edge = FoundEdge(
            ends=(parent, child),
            directed=(parent, child) in arrows,
            required=parent in knowledge.required[child],
            strength=score.strength(parent, child, found.parents[child]),
            stability=counts[frozenset([parent, child])] / n_subsamples,
            given=query.c,
            test=answer if isinstance(answer, Run) else answer.message,
        )
        edges.append(edge)
        tests[edge.label(names)] = answer
    notes = columns.warnings + determined(score, found.parents, names)
    study = columns.study
    sizes = {
        "n_rows": study.design.size_of(),
        "n_dropped": study.given.n_dropped,
        "n_groups": study.n_groups,
        "effective_rows": study.given.effective_rows,
        "n_scored": study.design.size_of(rows),
        "n_subsamples": n_subsamples,
    }
    options = job.options
    result = discovery_dataset(
        dict(zip(names, knowledge.tiers, strict=True)),
        edges,
        dropped,
        notes,
        sizes,
        {"methods": [str(options.statistics[0])], "seed": options.seed, "alpha": options.alpha},
    )
    return result, [*map(CikitWarning, notes), *query_warnings(tests, "result")]


def _subsampled(
    found: Found,
    columns: Columns,
    knowledge: Knowledge,
    n_subsamples: int,
    job: Job,
    rng: np.random.Generator,
) -> Counter[frozenset[int]]:
    """Count the random halves in which the score, starting from the graph, joins each pair."""
    counts: Counter[frozenset[int]] = Counter()
    with one_blas_thread(), progress_bar(n_subsamples, "cikit: subsamples", job.progress) as bar:
        for _ in range(n_subsamples if found.edges else 0):
            score = columns.score(columns.drawn_rows(1 / 2, rng))
            counts.update(map(frozenset, improved(found, score, knowledge).edges))
            bar.update()
    return counts
