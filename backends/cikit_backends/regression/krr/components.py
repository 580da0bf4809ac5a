"""The principal axes of many targets."""

import numpy as np

from cikit_backends._types import Floats


def principal_axes(x: Floats) -> tuple[Floats, Floats]:
    """Return ``eigh(x.T @ x)``. With more columns than rows, only as many as there are rows."""
    if x.shape[1] <= len(x):
        return np.linalg.eigh(x.T @ x)
    energies, scores = np.linalg.eigh(x @ x.T)
    axes = x.T @ scores
    return energies, axes / np.maximum(np.linalg.norm(axes, axis=0), np.finfo(float).tiny)
