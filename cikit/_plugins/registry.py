"""Load plugins, and keep their backends."""

import inspect
import threading
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import EntryPoint, entry_points

import pluggy

from cikit import hookspecs
from cikit._base.errors import BackendError, CikitWarning, InputError, nearest_match
from cikit._plugins.backend import Backend, Kind, cause_of
from cikit._problem.estimator import describe

HOOKS: dict[str, Kind] = {
    "cikit_statistics": "statistic",
    "cikit_regressions": "regression",
    "cikit_pvalues": "pvalue",
}
DISTRIBUTION = "cikit-stats"


@dataclass(frozen=True)
class _Plugin:
    version: str
    backends: dict[str, Backend]  # by folded name, aliases too

    def distinct(self, kind: Kind) -> list[Backend]:
        return [x for name, x in self.backends.items() if name == x.name and x.kind == kind]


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
                raise BackendError(f"Cannot register plugin {name!r}: {cause_of(error)}") from error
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
                f"{cause_of(error).rstrip('.')}. Repair or uninstall the package {package}."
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
