"""The hooks by which a plugin contributes backends.

A plugin is a module or object with any of these functions, each marked with `hookimpl`. Each
returns a mapping from a name to a factory, which is called with the options given to
`cikit.backend`. Names ignore case, and the three kinds share them. A second name for the same
factory is an alias.

Examples
--------
>>> from cikit.hookspecs import hookimpl
>>> from cikit.plugin import Estimator
>>> from sklearn.tree import DecisionTreeRegressor
>>> @hookimpl
... def cikit_regressions():
...     return {"tree": lambda depth=3: Estimator(DecisionTreeRegressor(max_depth=depth))}
"""

from collections.abc import Callable, Mapping

import pluggy

from cikit._problem.contracts import PValue, Regression, Statistic

__all__ = ["cikit_pvalues", "cikit_regressions", "cikit_statistics", "hookimpl"]

_hookspec = pluggy.HookspecMarker("cikit")

#: The decorator that marks a plugin's function as one of the hooks.
hookimpl = pluggy.HookimplMarker("cikit")


@_hookspec
def cikit_statistics() -> Mapping[str, Callable[..., Statistic]] | None:
    """Contribute values for the ``statistic`` argument of `cikit.test`.

    Returns
    -------
    mapping of str to callable
        By name, factories of objects that meet `cikit.plugin.Statistic`.
    """


@_hookspec
def cikit_regressions() -> Mapping[str, Callable[..., Regression]] | None:
    """Contribute values for the ``regression`` argument of `cikit.test`.

    Returns
    -------
    mapping of str to callable
        By name, factories of objects that meet `cikit.plugin.Regression`.
    """


@_hookspec
def cikit_pvalues() -> Mapping[str, Callable[..., PValue]] | None:
    """Contribute values for the ``pvalue`` argument of `cikit.test`.

    Returns
    -------
    mapping of str to callable
        By name, factories of objects that meet `cikit.plugin.PValue`.
    """
