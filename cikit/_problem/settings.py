"""The caller's choices, checked and resolved."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cikit._numerics.scaling import Kernel
from cikit._problem.estimator import Estimator
from cikit._problem.model import Model

_STREAMS = ("split", "statistic", "pvalue")


@dataclass(frozen=True, eq=False, kw_only=True)
class Settings:
    regressions: Mapping[str, Any]  # by "a" and "b": each a `Backend` or an `Estimator`
    kernels: Mapping[str, Kernel | None]  # by "a", "b" and "c"
    split: Any  # "auto", None, a count, a fraction or two arrays
    alpha: float
    approximation: str
    seed: int
    n_resamples: int
    n_splits: int | None = None  # None leaves their number to the statistic
    repeat: int = 0  # which of those splits this is

    @property
    def sides_alike(self) -> bool:
        """Whether a variable is treated the same as A and as B."""
        return all(x["a"] is x["b"] for x in (self.kernels, self.regressions))

    @property
    def has_kernels(self) -> bool:
        return any(kernel is not None for kernel in self.kernels.values())

    def new_model(self, side: str) -> Model:
        choice = self.regressions[side]
        return Model(choice if isinstance(choice, Estimator) else choice.build(), str(choice))

    def stream(self, purpose: str, *index: int) -> np.random.Generator:
        """Return random numbers for one purpose, whatever was drawn for the others."""
        key = (_STREAMS.index(purpose), *index)
        key += (self.repeat,) if self.repeat else ()
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))
