"""The principal axes of many targets."""

import numpy as np

from cikit_backends._types import Floats


def principal_axes(x: Floats, most: int | None = None) -> tuple[Floats, Floats]:
    """Return ``eigh(x.T @ x)``, or its `most` largest. There are no more of them than rows."""
    kept = slice(-(most or len(x)), None)
    if x.shape[1] <= len(x):
        energies, axes = np.linalg.eigh(x.T @ x)
        return energies[kept], axes[:, kept]
    energies, scores = np.linalg.eigh(x @ x.T)
    axes = x.T @ scores[:, kept]
    return energies[kept], axes / np.maximum(np.linalg.norm(axes, axis=0), np.finfo(float).tiny)
