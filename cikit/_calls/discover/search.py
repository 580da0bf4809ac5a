"""The search for the DAG of the best score, over orders of the nodes.

It is the best order score search (BOSS): given an order, each node picks its parents among the
earlier ones, and each node in turn moves to its best place. Two additions make it cheap and
steady. A node picks only among a few candidates, which the residuals propose. And to leave a local
optimum, the places of a few neighbours are shuffled (iterated local search).
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import networkx as nx
import numpy as np

from cikit._calls.discover.knowledge import Knowledge
from cikit._calls.discover.score import Nodes, Score

MOST_ROUNDS = 6  # of proposals
MOST_SHUFFLED = 5  # of a node's candidates
FITS_PER_NODE = 400  # the shuffles stop at this cost, which only dense graphs reach
MOST_PARENTS = 10
ROWS_PER_PARENT = 10  # with fewer, enough parents would fit any column
TIE = 1e-4  # scores that differ by less are equal

Tick = Callable[[], object]  # tells a progress bar of a step


@dataclass(frozen=True)
class Found:
    order: list[int]
    parents: list[Nodes]  # of each node
    candidates: list[set[Nodes]]  # of each node: single parents, and pairs for a product

    @property
    def edges(self) -> list[tuple[int, int]]:
        return [(x, child) for child, parents in enumerate(self.parents) for x in sorted(parents)]


def search(score: Score, knowledge: Knowledge, rng: np.random.Generator, tick: Tick) -> Found:
    """Propose candidates and search among them in turn, until no new ones are proposed."""
    order = _allowed(rng.permutation(len(score.bases)).tolist(), knowledge)
    found = Found(order, knowledge.required, [set() for _ in order])
    for round_ in range(MOST_ROUNDS):
        families = []
        for place, child in enumerate(found.order):
            # Later nodes include a node's effects, which would crowd out the causes that it lacks.
            others = set(found.order[:place] if round_ else order) - knowledge.apart(child)
            known = found.candidates[child]
            groups = score.proposals(child, found.parents[child], sorted(others), _members(known))
            families += [group | {child} for group in groups if group not in known]
        if not families:
            break
        for family in families:
            _admit(family, found.candidates)
        found = improved(found, score, knowledge)
        tick()
    return _shuffled(found, score, knowledge, rng, tick)


def improved(start: Found, score: Score, knowledge: Knowledge) -> Found:
    """Climb from an order to a local optimum."""
    climber = _Climber(score, knowledge, start)
    return climber.found(climber.climb(start.order, start.order))


def _shuffled(
    start: Found, score: Score, knowledge: Knowledge, rng: np.random.Generator, tick: Tick
) -> Found:
    """Shuffle each node with some of its candidates, and keep the climb unless it ends lower."""
    climber, n_nodes = _Climber(score, knowledge, start), len(start.order)
    order = climber.climb(start.order, start.order)
    for node in rng.permutation(n_nodes).tolist():
        if len(score.fits) > FITS_PER_NODE * n_nodes:
            break
        shaken = [node, *rng.permutation(sorted(climber.near[node]))[:MOST_SHUFFLED].tolist()]
        swapped = dict(zip(shaken, rng.permutation(shaken).tolist(), strict=True))
        other = _allowed([swapped.get(x, x) for x in order], knowledge)
        other = climber.climb(other, _members(climber.near[x] for x in shaken))
        if climber.total(other) > climber.total(order) - TIE:
            order = other
        tick()
    return climber.found(order)


def narrowed(found: Found, score: Score) -> Found:
    """Keep as candidates only the graph's own families, and rivals that could replace a parent.

    A rival does at least half as well as that parent. A search from here is several times faster.
    """
    candidates: list[set[Nodes]] = [set() for _ in found.order]
    for child, parents in enumerate(found.parents):
        for group in found.candidates[child]:
            is_rival = len(group) == 1 and any(
                2 * score.fit(child, parents - {x} | group).score
                > score.fit(child, parents).score + score.fit(child, parents - {x}).score
                for x in parents
            )
            if group <= parents or is_rival:
                _admit(group | {child}, candidates)
    return Found(found.order, found.parents, candidates)


def _admit(family: Nodes, candidates: list[set[Nodes]]) -> None:
    """Make the members of a family each other's candidates, since any of them may be the child."""
    for node in family:
        rest = family - {node}
        candidates[node] |= {rest, *(frozenset([x]) for x in rest)}


