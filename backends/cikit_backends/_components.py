"""Principal components, from the smaller of the two Gram matrices."""

import numpy as np

from cikit_backends._types import Floats


def principal_components(x: Floats) -> tuple[Floats, Floats]:
    """Return the nonzero eigenvalues of ``x' x / n``, rising, and the components of variance 1."""
    n_rows, n_columns = x.shape
    energies, axes = np.linalg.eigh((x.T @ x if n_columns <= n_rows else x @ x.T) / n_rows)
    is_kept = energies > 1e-10 * energies[-1]
    energies, axes = energies[is_kept], axes[:, is_kept]
    return energies, x @ (axes / np.sqrt(energies)) if n_columns <= n_rows else axes * n_rows**0.5
