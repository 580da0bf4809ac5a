"""Gradient boosting as a cikit regression, named "boosting"."""

import numpy as np

import cikit


class Boosting:
    """Boosted trees, one model for each target column."""

    def __init__(self, n_trees: int = 50, depth: int = 2) -> None:
        if min(n_trees, depth) < 1:
            raise ValueError("n_trees and depth must be at least 1")
        self.settings = {"n_estimators": int(n_trees), "max_depth": int(depth), "random_state": 0}

    def fit(self, c: np.ndarray, targets: np.ndarray) -> None:
        # Imported late: cikit loads every installed plugin, used or not.
        from sklearn.ensemble import GradientBoostingRegressor

        self.models = [GradientBoostingRegressor(**self.settings).fit(c, y) for y in targets.T]

    def predict(self, c: np.ndarray) -> np.ndarray:
        return np.column_stack([model.predict(c) for model in self.models])


@cikit.hookimpl
def cikit_regressions() -> dict[str, type]:
    return {"boosting": Boosting}
