"""The caller's choices, checked and resolved."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cikit._numerics.scaling import Kernel
from cikit._problem.model import Model

_STREAMS = ("split", "statistic", "pvalue")


@dataclass(frozen=True, eq=False)
class Settings:
    regressions: Mapping[str, Callable[[], Model]]  # by "a" and "b"
    kernels: Mapping[str, Kernel | None]  # by "a", "b" and "c"
    sides_alike: bool  # a variable is treated the same as A and as B
    split: Any  # "auto", None, a count, a fraction or two arrays
    alpha: float
    approximation: str
    seed: int
    n_resamples: int
    n_splits: int | None = None  # None leaves their number to the statistic
    repeat: int = 0  # which of those splits this is

    def stream(self, purpose: str, *index: int) -> np.random.Generator:
        """Return random numbers for one purpose, whatever was drawn for the others."""
        key = (_STREAMS.index(purpose), *index)
        key += (self.repeat,) if self.repeat else ()
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))