def _members(groups: Iterable[Nodes]) -> Nodes:
    return frozenset().union(*groups)


def _allowed(order: list[int], knowledge: Knowledge) -> list[int]:
    """Follow the order as far as the tiers and the required edges allow."""
    return list(nx.lexicographical_topological_sort(knowledge.precedence, order.index))


class _Climber:
    """Moves nodes to better places, and remembers the parents that each set of candidates gave."""

    def __init__(self, score: Score, knowledge: Knowledge, start: Found) -> None:
        self.score, self.knowledge, self.candidates = score, knowledge, start.candidates
        self.near = list(map(_members, start.candidates))
        # The prior odds against an edge, at the density of the graph so far. Without them, some
        # of the many pairs of independent columns would be joined by chance.
        n_pairs, n_edges = math.comb(len(start.order), 2), len(start.edges)
        self.edge_cost = 2 * math.log(max((n_pairs - n_edges) / (n_edges + 1), 1))
        self.most_parents = min(MOST_PARENTS, max(len(score.shares) // ROWS_PER_PARENT, 1))
        self.families: dict[tuple[int, Nodes], tuple[float, Nodes]] = {}

    def family(self, node: int, earlier: Iterable[int]) -> tuple[float, Nodes]:
        """Return the node's best parents among the earlier nodes, after their score."""
        if (key := (node, self.near[node].intersection(earlier))) not in self.families:
            self.families[key] = self._grow_and_shrink(*key)
        return self.families[key]

    def found(self, order: list[int]) -> Found:
        parents = [self.family(node, order[: order.index(node)])[1] for node in sorted(order)]
        return Found(order, parents, self.candidates)

    def total(self, order: list[int]) -> float:
        return sum(self.family(node, order[:place])[0] for place, node in enumerate(order))

    def climb(self, order: list[int], unsettled: Iterable[int]) -> list[int]:
        order, waiting = order.copy(), dict.fromkeys(sorted(unsettled))
        while waiting:
            del waiting[node := next(iter(waiting))]
            was = order.index(node)
            order.remove(node)
            totals = self._by_place(node, order)
            order.insert(best := int(totals.argmax()), node)
            if totals[best] > totals[was] + TIE:
                waiting |= dict.fromkeys(sorted(self.near[node]))
        return order

    def _by_place(self, node: int, others: list[int]) -> np.ndarray:
        """Return the score, up to a constant, with the node at each place among the others."""
        precedence = self.knowledge.precedence
        first = max((others.index(x) + 1 for x in precedence.pred[node]), default=0)
        last = min(map(others.index, precedence.succ[node]), default=len(others))
        changes = np.zeros(len(others) + 1)
        for other in self.near[node].intersection(others[first:last]):
            earlier = others[: others.index(other)]
            changes[len(earlier) + 1] = (
                self.family(node, [*earlier, other])[0]
                + self.family(other, earlier)[0]
                - self.family(node, earlier)[0]
                - self.family(other, [*earlier, node])[0]
            )
        totals = changes.cumsum()
        totals[:first] = totals[last + 1 :] = -np.inf
        return totals

    def _grow_and_shrink(self, node: int, earlier: Nodes) -> tuple[float, Nodes]:
        """Add and remove parents, the best change first, for as long as the score rises."""

        def value(parents: Nodes) -> float:
            return self.score.fit(node, parents).score - self.edge_cost * len(parents)

        allowed = earlier - self.knowledge.forbidden[node]
        groups = [group for group in self.candidates[node] if group <= allowed]
        parents = required = self.knowledge.required[node]
        while True:
            shrunk = [parents - {x} for x in parents - required]
            grown = [x for group in groups if len(x := parents | group) <= self.most_parents]
            best = max([parents, *shrunk, *grown], key=value)
            if best == parents:
                return value(parents), parents
            parents = best
