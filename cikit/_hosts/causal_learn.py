"""The class that causal-learn makes from an array, and calls with column numbers."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from cikit._base.errors import InputError
from cikit._hosts.callers import calling_frames

try:
    from causallearn.utils.cit import CIT_Base, register_ci_test
except ImportError as error:
    raise ImportError(
        "CausalLearnTest needs a causal-learn that has register_ci_test. "
        "Run: pip install --upgrade causal-learn"
    ) from error


Ask = Callable[[int, int, Iterable[int]], float]  # a p-value, by column numbers
Bind = Callable[[np.ndarray, bool], Ask]  # checks a search's array, which may end in cdnod's index


class BoundTest(CIT_Base):
    """Picklable, because the graph that `pc` returns holds its test."""

    def __init__(self, data: np.ndarray, name: str, ask: Ask) -> None:
        super().__init__(data)
        self.method, self.ask = name, ask

    def __call__(self, X: int, Y: int, condition_set: Iterable[int] | None = None) -> float:
        return self.ask(X, Y, () if condition_set is None else condition_set)


def register(name: str, owner: Callable[[], Bind | None]) -> None:
    """Make `name` stand for the adapter whose binding method `owner` returns."""

    class Factory(CIT_Base):  # causal-learn takes only a subclass
        def __new__(cls, data: np.ndarray, **unknown: Any) -> Any:
            bind = owner()
            if bind is None:
                raise InputError("This CausalLearnTest no longer exists. Make a new one.")
            if unknown:
                raise InputError(
                    f"causal-learn passed on {', '.join(unknown)}, which the test cannot take "
                    "there. Give cikit's options to CausalLearnTest."
                )
            searches = {frame.f_code.co_name for frame in calling_frames("causallearn")}
            if searches & {"mvpc_alg", "mvcdnod_alg"}:
                raise InputError(
                    "With mvpc=True or mvcdnod=True, causal-learn prunes the graph again with its "
                    "own linear test, so the graph would not be cikit's. Leave that option out. "
                    'For missing values, give CausalLearnTest nan_policy="omit".'
                )
            return BoundTest(data, name, bind(data, "cdnod_alg" in searches))

    register_ci_test(name, Factory)
