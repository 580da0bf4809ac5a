"""What plugin authors import. The built-in backends use nothing else."""

from cikit._base.memory import require_memory
from cikit._base.threads import over_chunks
from cikit._design.split import Split
from cikit._numerics.forms import Factored
from cikit._numerics.lowrank import FeatureMap, feature_map
from cikit._numerics.nulls import GaussianMaximum, Moments, QuadraticForm, StandardNormal
from cikit._numerics.order import shuffled_rows
from cikit._numerics.scaling import adapt
from cikit._numerics.units import Units
from cikit._problem.contracts import Outcome, PValue, Regression, Statistic
from cikit._problem.estimator import Estimator
from cikit._problem.model import Tuning
from cikit._problem.problem import Problem
from cikit._problem.response import Response
from cikit._result.record import SplitSearch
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
