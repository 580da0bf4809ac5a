"""The variance of an estimate under the design."""

import numpy as np

from cikit._base.types import Floats
from cikit._input.sample import Sample


def variance_inflation(sample: Sample, scores: Floats | None = None) -> float:
    """Return the variance of a sum over rows, over its sandwich estimate for `sample.groups`.

    `scores` are the rows' centred terms, one column for each sum.
    """
    return float(np.maximum(sample.design.inflation, 1))
