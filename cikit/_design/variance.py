"""The variance of an estimate under the design, beside its cluster-robust estimate."""

from collections.abc import Sequence

import numpy as np

from cikit._base.types import Floats, Rows
from cikit._input.labels import components, lie_within
from cikit._input.sample import Sample
from cikit._numerics.rows import row_codes, sums_by


def variance_inflation(
    sample: Sample, scores: Floats | None = None, rows: Rows | None = None
) -> float:
    """Return the variance of a sum over rows, over its sandwich estimate for `sample.groups`.

    `scores` are the rows' centred terms, one column for each sum. With them, crossed clusters get
    at least Cameron, Gelbach and Miller's variance, which also holds where an effect varies from
    cluster to cluster. `rows` are those of the sum, if it leaves some out.
    """
    inflation = sample.design.inflation
    if rows is not None and len(rows) < sample.n_rows:
        inflation = max(inflation, fixed_effects_inflation(sample, rows))
    if scores is None or sample.groups is None or sample.crossed is None:
        return inflation
    scores = scores.reshape(len(scores), -1)
    partitions = sample.groups, sample.crossed, row_codes(sample.groups, sample.crossed)
    first, second, both = ((sums_by(labels, scores) ** 2).sum(axis=0) for labels in partitions)
    return max(inflation, 1 + float(np.mean((second - both) / np.where(first, first, np.inf))))


def fixed_effects_inflation(sample: Sample, rows: Rows | slice = slice(None)) -> float:
    """Return the correction for the degrees of freedom of fixed effects that span clusters."""
    design = sample.design
    if design.strata is None or sample.groups is None:
        return 1.0
    factors = [row_codes(codes[rows]) for codes in (design.strata, *design.further_effects)]
    nested = [codes for codes in factors if lie_within(codes, sample.groups[rows])]
    n_rows = len(factors[0])
    return max((n_rows - _rank(nested)) / max(n_rows - _rank(factors), 1), 1.0)


def _rank(factors: Sequence[Rows]) -> int:
    """Return the number of fixed effects: exact for two factors, and a bound for more."""
    n_levels = sum(int(codes.max()) + 1 for codes in factors)
    return n_levels - sum(int(components(factors[0], codes).max()) + 1 for codes in factors[1:])
