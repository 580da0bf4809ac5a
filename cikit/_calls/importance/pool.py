"""All predictors and controls as one pool, from which each regression takes what it needs.

This is double selection. A test is biased only by what both the outcome's and the predictor's
regressions leave out, so it conditions on whatever either of them selects.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from cikit._base.types import Floats, Rows
from cikit._design.design import Design
from cikit._input.sample import Variable
from cikit._numerics.expansions import expansions, features_of, unit_scaled
from cikit._numerics.stepwise import forward_steps

ROWS_PER_STEP, MOST_STEPS = 8, 60
FEWEST_CHOSEN = 8  # of at most FEW_COLUMNS: the regression may find a use that the steps cannot see
FEW_COLUMNS = 30
ROWS_PER_LINE, MOST_LINES = 3, 150  # for every column to get a slope. Otherwise their factors do
MOST_FACTORS = 20
MOST_TARGETS = 4  # of a variable's columns, for which features are selected


@dataclass(frozen=True, eq=False)
class Pool:
    """Columns are known by their places in ``variable.names``."""

    variable: Variable
    design: Design

    @cached_property
    def features(self) -> tuple[Floats, Rows]:
        """Every column's features, by feature and row, and the column of each."""
        each = [features_of(self.variable.block(x).T[None])[0] for x in self.variable.varying]
        return np.vstack(each), np.repeat(np.arange(len(each)), [*map(len, each)])

    @cached_property
    def _candidates(self) -> tuple[Floats, Floats]:
        features = self._centred(self.features[0])
        return features, (features**2).sum(axis=1)

    def _centred(self, features: Floats) -> Floats:
        means = self.design.weights.mean(features.T)
        return self.design.weighted(self.design.contrasts(features.T - means)).T

    def select(
        self, target: Floats, without: Rows | tuple[()] = (), fewest: int = 0
    ) -> tuple[list[int], Floats]:
        """Return the features that predict the target beyond chance, and what they leave of it.

        The bar is the risk inflation criterion. The features come from at least `fewest` columns.
        """
        (candidates, energies), owners = self._candidates, self.features[1]
        chosen: list[int] = []
        left = self._centred(target[None])[0]
        steps = forward_steps(candidates, energies * ~np.isin(owners, without), left)
        bar = 2 * np.log(len(owners))
        for feature, score, residuals in islice(steps, min(len(left) // ROWS_PER_STEP, MOST_STEPS)):
            if score < bar and len(set(owners[chosen])) >= fewest:
                break
            chosen, left = [*chosen, feature], residuals if score >= bar else left
        return chosen, self.design.weighted(left[:, None], power=-0.5)[:, 0]

    def for_outcome(self, outcome: Floats) -> Rows:
        """Return the columns that predict the outcome's mean or its spread."""
        if (n_columns := len(self.variable.names)) <= FEWEST_CHOSEN:
            return np.arange(n_columns)
        chosen = []
        for line in expansions(outcome.T)[:, 0]:
            features, left = self.select(line, fewest=FEWEST_CHOSEN * (n_columns <= FEW_COLUMNS))
            chosen += features + self.select(np.abs(left))[0]
        return np.unique(self.features[1][chosen])

    def for_predictor(self, columns: Rows) -> Floats:
        """Return functions of the other columns, by function and row, that predict these."""
        features, owners = self.features
        own = features[np.isin(owners, columns)]
        is_single = np.isin(self.variable.source, columns).sum() == 1
        targets = own[: 2 if is_single else MOST_TARGETS]
        found = [self.select(target, columns) for target in targets]
        basis = [features[[*{x for chosen, _ in found for x in chosen}]], self._lines(columns)]
        chosen, left = found[0]
        # Where a predictor is a mean plus noise, the means of its curves are curves in that mean.
        return np.vstack([*basis, *(expansions(own[:1] - left) if chosen else ())])

    def _lines(self, without: Rows) -> Floats:
        """Return the other columns or, if they are many, their common factors."""
        is_own = np.isin(self.variable.source, without)
        lines, loadings = self._factors
        if loadings is None:
            return lines[~is_own]
        return unit_scaled(loadings[:, ~is_own] @ lines[~is_own])

    @cached_property
    def _factors(self) -> tuple[Floats, Floats | None]:
        lines = unit_scaled(self.variable.values.T)
        n_columns, n_rows = lines.shape
        if n_columns <= min(n_rows // ROWS_PER_LINE, MOST_LINES):
            return lines, None
        axes, lengths, _ = np.linalg.svd(lines, full_matrices=False)
        # Independent columns reach half of this variance (Marchenko and Pastur).
        is_clear = lengths**2 > 2 * (n_rows**0.5 + n_columns**0.5) ** 2
        return lines, axes[:, is_clear][:, :MOST_FACTORS].T
