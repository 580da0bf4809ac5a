"""The standard error of an estimate, from its rows' scores and their leverages."""

from dataclasses import dataclass, replace

import numpy as np

from cikit._base.types import Floats
from cikit._design.design import Design
from cikit._numerics.rows import sums_by
from cikit._numerics.weights import EQUAL, Weights

MOST_LEVERAGE = 0.99


@dataclass(frozen=True, eq=False)
class Sampling:
    """Sandwich errors under the design of the rows."""

    design: Design
    copies: Floats | None = None  # of each row, in a table of counts that was not expanded

    @classmethod
    def of(cls, design: Design) -> Sampling:
        """Take any counts as weights, so that residuals and their sums are on one scale."""
        if (counts := design.counts.values) is None:
            return cls(design)
        return cls(replace(design, counts=EQUAL, sampling=Weights(counts / counts.mean())), counts)

    @property
    def clusters(self) -> np.ndarray:
        return self.design.unit_of_row

    def sums(self, terms: Floats) -> Floats:
        return sums_by(self.clusters, terms)

    def root(self, scores: Floats) -> Floats:
        """Return ``R``, such that ``R @ R.T`` is the covariance of the column sums of `scores`."""
        if self.copies is None:
            sums = self.design.cluster_sums(scores)
        else:  # a row's score is the sum of those of its independent copies
            sums = scores / np.sqrt(self.copies)[:, None]
        return np.transpose(np.linalg.qr(sums, mode="r"))

    def leverages(self, squares: Floats) -> Floats:
        """Return each cluster's share of each column."""
        sums = self.sums(squares)
        return sums / np.maximum(sums.sum(axis=0), np.finfo(float).tiny)

    def counts(self, squares: Floats) -> Floats:
        """Return how many equal clusters would be as concentrated as each column's variance."""
        shares = self.leverages(self.design.weighted(squares, power=1))
        return 1 / np.maximum((shares**2).sum(axis=0), 1 / len(shares))

    def freedom(self, counts: Floats) -> Floats:
        """Return Student's degrees of freedom for these `counts`. Each stratum's mean costs one."""
        n_units, strata = self.design.n_units(), self.design.strata
        n_strata = 1 if strata is None else strata.max() + 1
        return np.maximum((counts - 1) * (n_units - n_strata) / (n_units - 1), 1)

    def sandwich(self, scores: Floats, leverages: Floats) -> Floats:
        """Return `root`, without each cluster's pull on its own fitted values, as in HC2."""
        scores = scores / np.sqrt(1 - np.minimum(leverages, MOST_LEVERAGE))[self.clusters]
        return np.sqrt(self.design.inflation_by_column(scores))[:, None] * self.root(scores)

    def sum_and_error(self, terms: Floats, mix: Floats | None = None) -> tuple[Floats, Floats]:
        """Return ``mix @`` the column sums of products with local means, and their errors."""
        totals = terms.sum(axis=0)
        mix = np.eye(len(totals)) if mix is None else mix
        errors = np.linalg.norm(mix @ self.root(terms - totals / len(terms)), axis=1)
        # Two neighbours each count the other, which doubles the variance.
        return mix @ totals, np.sqrt(2) * errors
