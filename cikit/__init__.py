"""Are A and B still dependent once C is known? Start with `cikit.test`."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from cikit import datasets, discovery, kernels, plugin, testing
from cikit._base.errors import BackendError, CikitError, CikitWarning, InputError, UnreliableWarning
from cikit._base.version import __version__
from cikit._calls.discover.call import discover
from cikit._calls.effect.call import effect
from cikit._calls.graph.call import test_graph
from cikit._calls.importance.call import importance
from cikit._calls.many.call import test_many
from cikit._calls.screen.call import screen
from cikit._calls.single import test
from cikit._plugins.lookup import backend, backends, register, unregister
from cikit._result.notebook import show_conclusions as _show_conclusions
from cikit.hookspecs import hookimpl

if TYPE_CHECKING:
    from cikit import selection

__all__ = [
    "BackendError",
    "CikitError",
    "CikitWarning",
    "InputError",
    "UnreliableWarning",
    "__version__",
    "backend",
    "backends",
    "datasets",
    "discover",
    "discovery",
    "effect",
    "hookimpl",
    "importance",
    "kernels",
    "plugin",
    "register",
    "screen",
    "selection",
    "test",
    "test_graph",
    "test_many",
    "testing",
    "unregister",
]

_show_conclusions()


def __getattr__(name: str) -> object:
    if name == "selection":  # on first use, since it imports scikit-learn
        return _import_module("cikit.selection")
    raise AttributeError(f"module 'cikit' has no attribute {name!r}")
