"""Whether a host's column holds the adapter's values."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype


def same_values(given: Any, found: Any) -> bool:
    """Allow for what making one array of a table does: rounding, and coding of categories."""
    if np.shape(given) != np.shape(found):
        return False
    ours, theirs = _flat(given), _flat(found)
    if is_numeric_dtype(ours):
        numbers = [pd.to_numeric(x, errors="coerce").astype(float) for x in (ours, theirs)]
        if np.allclose(numbers[0], numbers[1], rtol=1e-6, atol=0, equal_nan=True):
            return True
    if is_numeric_dtype(theirs) and (theirs[ours.isna()] == -1).any():  # a gap in cat.codes
        theirs = theirs.mask(theirs == -1)
    codes, labels = pd.factorize(ours)
    if not np.array_equal(codes, pd.factorize(theirs)[0]):
        return False
    if 2 * len(labels) <= len(ours):
        return not is_numeric_dtype(ours) or not (numbers[1].dropna() % 1).any()
    # Any two columns without ties pair off, so here the order must agree as well.
    ranks = pd.factorize(ours, sort=True)[0]
    if is_numeric_dtype(ours):
        return bool(np.array_equal(ranks, numbers[1].fillna(-1)))
    return np.array_equal(ranks, pd.factorize(theirs, sort=True)[0]) or _equal(ours, theirs)


def _flat(column: Any) -> pd.Series:
    values = getattr(column, "array", column)
    if not isinstance(values, pd.Categorical):
        values = np.ravel(np.asarray(column))
    return pd.Series(values).infer_objects()


def _equal(ours: pd.Series, theirs: pd.Series) -> bool:
    return bool(ours.astype(object).equals(theirs.astype(object)))
