"""Feature selection for scikit-learn, by `cikit.importance`."""

import warnings
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from cikit._base.errors import CikitWarning
from cikit._base.sizes import MIN_ROWS
from cikit._calls.importance.call import importance
from cikit._input.survival import unpacked_survival

__all__ = ["ConditionalSelector"]


class ConditionalSelector(SelectorMixin, BaseEstimator):
    """Keep the features that tell something about the target which the others do not.

    Features that mask each other are all dropped, with a warning: keep one of them beforehand.

    Parameters
    ----------
    alpha : float, default 0.05
        The false discovery rate or, with ``correction="holm"``, the family-wise error rate.
    correction, statistic, regression, pvalue, split, n_splits, kernel_a, kernel_b, kernel_c
        As for `cikit.importance`.
    n_resamples, approximation, nan_policy, n_jobs, client, progress
        The same.
    rng : int or numpy.random.Generator, default 0
        By default, the same data give the same selection.

    Attributes
    ----------
    result_ : xarray.Dataset or None
        That of `cikit.importance`. With under 20 rows nothing can be tested: it is then None,
        and no feature is kept, with a warning.
    pvalues_, importances_ : ndarray of shape (n_features_in_,)
        Each feature's p-value before the correction, and its size.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Where the columns of ``X`` have names.

    Examples
    --------
    >>> import numpy as np
    >>> from cikit.selection import ConditionalSelector
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(300, 3))
    >>> ConditionalSelector().fit(X, X[:, 1] ** 2 + rng.normal(size=300)).get_support()
    array([False,  True, False])
    """

    def __init__(
        self,
        *,
        alpha: float = 0.05,
        correction: str | None = "bh",
        statistic: Any = None,
        regression: Any = "krr",
        pvalue: Any = None,
        split: Any = "auto",
        n_splits: Any = None,
        kernel_a: Any = None,
        kernel_b: Any = None,
        kernel_c: Any = None,
        n_resamples: int = 1000,
        approximation: str = "auto",
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        client: Any = None,
        progress: bool | None = None,
        rng: Any = 0,
    ) -> None:
        self.alpha = alpha
        self.correction = correction
        self.statistic = statistic
        self.regression = regression
        self.pvalue = pvalue
        self.split = split
        self.n_splits = n_splits
        self.kernel_a = kernel_a
        self.kernel_b = kernel_b
        self.kernel_c = kernel_c
        self.n_resamples = n_resamples
        self.approximation = approximation
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.client = client
        self.progress = progress
        self.rng = rng

    def fit(
        self,
        X: Any,
        y: Any,
        groups: Any = None,
        *,
        time: Any = None,
        space: Any = None,
        counts: Any = None,
        weights: Any = None,
        event: Any = None,
        imputation: Any = None,
        **rows: Any,
    ) -> Self:
        """Test each column of `X`. A DataFrame may hold categories, text and dates.

        `y` may be a scikit-survival array. The other arguments describe the rows as in
        `cikit.test`, and scikit-learn's metadata routing can send them.
        """
        outcome, event = unpacked_survival(y, event)
        y = y if outcome is y else pd.DataFrame(outcome).iloc[:, 0]
        rows |= {"groups": groups, "time": time, "space": space, "counts": counts}
        rows |= {"weights": weights, "event": event, "imputation": imputation}
        if isinstance(X, pd.DataFrame):
            X, y = validate_data(self, X, y, skip_check_array=True)
            y = y.to_numpy() if isinstance(y, pd.DataFrame) else getattr(y, "array", y)
        else:
            finite = "allow-nan" if self.nan_policy == "omit" else True
            X, y = validate_data(
                self, X, y, multi_output=True, ensure_all_finite=finite, ensure_min_samples=2
            )
        n_features = self.n_features_in_
        if len(X) < MIN_ROWS and counts is None:
            warnings.warn(
                f"No feature is kept: X has {len(X)} rows, and a test needs at least {MIN_ROWS}.",
                CikitWarning,
                stacklevel=2,
            )
            self.result_, self._support = None, np.zeros(n_features, dtype=bool)
            self.pvalues_, self.importances_ = np.ones(n_features), np.zeros(n_features)
            return self
        options = self.get_params(deep=False)
        if self.n_splits is None:
            del options["n_splits"]
        self.result_ = result = importance(y, X, **options, **rows)
        self.pvalues_, self.importances_ = result["pvalue"].values, result["importance"].values
        self._support = result["selected"].values
        return self

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return self._support

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.allow_nan = self.nan_policy == "omit"
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
