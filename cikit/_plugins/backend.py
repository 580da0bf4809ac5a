"""A backend with its options, ready to be built."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from cikit._base.arguments import signature_of
from cikit._base.errors import BackendError, CikitError, InputError, nearest_match
from cikit._problem.estimator import describe

Kind = Literal["statistic", "regression", "pvalue"]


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
                f"The {self.kind} backend {self} could not be built: {cause_of(error)}"
            ) from error


def cause_of(error: BaseException) -> str:
    return str(error) if isinstance(error, CikitError) else f"{type(error).__name__}: {error}"


def check_options(chosen: Backend) -> None:
    try:
        signature = signature_of(chosen.factory)
    except TypeError, ValueError:  # compiled factories may have none; `build` still checks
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
