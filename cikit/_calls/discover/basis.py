"""The few functions of a column that the score works with. Only its ranks or labels matter."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cikit._base.types import Floats, Rows

N_BENDS = 3
MOST_LABELS = 32  # the rarer ones are merged


@dataclass(frozen=True, eq=False)
class Basis:
    """Functions of a column, one in each row, which are centred and orthonormal."""

    lines: Floats  # a number's normal scores, or contrasts between labels
    bends: Floats  # a number's curves, the simplest first
    codes: Rows  # of each row's label, the commonest first, or of its distinct number
    is_label: bool

    @classmethod
    def of(cls, values: np.ndarray, is_label: bool, shares: Floats) -> Basis:
        if is_label or np.ptp(values) == 0:  # a subsample may hold only one value
            codes = pd.factorize(values)[0]
            by_size = np.argsort(np.argsort(-np.bincount(codes), kind="stable"))
            codes = np.minimum(by_size[codes], MOST_LABELS - 1)
            lines = _orthonormal(codes == np.arange(codes.max())[:, None], shares)
            return cls(lines, lines[:0], codes, True)
        _, places = np.unique(values, return_inverse=True)
        sizes = np.bincount(places, shares)
        scores = ndtri(np.clip(sizes.cumsum() - sizes / 2, 1e-9, 1 - 1e-9))[places]
        # The powers of a bounded function give outlying rows no leverage.
        bends = [np.tanh(scores / 2) ** power for power in range(2, 2 + N_BENDS)]
        functions = _orthonormal(np.array([scores, *bends][: len(sizes) - 1]), shares)
        return cls(functions[:1], functions[1:], places, False)

    @property
    def n_labels(self) -> int:
        return len(self.lines) + 1


def _orthonormal(functions: np.ndarray, shares: Floats) -> Floats:
    root = np.sqrt(shares)
    centred = functions - (functions @ shares)[:, None]
    return np.ascontiguousarray(np.linalg.qr((centred * root).T)[0].T / root)
