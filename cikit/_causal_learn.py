"""The class that causal-learn makes from an array, and calls with column numbers."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from cikit._adapter import Adapter
from cikit._errors import InputError

try:
    from causallearn.utils.cit import CIT_Base, register_ci_test
except ImportError as error:
    raise ImportError(
        "CausalLearnTest needs a causal-learn that has register_ci_test. "
        "Run: pip install --upgrade causal-learn"
    ) from error


class BoundTest(CIT_Base):
    """Picklable, because the graph that `pc` returns holds its test."""

    def __init__(self, data: np.ndarray, name: str, adapter: Adapter) -> None:
        adapter._check_array(data, "causal-learn")
        super().__init__(data)
        self.method, self.adapter = name, adapter

    def __call__(self, X: int, Y: int, condition_set: Iterable[int] | None = None) -> float:
        names = self.adapter._table.names
        given = [] if condition_set is None else [names[j] for j in condition_set]
        return self.adapter._pvalue(self.adapter._query(names[X], names[Y], given))


def register(name: str, owner: Callable[[], Adapter | None]) -> None:
    """Make `name` stand for the adapter that `owner` returns."""

    class Factory(CIT_Base):  # causal-learn takes only a subclass
        def __new__(cls, data: np.ndarray, **unknown: Any) -> Any:
            adapter = owner()
            if adapter is None:
                raise InputError("This CausalLearnTest no longer exists. Make a new one.")
            if unknown:
                raise InputError(
                    f"causal-learn passed on {', '.join(unknown)}, which the test cannot take "
                    "there. Give cikit's options to CausalLearnTest."
                )
            return BoundTest(data, name, adapter)

    register_ci_test(name, Factory)
