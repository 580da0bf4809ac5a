"""Are A and B still dependent once C is known? Start with `cikit.test`."""

from cikit import _accessor, datasets, discovery, kernels, plugin, testing  # noqa: F401
from cikit._call import test
from cikit._errors import BackendError, CikitError, CikitWarning, InputError, UnreliableWarning
from cikit._many import test_many
from cikit._registry import backend, backends, register, unregister
from cikit._version import __version__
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
    "hookimpl",
    "kernels",
    "plugin",
    "register",
    "test",
    "test_many",
    "testing",
    "unregister",
]
