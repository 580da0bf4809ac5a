"""The one description of dependent rows: clusters, and the dependence that is left between them.

If A and B are independent, the variance of ``sum(x * y)`` for their residuals is the sum, over
all pairs of rows, of ``cov(x_i, x_j) * cov(y_i, y_j)``. A cluster-robust null finds the pairs
within clusters. The two covariances, each estimated by kind of pair, give the share of the others.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cikit._base.types import Floats, Rows
from cikit._input.sample import Sample
from cikit._numerics.rows import pair_sums, row_codes
from cikit._numerics.scaling import Scaler
from cikit._numerics.weights import Weights

MOST_COLUMNS = 8  # of A or B, to judge its dependence by
LEAST_WITHIN = 0.25  # the share of the variance that the kept clusters are taken to hold
# From the sums over pairs within each of five partitions (rows, cells, first clusters, second
# clusters, all rows as one) to those over each kind of pair.
_KINDS = np.array(
    [
        [1, 0, 0, 0, 0],  # a row with itself
        [-1, 1, 0, 0, 0],  # two rows that share both clusters
        [0, -1, 1, 0, 0],  # only the first
        [0, -1, 0, 1, 0],  # only the second
        [0, 1, -1, -1, 1],  # neither, which centring correlates a little
    ]
)

Scores = list[tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Clustering:
    clusters: Rows
    inflation: float = 1.0  # the variance of a sum, over its part within the clusters
    doubts: tuple[str, ...] = ()
    block_length: int | None = None
    sequence: Rows | None = None
    spatial_range: float | None = None


def standardised(values: Floats) -> Floats:
    values = values[:, :MOST_COLUMNS]
    return Scaler.of(values)(values)


def centred_ranks(values: Floats) -> Floats:
    return (pd.DataFrame(values).rank().to_numpy() - (len(values) + 1) / 2) / len(values)


def residual_scores(sample: Sample, basis: Floats) -> Scores:
    """Return the ranks of A's and B's residuals on a basis in C, and then the sizes of those.

    Kernel statistics see the sizes too, which may be dependent where the signs are not.
    """
    a, b = standardised(sample.a.values), standardised(sample.b.values)
    values, design = np.hstack([a, b]), np.column_stack([np.ones(len(basis)), basis])
    fit = np.linalg.lstsq(design.T @ design, design.T @ values, rcond=1e-11)[0]
    ranks = centred_ranks(np.round(values - design @ fit, 9))
    weights = Weights(sample.weights)
    centred = (weights.times(x - weights.mean(x), 0.5) for x in (ranks, np.abs(ranks)))
    return [(x[:, : a.shape[1]], x[:, a.shape[1] :]) for x in centred]


def crossed(first: Clustering, second: Clustering, scores: Scores) -> tuple[Clustering, Rows]:
    """Keep the clusters that hold more of the variance, with an inflation for the others.

    Return the other clusters too. Rows that share neither are taken as independent.
    """
    cells = row_codes(first.clusters, second.clusters)
    rows = np.arange(len(cells))
    partitions = rows, cells, first.clusters, second.clusters, np.zeros_like(rows)
    n_pairs = _KINDS @ [float((np.bincount(labels) ** 2).sum()) for labels in partitions]

    def variance_shares(x: Floats, y: Floats) -> Floats:
        of_x, of_y = (_KINDS @ [pair_sums(p, z).sum() for p in partitions] for z in (x, y))
        parts = np.maximum(of_x * of_y, 0) / np.where(n_pairs > 0, n_pairs, np.inf)
        return parts / (parts.sum() or 1.0)

    *_, only_first, only_second, neither = np.transpose([variance_shares(*x) for x in scores])
    # Clusters that lie within the others add nothing, whatever the noise in the shares.
    first_is_nested, second_is_nested = n_pairs[2:4] == 0
    if first_is_nested or (not second_is_nested and only_second.sum() > only_first.sum()):
        kept, other, only_other, is_nested = second, first, only_first, first_is_nested
    else:
        kept, other, only_other, is_nested = first, second, only_second, second_is_nested
    between = 0.0 if is_nested else float((only_other + neither).max())
    inflation = kept.inflation + other.inflation * between / max(1 - between, LEAST_WITHIN)
    doubts = first.doubts + second.doubts
    return replace(kept, inflation=inflation, doubts=doubts), other.clusters
