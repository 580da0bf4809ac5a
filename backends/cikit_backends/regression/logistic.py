"""Logistic regression, binary and multiclass."""

from cikit import InputError
from cikit.plugin import Estimator


def logistic(ridge: float = 0.01) -> Estimator:
    """Return scikit-learn's logistic regression, for a variable that holds labels.

    Parameters
    ----------
    ridge : float, default 0.01
        The penalty, ``alpha`` in scikit-learn. It is slight, because shrunken coefficients leave
        some of C in the residuals, and is there to keep separable classes finite.
    """
    from sklearn.linear_model import LogisticRegression

    if not ridge > 0:
        raise InputError(f"logistic's ridge must be a positive number; got {ridge!r}.")
    return Estimator(LogisticRegression(alpha=ridge, max_iter=1000))
