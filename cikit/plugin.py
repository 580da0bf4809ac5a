"""What plugin authors import. The built-in backends use nothing else."""

from cikit._contracts import (
    GaussianMaximum,
    Moments,
    Outcome,
    PValue,
    QuadraticForm,
    Regression,
    StandardNormal,
    Statistic,
    Tuning,
)
from cikit._estimator import Estimator
from cikit._forms import Factored
from cikit._lowrank import FeatureMap, feature_map
from cikit._memory import require_memory
from cikit._order import shuffled_rows
from cikit._problem import Problem
from cikit._record import SplitSearch
from cikit._response import Response
from cikit._scaling import adapt
from cikit._split import Split
from cikit._threads import over_chunks
from cikit._units import Units
from cikit.hookspecs import hookimpl

__all__ = [
    "Estimator",
    "Factored",
    "FeatureMap",
    "GaussianMaximum",
    "Moments",
    "Outcome",
    "PValue",
    "Problem",
    "QuadraticForm",
    "Regression",
    "Response",
    "Split",
    "SplitSearch",
    "StandardNormal",
    "Statistic",
    "Tuning",
    "Units",
    "adapt",
    "feature_map",
    "hookimpl",
    "over_chunks",
    "require_memory",
    "shuffled_rows",
]
