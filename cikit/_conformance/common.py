"""What the checks of all three kinds of backend share."""

import pickle
import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from cikit._plugins.backend import Backend, Kind
from cikit._plugins.lookup import resolve
from cikit._problem.estimator import describe


class Breach(Exception):
    """A backend broke the contract. The message completes a sentence whose subject it is."""


def require(condition: object, duty: str) -> None:
    if not condition:
        raise Breach(duty)


@contextmanager
def checking(kind: Kind, given: Any, members: tuple[str, ...]) -> Iterator[Backend]:
    """Give the backend, and turn whatever goes wrong with it into an AssertionError."""
    chosen = Backend(kind, describe(given), given) if callable(given) else resolve(kind, given)
    try:
        built = chosen.build()
        missing = [name for name in members if not hasattr(built, name)]
        require(not missing, f"lacks {', '.join(missing)}")
        require(chosen.build() is not built, "must be a new object each time its factory is called")
        before = _global_random_state()
        try:
            yield chosen
        finally:  # this is the cause of any failure to repeat a result, so it takes precedence
            require(_global_random_state() == before, "must not use or seed global random state")
    except Breach as breach:
        raise AssertionError(f"The {kind} backend {chosen} {breach}.") from None
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise AssertionError(f"The {kind} backend {chosen} failed: {cause}") from error


def is_tuple_of_types(value: object) -> bool:
    return isinstance(value, tuple) and bool(value) and all(isinstance(x, type) for x in value)


def _global_random_state() -> bytes:
    return pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002
