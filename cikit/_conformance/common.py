"""What the checks of all three kinds of backend share."""

import pickle
import random
import sys
from collections.abc import Callable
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


def check(
    kind: Kind, given: Any, members: tuple[str, ...], duties: Callable[[Backend], None]
) -> None:
    """Check the backend's duties, and turn whatever goes wrong into an AssertionError."""
    chosen = Backend(kind, describe(given), given) if callable(given) else resolve(kind, given)
    try:
        built = chosen.build()
        missing = [name for name in members if not hasattr(built, name)]
        require(not missing, f"lacks {', '.join(missing)}")
        require(chosen.build() is not built, "must be a new object each time its factory is called")
        _without_global_random(lambda: duties(chosen))
    except Breach as breach:
        raise AssertionError(f"The {kind} backend {chosen} {breach}.") from None
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise AssertionError(f"The {kind} backend {chosen} failed: {cause}") from error


def is_tuple_of_types(value: object) -> bool:
    return isinstance(value, tuple) and bool(value) and all(isinstance(x, type) for x in value)


def _without_global_random(work: Callable[[], None], may_import: bool = True) -> None:
    before, modules = _global_random_states(), set(sys.modules)
    try:
        work()
    finally:  # this is the cause of any failure to repeat a result, so it takes precedence
        if pickle.dumps(_global_random_states()) != pickle.dumps(before):
            # Some libraries draw a number when first imported, so that earns a second try.
            has_imported = may_import and not modules.issuperset(sys.modules)
            require(has_imported, "must not use or seed global random state")
            np.random.set_state(before[0])  # noqa: NPY002
            random.setstate(before[1])
            _without_global_random(work, may_import=False)


def _global_random_states() -> tuple[Any, Any]:
    return np.random.get_state(), random.getstate()  # noqa: NPY002
