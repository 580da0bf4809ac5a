"""Finite features for a kernel, as many as a fit can resolve.

A part of the kernel whose trace is below the noise adds less than one degree of freedom to the
fit. That sets the tolerance, so the rank grows with the rows.
"""

import numpy as np

from cikit.plugin import FeatureMap, feature_map, over_chunks, require_memory
from cikit_backends._sizes import rank_limit
from cikit_backends._types import Floats, Kernel
from cikit_backends.regression._solvers import Basis
from cikit_backends.regression.krr.kernel import LearnedKernel

HARMLESS_ROUND_OFF = 1e-3  # its variance in a fit, over that of the noise


def find_landmarks(
    kernel: Kernel, c: Floats, noise: float, rank: int | None, n_rows: int
) -> FeatureMap:
    """Return features of the kernel, or of a learned kernel's Gaussian terms, for so many rows."""
    most = int(rank or rank_limit(n_rows))
    require_memory(8 * min(most, len(c)) ** 2, f"krr with rank={most:,}", "Use a lower rank.")
    if isinstance(kernel, LearnedKernel):
        # Harmless error falls with the root of the rows, so on many it needs no such precision.
        share = max(1 / n_rows, 0.015 / n_rows**0.5)
        tolerance = min(1e-3, share * noise / (1 + kernel.rough))
        points = over_chunks(lambda rows: kernel.points(c[rows]), len(c), "tuning", size=8192)
        return feature_map(kernel.local, np.concatenate([*points]), tolerance, most)
    diagonal = np.diag(kernel(c[:200], c[:200])).mean()
    return feature_map(kernel, c, noise / (n_rows * diagonal), most)


def basis_on(kernel: Kernel, mapping: FeatureMap, c: Floats) -> tuple[Basis, Floats]:
    """Return functions of rows like those of `c`, and weights that make them features."""
    from scipy.linalg import block_diag

    if not isinstance(kernel, LearnedKernel):
        return lambda x: [kernel(x, mapping.landmarks)], mapping.weights

    round_off = np.finfo(np.float32).eps * (1 + 8 * kernel.rough) * np.linalg.norm(mapping.weights)
    is_single = bool(round_off**2 < HARMLESS_ROUND_OFF * kernel.noise)

    def basis(x: Floats) -> list[Floats]:
        points, features = kernel.points_and_features(x)
        return [*features, kernel.local(points, mapping.landmarks, is_single)]

    scales = kernel.scales(kernel.points_and_features(c[:1])[1])
    return basis, block_diag(np.diag(scales), mapping.weights)
