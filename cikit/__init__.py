"""Are A and B still dependent once C is known? Start with `cikit.test`."""

from cikit import datasets, discovery, kernels, plugin, testing
from cikit._base.errors import BackendError, CikitError, CikitWarning, InputError, UnreliableWarning
from cikit._base.version import __version__
from cikit._calls.effect import effect
from cikit._calls.graph import test_graph
from cikit._calls.many import test_many
from cikit._calls.single import test
from cikit._plugins.lookup import backend, backends, register, unregister
from cikit._result.notebook import show_conclusions as _show_conclusions
from cikit.hookspecs import hookimpl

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
    "discovery",
    "effect",
    "hookimpl",
    "kernels",
    "plugin",
    "register",
    "test",
    "test_graph",
    "test_many",
    "testing",
    "unregister",
]

_show_conclusions()
