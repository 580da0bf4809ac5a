"""How well a set of parents explains a node: twice the gain in log likelihood, less a penalty.

A number's normal scores are regressed on its parents' lines, bends and pairwise products, with a
spread that may vary too. A label gets a logistic regression on the same terms or, if its parents
are labels too, a distribution for each of their joint cells.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs
from scipy.special import xlogy

from cikit._base.types import Floats
from cikit._calls.discover.basis import Basis
from cikit._calls.discover.logistic import logistic_likelihood

Nodes = frozenset[int]

# BIC charges log(n) for a term. All but the lines are picked from many, so they cost more.
EXTRA_TERM_COST = 2.0
FEWEST_ROWS_CHARGED = 400  # the penalties of fewer rows would often lose to chance
NOISE_FLOOR = 1e-3  # of a node's variance. It keeps the score of a determined node finite
LEAST_SPREAD = 0.3  # of the average. A fitted spread is linear in its terms, and could reach 0
LINES_IN_PRODUCTS = 3  # of a label: its commonest categories
FEW_CELLS = 64  # in a larger table of labels, an additive fit may do better
PROPOSALS = 3  # for each node, in each round


class Fit(NamedTuple):
    gain: float
    penalty: float

    @property
    def score(self) -> float:
        return self.gain - self.penalty


@dataclass(frozen=True)
class _Terms:
    """The regressors, one in each row, and their orthonormal form by Gram-Schmidt."""

    values: Floats  # a constant, the parents' lines, their first bends, and the rest
    weighted: Floats
    factor: Floats  # Cholesky's, of their Gram matrix
    n_lines: int  # with the constant
    n_simple: int  # with the first bends too

    def only_lines(self) -> _Terms:
        n = self.n_lines
        return _Terms(self.values[:n], self.weighted[:n], self.factor[:n, :n], n, n)

    def coordinates(self, responses: Floats, count: int | None = None) -> Floats:
        """Return the coefficients of each response, on the first `count` orthonormal terms."""
        return dtrtrs(self.factor[:count, :count], self.weighted[:count] @ responses.T, lower=1)[0]

    def fitted(self, coordinates: Floats) -> Floats:
        count = len(coordinates)
        slopes = dtrtrs(self.factor[:count, :count], coordinates, lower=1, trans=1)[0]
        return slopes.T @ self.values[:count]

    def residuals(self, responses: Floats) -> Floats:
        return responses - self.fitted(self.coordinates(responses))


class Score:
    """Scores families on rows whose `shares` add up to 1, and are worth `n` independent rows."""

    def __init__(self, bases: Sequence[Basis], shares: Floats, n: float) -> None:
        self.bases, self.shares, self.n = bases, shares, n
        self.n_charged = max(n, FEWEST_ROWS_CHARGED)
        self.line_cost = math.log(self.n_charged)
        self.extra_cost = EXTRA_TERM_COST * self.line_cost
        self.fits: dict[tuple[int, Nodes], Fit] = {}
        self._tables: dict[Nodes, Fit] = {}

    def fit(self, child: int, parents: Nodes) -> Fit:
        if (child, parents) not in self.fits:
            self.fits[child, parents] = self._fit(child, parents)
        return self.fits[child, parents]

    def strength(self, parent: int, child: int, parents: Nodes) -> float:
        """Return the partial correlation that would give a normal pair this gain in likelihood."""
        gain = self.fit(child, parents).gain - self.fit(child, parents - {parent}).gain
        return math.sqrt(-math.expm1(-max(gain, 0) / self.n))

    def _fit(self, child: int, parents: Nodes) -> Fit:
        basis = self.bases[child]
        if not basis.is_label:
            return self._of_number(basis.lines, self._terms(parents))
        if not (parents and len(basis.lines)):
            return Fit(0.0, 0.0)
        fits = []
        if all(self.bases[x].is_label for x in parents):
            n_cells = math.prod(self.bases[x].n_labels for x in (child, *parents))
            fits.append(self._in_cells(child, parents))
            if n_cells <= FEW_CELLS:
                return fits[0]
        terms = self._terms(parents)
        fits.append(self._of_label(basis, terms))
        # Least squares keeps bends that the logistic curve may make needless.
        if fits[-1].penalty > self.line_cost * (terms.n_lines - 1) * len(basis.lines):
            fits.append(self._of_label(basis, terms.only_lines()))
        return max(fits, key=lambda x: x.score)

    def _terms(self, parents: Nodes) -> _Terms:
        bases = [self.bases[x] for x in sorted(parents)]
        lines = [np.ones((1, len(self.shares))), *(x.lines for x in bases)]
        simple = [*lines, *(x.bends[:1] for x in bases)]
        products = [
            line * second.lines[:LINES_IN_PRODUCTS]
            for first, second in combinations(bases, 2)
            for line in first.lines[:LINES_IN_PRODUCTS]
        ]
        values = np.concatenate([*simple, *(x.bends[1:] for x in bases), *products])
        weighted = values * self.shares
        gram = weighted @ values.T + 1e-6 * np.eye(len(values))  # terms may be collinear
        factor = dpotrf(gram, lower=1)[0]
        return _Terms(values, weighted, factor, sum(map(len, lines)), sum(map(len, simple)))

    def _kept(self, coordinates: Floats, noise: Floats, n_always: int) -> tuple[Floats, float]:
        """Keep the first terms, and those of the rest that pay their cost. Return the penalty."""
        n_responses = len(noise)
        precision = 1 / noise if n_responses == 1 else np.linalg.inv(noise)
        chi_squares = self.n * (coordinates @ precision * coordinates).sum(axis=1)
        is_kept = chi_squares > self.extra_cost * n_responses
        is_kept[:n_always] = True
        cost = self.line_cost * (n_always - 1) + self.extra_cost * is_kept[n_always:].sum()
        return coordinates * is_kept[:, None], cost * n_responses

    def _regressed(self, lines: Floats, terms: _Terms) -> tuple[Floats, Floats, float]:
        """Return the coordinates that are kept, the residuals' covariance, and the penalty."""
        total, coordinates = (1 + NOISE_FLOOR) * np.eye(len(lines)), terms.coordinates(lines)
        # On few rows, many terms leave too little to estimate the noise from.
        freedom = max(1 - len(coordinates) / len(self.shares), 1e-6)
        noise = (total - coordinates.T @ coordinates) / freedom
        kept, penalty = self._kept(coordinates, noise, terms.n_lines)
        return kept, total - kept.T @ kept, penalty

    def _of_number(self, scores: Floats, terms: _Terms) -> Fit:
        kept, noise, penalty = self._regressed(scores, terms)
        residuals = (scores - terms.fitted(kept)) / np.sqrt(noise)
        gain = -self.n * math.log(noise.item())
        plain = Fit(gain + self._shape_gain(residuals), penalty)
        # Glejser's regression of the residuals' sizes gives the spread.
        sizes = np.abs(residuals)
        sizes /= sizes @ self.shares + NOISE_FLOOR
        variance = (sizes - 1) ** 2 @ self.shares + NOISE_FLOOR
        kept, cost = self._kept(terms.coordinates(sizes, terms.n_simple), variance[None], 1)
        if not cost:
            return plain
        spread = np.maximum(terms.fitted(kept), LEAST_SPREAD)
        spread *= np.sqrt((residuals / spread) ** 2 @ self.shares)
        gain += self._shape_gain(residuals / spread)
        varying = Fit(gain - 2 * self.n * (np.log(spread) @ self.shares).item(), penalty + cost)
        return max(plain, varying, key=lambda x: x.score)

    def _shape_gain(self, residuals: Floats) -> float:
        """Return what the likelihood gains if standard residuals need not be normal.

        It is 2n times their negentropy, from one odd and one even moment. Without it, the
        direction with the more normal residuals would win, although it is often the wrong one.
        """
        bell = np.exp(-(residuals[0] ** 2) / 2) * self.shares
        odd, even = residuals[0] @ bell, bell.sum() - math.sqrt(1 / 2)
        return 2 * self.n * (36 / (8 * 3**0.5 - 9) * odd**2 + 24 / (16 * 3**0.5 - 27) * even**2)

    def _of_label(self, basis: Basis, terms: _Terms) -> Fit:
        """Return the likelihood of a logistic regression, started from a linear discriminant.

        Least squares gives the discriminant, but that falls short of the maximum by enough to
        turn edges round.
        """
        kept, noise, penalty = self._regressed(basis.lines, terms)
        is_label = basis.codes == np.arange(basis.n_labels)[:, None]
        priors = is_label @ self.shares
        means = is_label * self.shares @ basis.lines.T / priors[:, None]
        slopes = means @ np.linalg.inv(noise)
        offsets = np.log(priors) + ((means - slopes) * means).sum(axis=1) / 2
        logits = slopes @ terms.fitted(kept) + offsets[:, None]
        is_used = np.append(True, np.any(kept[1:], axis=1))  # the constant is always needed
        regressors = terms.fitted(np.eye(len(kept))[:, is_used])
        likelihood = logistic_likelihood(logits, is_label, regressors, self.shares)
        return Fit(2 * self.n * (likelihood - float(priors @ np.log(priors))), penalty)

    def _in_cells(self, child: int, parents: Nodes) -> Fit:
        """Return the quotient normalized maximum likelihood (qNML) of a table of labels."""
        sets = parents | {child}, parents, frozenset([child])
        self._tables |= {nodes: self._table(nodes) for nodes in sets if nodes not in self._tables}
        joint, given, alone = (self._tables[nodes] for nodes in sets)
        return Fit(*(x - y - z for x, y, z in zip(joint, given, alone, strict=True)))

    def _table(self, nodes: Nodes) -> Fit:
        """Return twice the log likelihood of these labels' joint cells, and twice its regret."""
        cells, n_cells = np.zeros(len(self.shares), dtype=np.intp), 1
        for basis in (self.bases[x] for x in nodes):
            cells, n_cells = cells * basis.n_labels + basis.codes, n_cells * basis.n_labels
            if n_cells > len(cells):
                cells = np.unique(cells, return_inverse=True)[1]
        shares, ratio = np.bincount(cells, self.shares), n_cells / self.n_charged
        root = (1 + math.sqrt(1 + 4 / ratio)) / 2  # in Szpankowski and Weinberger's approximation
        regret = self.n_charged * (math.log(ratio) + (ratio + 2) * math.log(root) - 1 / root)
        return Fit(
            2 * self.n * xlogy(shares, shares).sum(), 2 * regret - math.log(root + 2 / ratio)
        )

    def proposals(self, child: int, parents: Nodes, others: list[int], tried: Nodes) -> list[Nodes]:
        """Return the untried nodes, and the pair, that best explain what the parents leave."""
        terms, basis = self._terms(parents), self.bases[child]
        left = errors = terms.residuals(basis.lines)
        if not basis.is_label:
            left = np.vstack([errors, terms.residuals(np.abs(errors))])
        left = left / np.sqrt(left**2 @ self.shares + 1e-9)[:, None]
        functions, owners, is_line = self._functions
        unexplained = 1 + NOISE_FLOOR - (terms.coordinates(functions) ** 2).sum(axis=0)
        chi_squares = self.n * ((left * self.shares) @ functions.T) ** 2 / unexplained
        # Chance alone seldom gives a chi-square above 3.
        evidence = np.bincount(owners, np.maximum(chi_squares - 3, 0).sum(axis=0), len(self.bases))
        new = [x for x in others if x not in tried and evidence[x] > self.line_cost - 3]
        found = [frozenset([x]) for x in sorted(new, key=lambda x: -evidence[x])[:PROPOSALS]]
        is_used = is_line & np.isin(owners, others)
        return found + self._best_product(left[: len(errors)], functions[is_used], owners[is_used])

    def _best_product(self, errors: Floats, lines: Floats, owners: np.ndarray) -> list[Nodes]:
        chi_squares = np.zeros((len(lines), len(lines)))
        for error in errors[:LINES_IN_PRODUCTS]:
            weighted = lines * error * self.shares
            variances = (weighted * lines * error) @ (lines**2).T + 0.05  # rare labels may not meet
            chi_squares += self.n * (weighted @ lines.T) ** 2 / variances
        chi_squares[owners[:, None] == owners] = 0
        if not len(lines) or chi_squares.max() < self.line_cost + 2 * math.log(chi_squares.size):
            return []
        pair = np.unravel_index(chi_squares.argmax(), chi_squares.shape)
        return [frozenset(owners[list(pair)].tolist())]

    @cached_property
    def _functions(self) -> tuple[Floats, np.ndarray, np.ndarray]:
        """Every node's lines and bends, the node of each, and which are the first few lines."""
        blocks = [np.vstack([x.lines, x.bends]) for x in self.bases]
        is_line = [
            np.arange(len(block)) < min(len(x.lines), LINES_IN_PRODUCTS)
            for block, x in zip(blocks, self.bases, strict=True)
        ]
        owners = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
        return np.vstack(blocks), owners, np.concatenate(is_line)
