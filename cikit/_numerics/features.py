"""The kernels and finite features that a test gives to A, B and C."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cikit._base.errors import InputError
from cikit._base.sizes import CANDIDATE_ROWS, EXACT_ROWS, MOST_ROWS_IN_DOUBLE, most_features
from cikit._base.threads import over_chunks
from cikit._base.types import Floats
from cikit._numerics.lowrank import FeatureMap, Features, feature_map
from cikit._numerics.order import shuffled_rows
from cikit._numerics.scaling import Kernel, adapt, needs_width, robustly_scaled
from cikit.kernels import Gaussian

# Default squared widths, as multiples of the median squared distance.
WIDTH_FACTOR = {"kernel_a": 4.0, "kernel_b": 4.0, "kernel_c": 2.0}
# A default kernel's features may leave out this share of its variance. Any features give a valid
# test, and each one costs a regression.
DEFAULT_TOLERANCE = 1e-3
GIVEN_TOLERANCE = 1e-8
FARTHEST = 1e4  # in widths from the median. Beyond, the squares would cancel too many digits


@dataclass(frozen=True, eq=False)
class CheckedKernel:
    """A user's kernel, whose faults are reported under the name of its argument."""

    kernel: Kernel
    argument: str

    def __call__(self, x: Floats, y: Floats) -> Floats:
        try:
            matrix = np.array(self.kernel(x, y), dtype=float)
        except Exception as error:
            raise InputError(f"{self.argument} failed on the data: {error}") from error
        if matrix.shape != (len(x), len(y)) or not np.isfinite(matrix).all():
            raise InputError(
                f"{self.argument} must return a finite matrix with a row for each row of its "
                f"first argument and a column for each row of its second; got shape "
                f"{matrix.shape} for {len(x)} and {len(y)} rows, or NaN or infinity."
            )
        return matrix

    def __repr__(self) -> str:
        return f"{self.argument}={self.kernel!r}"


@dataclass(frozen=True, eq=False)
class Space:
    """A kernel and the points that it is to be called on."""

    kernel: Kernel
    points: Floats

    @classmethod
    def of(cls, kernel: Kernel | None, x: Floats, argument: str) -> Space:
        kernel = Gaussian() if kernel is None else kernel
        if not needs_width(kernel):
            return cls(CheckedKernel(kernel, argument), x)
        points = robustly_scaled(x)
        return cls(adapt(kernel, points, WIDTH_FACTOR[argument]), points)

    @property
    def is_given(self) -> bool:
        """Whether the kernel is the user's own. It may then be tied to the calling thread."""
        return isinstance(self.kernel, CheckedKernel)


class _SingleGaussian(Gaussian):
    """Works from inner products and in single precision, as a default's tolerance allows."""

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Floats:
        widths = np.sqrt(np.asarray(self.sigma2, dtype=float))
        u, v = ((np.asarray(z) / widths).clip(-FARTHEST, FARTHEST) for z in (x, y))
        # -|u - v|^2 = 2 u.v - |u|^2 - |v|^2, as one matrix product.
        left = np.column_stack([u, np.vecdot(u, u), np.ones(len(u))])
        right = np.column_stack([2 * v, -np.ones(len(v)), -np.vecdot(v, v)])
        exponent = (left @ right.T).astype(np.float32).clip(-80, 0)
        return np.exp(exponent, out=exponent).astype(float)


def leading_features(space: Space, most: int, centred: bool = True) -> FeatureMap:
    """Return the fewest principal features that keep nearly all of the kernel's variance."""
    tolerance = GIVEN_TOLERANCE if space.is_given else DEFAULT_TOLERANCE
    full = feature_map(space.kernel, space.points, tolerance / 100, max(2 * most, 64))
    features = full(space.points[shuffled_rows(space.points, most=CANDIDATE_ROWS)])
    energies, axes = np.linalg.eigh(features.T @ features / len(features))
    variance = features.var(axis=0).sum() if centred else energies.sum()
    needed = max(1, int((np.cumsum(energies) > tolerance * variance).sum()))
    axes = axes[:, ::-1][:, : min(needed, most)]
    # An eigenvector's sign is arbitrary, and must not follow round-off.
    axes = axes * np.where(np.cos(np.arange(len(axes))) @ axes < 0, -1, 1)
    kernel = _SingleGaussian(full.kernel.sigma2) if type(full.kernel) is Gaussian else full.kernel
    return FeatureMap(kernel, full.landmarks, full.weights @ axes, needed <= most)


def response_features(space: Space, approximation: str) -> tuple[Floats, bool]:
    """Return features of A or B on every row, and whether they reached their tolerance."""
    x = space.points
    is_small = approximation == "auto" and len(x) <= EXACT_ROWS
    if approximation == "exact" or (is_small and space.is_given):
        mapping = feature_map(space.kernel, x, 0.0, len(x))
    else:
        mapping = leading_features(space, most_features(len(x)))
    return mapped(mapping, x, threads=not space.is_given), mapping.complete


def mapped(mapping: Features, x: Floats, threads: bool, may_round: bool = False) -> Floats:
    """Return the features of every row. With `may_round`, very many get single precision."""
    precision = np.float32 if may_round and len(x) > MOST_ROWS_IN_DOUBLE else float
    features = np.empty((len(x), mapping(x[:1]).shape[1]), precision)

    def fill(rows: slice) -> None:
        features[rows] = mapping(x[rows])

    list(over_chunks(fill, len(x), "features", size=4096, threads=threads))
    return features
