"""Cut a region into compact cells, and measure by a correlogram what neighbouring cells share."""

from dataclasses import dataclass

import numpy as np

from cikit._base.errors import InputError
from cikit._base.sizes import CELL_COUNTS, MIN_CLUSTERS, MOST_PATCHES
from cikit._base.types import Floats, Rows
from cikit._design.clustering import Clustering, Scores
from cikit._numerics.rows import sums_by

SMALL_INFLATION = 1.1  # up to here, more and smaller cells are preferred
MOST_INFLATION = 3.0  # beyond, the variance rests on the correlogram, and little power is left
FADED = 0.05  # of the correlation of the nearest pairs
DISTANCE_STEPS = 16  # in each doubling, before bands are formed of them
ZOOM = 16
TOO_SMOOTH = (
    "A and B are too smooth in space for the area that the points cover, so it holds few "
    "independent places. Put the coordinates in c as well, which takes out the broad trends, or "
    "sample a larger area."
)


def cells_of_space(points: Floats, scores: Scores) -> tuple[Clustering, float]:
    """Return cells that keep the rows at one point together, and the range of the dependence."""
    site, sites, unit = _sites(points)
    if len(sites) < MIN_CLUSTERS:
        raise InputError(
            f"There are too few distinct points in space: {len(sites)}, and the test needs at "
            f"least {MIN_CLUSTERS}. With so few, put the place in c as categories instead."
        )
    correlogram = Correlogram.of(site, sites, scores)
    for wanted in CELL_COUNTS:
        n_cells = min(wanted, len(sites))
        inflation = correlogram.inflation(_parts(correlogram.n_patches, n_cells))
        if inflation <= SMALL_INFLATION:
            break
    doubts = (TOO_SMOOTH,) if inflation > MOST_INFLATION else ()
    patch = _parts(len(sites), correlogram.n_patches)[site]
    cells = _parts(correlogram.n_patches, n_cells)[patch]
    # A range near the size of a patch is measured again, on a part of the region.
    while correlogram.n_correlated <= 2 and correlogram.n_patches < len(sites):
        sites = sites[: max(len(sites) // ZOOM, MOST_PATCHES)]
        rows = np.flatnonzero(site < len(sites))
        site, scores = site[rows], [(x[rows], y[rows]) for x, y in scores]
        correlogram = Correlogram.of(site, sites, scores)
    return Clustering(cells, inflation, doubts), unit * correlogram.range


def _parts(n_items: int, n_parts: int) -> Rows:
    return np.arange(n_items) * n_parts // n_items


def _sites(points: Floats) -> tuple[Rows, Floats, float]:
    """Return each row's site, the sites within the unit cube, and the side of that cube.

    Sites are in the order of a k-d tree, so that each half, quarter and so on is compact.
    """
    from scipy.spatial import KDTree

    unit = float(np.ptp(points, axis=0).max()) or 1.0
    points = np.round((points - points.min(axis=0)) / unit, 10)
    order = np.lexsort(points.T)
    is_new = np.append(True, np.diff(points[order], axis=0).any(axis=1))
    sites = points[order[is_new]]
    nearby = KDTree(sites, leafsize=max(1, len(sites) // (4 * MOST_PATCHES))).indices
    site = np.empty_like(order)
    site[order] = np.argsort(nearby)[np.cumsum(is_new) - 1]
    return site, sites[nearby], unit


@dataclass(frozen=True, eq=False)
class Correlogram:
    """The product of A's and B's spatial correlations, in bands of distance.

    Every pair of rows counts, at the distance of their patches: sites, or small sets of them.
    Band 0 holds the pairs within a patch, and each later band twice as many as the one before.
    """

    sizes: Floats  # the rows in each patch
    band: Rows  # of each pair of patches
    ends: Floats  # each band's largest distance
    n_pairs: Floats  # by band, of distinct rows and in both orders
    correlations: Floats  # by kind of score, side and band

    @classmethod
    def of(cls, site: Rows, sites: Floats, scores: Scores) -> Correlogram:
        from scipy.spatial.distance import cdist

        patch_of_site = _parts(len(sites), min(len(sites), MOST_PATCHES))
        centres = sums_by(patch_of_site, sites) / np.bincount(patch_of_site)[:, None]
        band, ends = _bands(cdist(centres, centres))
        patch = patch_of_site[site]

        def by_band(values: Floats) -> Floats:
            sums = sums_by(patch, values)
            totals = np.bincount(band.ravel(), (sums @ sums.T).ravel()).astype(float)
            totals[0] -= np.vdot(values, values)
            return totals

        n_pairs = by_band(np.ones((len(site), 1)))
        correlations = [
            [by_band(z) * len(z) / (np.vdot(z, z) or np.inf) for z in pair] for pair in scores
        ]
        sizes = np.bincount(patch).astype(float)
        return cls(sizes, band, ends, n_pairs, correlations / np.where(n_pairs, n_pairs, np.inf))

    @property
    def n_patches(self) -> int:
        return len(self.sizes)

    def inflation(self, cell_of_patch: Rows) -> float:
        """Return the variance of a sum of products, over its part within these cells."""
        first, second = np.nonzero(cell_of_patch[:, None] == cell_of_patch)
        pairs = self.sizes[first] * self.sizes[second]
        within = np.bincount(self.band[first, second], pairs, len(self.n_pairs))
        within[0] = self.n_pairs[0]
        products, n_rows = self.correlations.prod(axis=1), self.sizes.sum()
        between = np.maximum(products @ (self.n_pairs - within), 0)
        return 1 + float((between / (n_rows + np.maximum(products @ within, 0))).max())

    @property
    def n_correlated(self) -> int:
        """The number of bands before the first in which A's or B's correlation has faded."""
        held = np.flatnonzero(self.n_pairs)
        least = self.correlations.min(axis=1)[:, held]
        floor = np.maximum(FADED * least[:, :1], 2 * np.sqrt(2 / self.n_pairs[held]))
        n_unfaded = np.cumprod(least > floor, axis=1).sum(axis=1).max()
        return int(np.append(held, len(self.ends))[n_unfaded])

    @property
    def range(self) -> float:
        return float(self.ends[max(self.n_correlated - 1, 0)])


def _bands(distances: Floats) -> tuple[Rows, Floats]:
    """Return the band of each distance, and where the bands end."""
    steps = (DISTANCE_STEPS * np.log2(np.maximum(distances, 2.0**-40) * 2.0**40)).astype(np.intp)
    np.fill_diagonal(steps, 0)
    counts = np.bincount(steps.ravel())
    neighbours = (np.cumsum(counts) - counts) / len(steps)  # of a patch, before each step
    bands = np.log2(np.maximum(neighbours + 1, 1)).astype(np.intp)
    held = np.flatnonzero(counts)
    bands[held] = np.unique(bands[held], return_inverse=True)[1]
    ends = np.zeros(bands[held[-1]] + 1)
    np.maximum.at(ends, bands[held[1:]], 2.0 ** ((held[1:] + 1) / DISTANCE_STEPS - 40))
    return bands[steps], ends
