"""Finite features for a kernel, as many as a fit can resolve.

A part of the kernel whose trace is below the noise adds less than one degree of freedom to the
fit. That sets the tolerance, so the rank grows with the rows.
"""

from dataclasses import replace

import numpy as np

from cikit.plugin import FeatureMap, feature_map, require_memory
from cikit_backends._sizes import rank_limit
from cikit_backends._types import Floats, Kernel
from cikit_backends.regression._solvers import Basis, PrimalRidge
from cikit_backends.regression.krr.kernel import LearnedKernel

MOST_TARGETS = 4
SIGN_DRAWS = 6
LEAST_GAIN = 1.25  # over chance. 2 would predict best, but A and B share what is left out
MARGIN = 2  # for what more rows than the pilot's would show
FEWEST_LANDMARKS = 64


def find_landmarks(kernel: Kernel, c: Floats, noise: float, rank: int | None) -> FeatureMap:
    """Return features of the kernel, or of a learned kernel's Gaussian terms."""
    most = int(rank or rank_limit(len(c)))
    require_memory(8 * min(most, len(c)) ** 2, f"krr with rank={most:,}", "Use a lower rank.")
    if isinstance(kernel, LearnedKernel):
        # Harmless error falls with the root of the rows, so on many it needs no such precision.
        share = max(1 / len(c), 0.015 / len(c) ** 0.5)
        tolerance = min(1e-3, share * noise / (1 + kernel.rough))
        return feature_map(kernel.local, kernel.points(c), tolerance, most)
    diagonal = np.diag(kernel(c[:200], c[:200])).mean()
    return feature_map(kernel, c, noise / (len(c) * diagonal), most)


def basis_on(kernel: Kernel, mapping: FeatureMap, c: Floats) -> tuple[Basis, Floats]:
    """Return functions of rows like those of `c`, and weights that make them features."""
    from scipy.linalg import block_diag

    if not isinstance(kernel, LearnedKernel):
        return lambda x: [kernel(x, mapping.landmarks)], mapping.weights

    def basis(x: Floats) -> list[Floats]:
        points, features = kernel.points_and_features(x)
        return [*features, kernel.local(points, mapping.landmarks)]

    scales = kernel.scales(kernel.points_and_features(c[:1])[1])
    return basis, block_diag(np.diag(scales), mapping.weights)


def needed_landmarks(
    mapping: FeatureMap, pilot: PrimalRidge, y: Floats, residuals: Floats
) -> FeatureMap:
    """Drop the last landmarks, where a pilot fit with all of them finds only noise.

    Each landmark's gain is set against what it gains on the residuals under random signs.
    """
    leading = np.linalg.eigh(residuals.T @ residuals)[1][:, -MOST_TARGETS:]
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(y), SIGN_DRAWS, 1))
    shuffled = (signs * (residuals @ leading)[:, None, :]).reshape(len(y), -1)
    sums = np.hstack([y @ leading, shuffled]).T @ pilot.design(slice(None))
    gains = pilot.whitened(sums)[:, -len(mapping.landmarks) :] ** 2
    found, by_chance = (part.sum(axis=0) for part in np.split(gains, [leading.shape[1]]))
    useful = 1 + int(np.cumsum(found - LEAST_GAIN * by_chance / SIGN_DRAWS).argmax())
    kept = slice(max(FEWEST_LANDMARKS, MARGIN * useful))
    return replace(mapping, landmarks=mapping.landmarks[kept], weights=mapping.weights[kept, kept])
