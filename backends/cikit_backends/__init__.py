"""The built-in backends. They register and work as any other plugin's do."""

from collections.abc import Callable
from typing import Any

from cikit.plugin import hookimpl
from cikit_backends.pvalues.gamma import Gamma
from cikit_backends.pvalues.gaussian_max import GaussianMax
from cikit_backends.pvalues.normal import Normal
from cikit_backends.pvalues.spectral import Spectral
from cikit_backends.pvalues.wild import WildBootstrap
from cikit_backends.regression.krr import KernelRidge
from cikit_backends.regression.linear import LeastSquares
from cikit_backends.regression.logistic import logistic
from cikit_backends.statistics.circe import CIRCE
from cikit_backends.statistics.debiased_kci import DebiasedKCI
from cikit_backends.statistics.gcm import GCM
from cikit_backends.statistics.kci import KCI
from cikit_backends.statistics.pcm import PCM
from cikit_backends.statistics.rbpt import RBPT
from cikit_backends.statistics.rbpt2 import RBPT2, UncorrectedRBPT2
from cikit_backends.statistics.splitkci import SplitKCIOfA, splitkci
from cikit_backends.statistics.wgcm import WeightedGCM


@hookimpl
def cikit_statistics() -> dict[str, Callable[..., Any]]:
    return {
        "splitkci": splitkci,
        "debiased_kci": DebiasedKCI,
        "splitkci_a": SplitKCIOfA,
        "kci": KCI,
        "circe": CIRCE,
        "gcm": GCM,
        "rbpt2": RBPT2,
        "rbpt2'": RBPT2,
        "rbpt2_uncorrected": UncorrectedRBPT2,
        "rbpt": RBPT,
        "pcm": PCM,
        "wgcm": WeightedGCM,
    }


@hookimpl
def cikit_regressions() -> dict[str, Callable[..., Any]]:
    return {"krr": KernelRidge, "linear": LeastSquares, "logistic": logistic}


@hookimpl
def cikit_pvalues() -> dict[str, Callable[..., Any]]:
    return {
        "wild": WildBootstrap,
        "gamma": Gamma,
        "normal": Normal,
        "gaussian_max": GaussianMax,
        "spectral": Spectral,
    }
