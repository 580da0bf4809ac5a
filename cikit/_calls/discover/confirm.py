"""Tests of the edges that the score proposed."""

from collections.abc import Callable, Hashable, Mapping

from cikit._calls.discover.knowledge import Knowledge
from cikit._calls.discover.score import Score
from cikit._calls.discover.search import Found, improved
from cikit._calls.many.job import Answers, Failure
from cikit._calls.many.queries import Query, query_name
from cikit._result.record import Run

Edge = tuple[int, int]
Ask = Callable[[Mapping[str, Query]], Mapping[str, Run | Failure]]


def query_of(edge: Edge, found: Found, names: list[Hashable]) -> Query:
    """Ask whether the child depends on this parent, given its other parents."""
    parent, child = edge
    given = tuple(names[x] for x in sorted(found.parents[child] - {parent}))
    return Query((names[child],), (names[parent],), given)


def confirmed(
    found: Found,
    score: Score,
    knowledge: Knowledge,
    names: list[Hashable],
    ask: Ask,
) -> tuple[Found, Answers, list[Edge]]:
    """Drop the edges that their tests do not confirm, and search again, until all are confirmed.

    Return the graph, the tests, and the edges that were dropped.
    """
    answers: Answers = {}
    dropped: list[Edge] = []
    while True:
        queries = {edge: query_of(edge, found, names) for edge in found.edges}
        new = {query_name(x): x for x in queries.values() if x not in answers}
        answers |= {new[name]: answer for name, answer in (ask(new) if new else {}).items()}
        # Two parents may hide each other, so a child loses one at a time: the weakest.
        failing = sorted(
            (answer.records[0].pvalue, parent, child)
            for (parent, child), query in queries.items()
            if isinstance(answer := answers[query], Run)
            and answer.records[0].pvalue > answer.alpha
            and parent not in knowledge.required[child]
        )
        weakest = {child: (parent, child) for _, parent, child in failing}
        if not weakest:
            return found, answers, dropped
        dropped += weakest.values()
        found = improved(found, score, knowledge.without(dropped))
