"""Find plugins, and look up their backends by name."""

import inspect
import threading
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Literal

import pandas as pd
import pluggy

from cikit import hookspecs
from cikit._errors import BackendError, CikitError, CikitWarning, InputError, nearest_match
from cikit._estimator import describe

Kind = Literal["statistic", "regression", "pvalue"]

HOOKS: dict[str, Kind] = {
    "cikit_statistics": "statistic",
    "cikit_regressions": "regression",
    "cikit_pvalues": "pvalue",
}
DISTRIBUTION = "cikit-stats"


@dataclass(frozen=True)
class Backend:
    """A statistic, regression or p-value method with its options, as made by `cikit.backend`.

    It carries its factory, so a worker process can build it without the plugin being registered.

    Attributes
    ----------
    kind : {"statistic", "regression", "pvalue"}
        The argument of `cikit.test` that takes it.
    name : str
        The registered name, never an alias.
    factory : callable
        Takes the options and returns the working object.
    options : mapping
        Keyword arguments for the factory.
    """

    kind: Kind
    name: str
    factory: Callable[..., Any] = field(repr=False)
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __str__(self) -> str:
        options = ", ".join(f"{name}={describe(value)}" for name, value in self.options.items())
        return f"{self.name}({options})" if options else self.name

    def build(self) -> Any:
        """Return a fresh statistic, regression or p-value method."""
        try:
            return self.factory(**self.options)
        except CikitError:
            raise
        except Exception as error:
            if self.options and isinstance(error, TypeError | ValueError):
                raise InputError(f"Check the options of {self}: {error}") from error
            raise BackendError(
                f"The {self.kind} backend {self} could not be built: {_cause(error)}"
            ) from error


@dataclass(frozen=True)
class _Plugin:
    version: str
    backends: dict[str, Backend]  # by folded name, aliases too


class Registry:
    """The plugins of one process. Installed ones are loaded at first use."""

    def __init__(self) -> None:
        self._manager = pluggy.PluginManager("cikit")
        self._manager.add_hookspecs(hookspecs)
        self._lock = threading.RLock()  # a plugin may look up a backend while it is imported
        self._plugins: dict[str, _Plugin] = {}
        self._failures: list[str] = []
        self._loaded = False

    def plugins(self) -> dict[str, _Plugin]:
        with self._lock:
            if not self._loaded:
                for problem in self._load_installed():
                    warnings.warn(problem, CikitWarning, stacklevel=2)
            return dict(self._plugins)

    def find(self, name: str, kind: Kind | None) -> Backend:
        plugins, folded = self.plugins(), name.casefold()
        owners = [owner for owner, plugin in plugins.items() if folded in plugin.backends]
        if len(owners) > 1:
            raise BackendError(_clash(folded, owners))
        if owners:
            return plugins[owners[0]].backends[folded]
        known = [
            known_name
            for plugin in plugins.values()
            for known_name, found in plugin.backends.items()
            if kind in (None, found.kind)
        ]
        unknown = f"Unknown {kind or 'backend'} {name!r}. {nearest_match(name, known)}"
        raise InputError(" ".join([unknown, *self._failures]))

    def add(self, plugin: object) -> None:
        name = getattr(plugin, "__name__", type(plugin).__name__)
        with self._lock:
            self.plugins()
            if self._manager.is_registered(plugin):
                return
            try:
                self._admit(plugin, name, str(getattr(plugin, "__version__", "")))
            except Exception as error:
                raise BackendError(f"Cannot register plugin {name!r}: {_cause(error)}") from error
            for taken, owners in self._clashes().items():
                if name in owners:
                    self.remove(name)
                    raise BackendError(
                        f"Cannot register plugin {name!r}: the name {taken!r} belongs to plugin "
                        f"{owners[0]!r}. Give the backend another name."
                    )

    def remove(self, plugin: object) -> None:
        with self._lock:
            known = self.plugins()
            name = plugin if isinstance(plugin, str) else self._manager.get_name(plugin)
            if name is None or name not in known:
                wanted = plugin if isinstance(plugin, str) else describe(plugin)
                raise InputError(
                    f"No plugin {wanted!r} is registered. {nearest_match(wanted, known)}"
                )
            self._manager.unregister(name=name)
            del self._plugins[name]

    def _load_installed(self) -> list[str]:
        """Load every entry point, and return what the user must be told."""
        self._loaded = True
        try:
            for entry in sorted(entry_points(group="cikit"), key=_load_order):
                self._load(entry)
        except BaseException:  # Ctrl-C must not leave half a registry behind
            for name in list(self._plugins):
                self.remove(name)
            self._loaded, self._failures = False, []
            raise
        return [*self._failures, *(_clash(*clash) for clash in self._clashes().items())]

    def _load(self, entry: EntryPoint) -> None:
        package = entry.dist.name if entry.dist else entry.value
        try:
            self._admit(entry.load(), entry.name, entry.dist.version if entry.dist else "")
        except (Exception, SystemExit) as error:
            self._failures.append(
                f"Plugin {entry.name!r} failed to load, so its backends are missing: "
                f"{_cause(error).rstrip('.')}. Repair or uninstall the package {package}."
            )

    def _admit(self, plugin: object, name: str, version: str) -> None:
        """Take all of a plugin's backends, or raise and take none."""
        if name in self._plugins:
            raise BackendError(
                f"another plugin has that name. To replace it, call cikit.unregister({name!r})."
            )
        try:
            self._manager.register(plugin, name)
            self._check_hooks(plugin)
            self._plugins[name] = _Plugin(version, self._collect(plugin))
        except BaseException:
            if self._manager.has_plugin(name):
                self._manager.unregister(name=name)
            raise

    def _check_hooks(self, plugin: object) -> None:
        callers = self._manager.get_hookcallers(plugin) or []
        for caller in callers:
            # `optionalhook=True` lets a plugin serve later versions, which may have more hooks.
            optional = all(
                impl.optionalhook for impl in caller.get_hookimpls() if impl.plugin is plugin
            )
            if caller.name not in HOOKS and not optional:
                raise BackendError(
                    f"{caller.name!r} is not a hook. {nearest_match(caller.name, HOOKS)}"
                )
        for name in dir(plugin):
            if (
                name.startswith("cikit_")
                and inspect.isroutine(getattr(plugin, name))
                and self._manager.parse_hookimpl_opts(plugin, name) is None
            ):
                raise BackendError(f"{name} needs the decorator @cikit.hookspecs.hookimpl.")
        if not callers:
            raise BackendError(f"it has none of the hooks {', '.join(HOOKS)}.")

    def _collect(self, plugin: object) -> dict[str, Backend]:
        """Call this plugin's hooks alone, so that a failure or a name can be traced to it."""
        found: dict[str, Backend] = {}
        for hook, kind in HOOKS.items():
            impls = getattr(self._manager.hook, hook).get_hookimpls()
            for factories in [impl.function() for impl in impls if impl.plugin is plugin]:
                if not isinstance(factories, Mapping) or not all(
                    isinstance(name, str) and name and callable(factory)
                    for name, factory in factories.items()
                ):
                    raise BackendError(
                        f"{hook} must return a mapping from names to classes or functions, "
                        f"not {factories!r}."
                    )
                by_factory: dict[int, Backend] = {}
                for name, factory in factories.items():
                    if (folded := name.casefold()) in found:
                        raise BackendError(f"it uses the name {folded!r} twice. Rename one.")
                    found[folded] = by_factory.setdefault(
                        id(factory), Backend(kind, folded, factory)
                    )
        return found

    def _clashes(self) -> dict[str, list[str]]:
        owners: dict[str, list[str]] = {}
        for owner, plugin in self._plugins.items():
            for name in plugin.backends:
                owners.setdefault(name, []).append(owner)
        return {name: plugins for name, plugins in owners.items() if len(plugins) > 1}


