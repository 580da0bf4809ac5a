"""Look up backends by name, and add or remove plugins."""

from dataclasses import replace
from typing import Any

import pandas as pd

from cikit._base.errors import InputError
from cikit._plugins.backend import Backend, Kind, check_options
from cikit._plugins.registry import HOOKS, Registry
from cikit._problem.estimator import describe

_registry = Registry()


def resolve(kind: Kind, choice: object) -> Backend:
    """Return the backend that the argument named `kind` asks for."""
    found = _registry.find(choice, kind) if isinstance(choice, str) else choice
    if isinstance(found, Backend) and found.kind == kind:
        check_options(found)
        return found
    choices = ", ".join(repr(other.name) for other in registered(kind))
    if isinstance(found, Backend):
        raise InputError(
            f"{kind}={found.name!r} names a {found.kind} backend. Pass it as {found.kind}=, "
            f"or choose from {choices}."
        )
    raise InputError(
        f"{kind} must be a name or the result of cikit.backend(), not {describe(choice)}. "
        f"Choose from {choices}."
    )


def registered(kind: Kind) -> list[Backend]:
    """Return the backends of one kind, without aliases."""
    return [found for plugin in _registry.plugins().values() for found in plugin.distinct(kind)]


def backend(name: str, /, **options: Any) -> Backend:
    """Choose a registered statistic, regression or p-value method, with options.

    Parameters
    ----------
    name : str
        A name from `backends`, in any case.
    **options
        The backend's own options.

    Returns
    -------
    Backend
        A value for the ``statistic``, ``regression`` or ``pvalue`` argument of `cikit.test`.

    Raises
    ------
    InputError
        If the name or an option is unknown, or an option's value is refused.

    Examples
    --------
    >>> import cikit
    >>> print(cikit.backend("krr", ridge=0.01))
    krr(ridge=0.01)
    """
    if not isinstance(name, str):
        raise InputError(f"A backend's name must be text, not {name!r}. See cikit.backends().")
    chosen = replace(_registry.find(name, None), options=options)
    check_options(chosen)
    chosen.build()
    return chosen


def backends() -> pd.DataFrame:
    """List the registered statistics, regressions and p-value methods.

    Returns
    -------
    pandas.DataFrame
        A row for each backend, with its ``kind`` and ``name``, and the ``plugin`` that
        provides it with that plugin's ``version``. Aliases are left out.

    Examples
    --------
    >>> import cikit
    >>> cikit.backends().set_index("name").loc["krr", ["kind", "plugin"]].tolist()
    ['regression', 'cikit_backends']
    """
    rows = [
        (kind, found.name, owner, plugin.version)
        for kind in HOOKS.values()
        for owner, plugin in _registry.plugins().items()
        for found in plugin.distinct(kind)
    ]
    return pd.DataFrame(rows, columns=["kind", "name", "plugin", "version"])


def register(plugin: object) -> None:
    """Add a plugin to the running program. Installed plugins need no such call.

    Parameters
    ----------
    plugin : module or object
        Has one or more of the functions in `cikit.hookspecs`. It is listed under the name of
        the module or of the object's class. Registering the same object again does nothing.

    Raises
    ------
    BackendError
        If a hook is misspelt or fails, or a name is taken. Nothing is registered then.

    Examples
    --------
    >>> import cikit
    >>> from cikit.hookspecs import hookimpl
    >>> from cikit.plugin import Estimator
    >>> from sklearn.neighbors import KNeighborsRegressor
    >>> class Neighbours:
    ...     @hookimpl
    ...     def cikit_regressions(self):
    ...         return {"knn": lambda k=10: Estimator(KNeighborsRegressor(k))}
    >>> cikit.register(Neighbours())
    >>> print(cikit.backend("knn", k=5))
    knn(k=5)
    >>> cikit.unregister("Neighbours")
    """
    _registry.add(plugin)


def unregister(plugin: object) -> None:
    """Remove a plugin and its backends from the running program.

    Parameters
    ----------
    plugin : str, module or object
        The plugin, or its name in `backends`.

    Raises
    ------
    InputError
        If there is no such plugin.

    Examples
    --------
    >>> import cikit
    >>> from cikit.hookspecs import hookimpl
    >>> class Shortcuts:
    ...     @hookimpl
    ...     def cikit_regressions(self):
    ...         return {"stiff": cikit.backend("krr", ridge=1.0).build}
    >>> plugin = Shortcuts()
    >>> cikit.register(plugin)
    >>> cikit.unregister(plugin)
    >>> "stiff" in cikit.backends()["name"].tolist()
    False
    """
    _registry.remove(plugin)