def _load_order(entry: EntryPoint) -> tuple[bool, str]:
    """Put this distribution's plugin first, so that others can build on it as they load."""
    return entry.dist is None or entry.dist.name != DISTRIBUTION, entry.name


def _clash(name: str, owners: list[str]) -> str:
    return (
        f"The backend name {name!r} is claimed by the plugins {' and '.join(map(repr, owners))}, "
        f"so it cannot be used. Uninstall one, or call cikit.unregister({owners[-1]!r})."
    )


def _cause(error: BaseException) -> str:
    return str(error) if isinstance(error, CikitError) else f"{type(error).__name__}: {error}"


def _distinct(plugin: _Plugin) -> list[Backend]:
    return [found for name, found in plugin.backends.items() if name == found.name]


def _check_options(chosen: Backend) -> None:
    try:
        signature = inspect.signature(chosen.factory)
    except (TypeError, ValueError):  # compiled factories may have none; `build` still checks
        return
    parameters = signature.parameters.values()
    if all(parameter.kind is not parameter.VAR_KEYWORD for parameter in parameters):
        known = [p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
        for option in chosen.options:
            if option not in known:
                remedy = nearest_match(option, known) if known else "It takes no options."
                raise InputError(f"Backend {chosen.name!r} has no option {option!r}. {remedy}")
    try:
        signature.bind(**chosen.options)
    except TypeError as error:
        raise InputError(
            f"Backend {chosen.name!r} needs more options ({error}). "
            f"Give them as cikit.backend({chosen.name!r}, ...)."
        ) from None


_registry = Registry()


def resolve(kind: Kind, choice: object) -> Backend:
    """Return the backend that the argument named `kind` asks for."""
    found = _registry.find(choice, kind) if isinstance(choice, str) else choice
    if isinstance(found, Backend) and found.kind == kind:
        _check_options(found)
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
    plugins = _registry.plugins().values()
    return [found for plugin in plugins for found in _distinct(plugin) if found.kind == kind]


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
    _check_options(chosen)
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
    plugins = _registry.plugins()
    rows = [
        (kind, found.name, owner, plugin.version)
        for kind in HOOKS.values()
        for owner, plugin in plugins.items()
        for found in _distinct(plugin)
        if found.kind == kind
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
