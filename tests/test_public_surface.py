"""Released names and parameters stay. A new one is added to the listing on purpose, for ever.

To write the listing: python tests/test_public_surface.py > tests/public_surface.txt
"""

import dataclasses
import importlib
import inspect
import pkgutil
from pathlib import Path

import cikit
import cikit_r

SUBMODULES = [x.name for x in pkgutil.iter_modules(cikit.__path__) if not x.name.startswith("_")]
MODULES = [cikit, cikit_r, *(importlib.import_module(f"cikit.{name}") for name in SUBMODULES)]
# Only cikit makes these, so their constructors are its own affair.
HANDED_OUT = {"Problem", "Response", "Backend", "ResultAccessor"}


def parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = f"{place}: " if parameter.kind < parameter.VAR_POSITIONAL else ""
        yield f"{name}({where}{parameter.replace(annotation=parameter.empty)})"


def entries(name, thing):
    yield name
    if inspect.isfunction(thing):
        yield from parameters(name, thing)
    elif inspect.isclass(thing) and not issubclass(thing, Exception):
        if thing.__name__ not in HANDED_OUT and not getattr(thing, "_is_protocol", False):
            yield from parameters(name, thing)
        if dataclasses.is_dataclass(thing):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(thing))
        for member, value in inspect.getmembers(thing):
            if str(getattr(value, "__module__", "")).startswith("sklearn"):
                continue  # inherited, and it varies with that library's version
            if not member.startswith("_") or (member == "__call__" and inspect.isfunction(value)):
                value = value.__func__ if inspect.ismethod(value) else value
                yield from entries(f"{name}.{member}", value if inspect.isfunction(value) else None)


def surface():
    import xarray

    things = {f"{m.__name__}.{name}": getattr(m, name) for m in MODULES for name in m.__all__}
    things |= {"Backend": type(cikit.backend("krr")), "Dataset.cikit": xarray.Dataset.cikit}
    found = {line for name, thing in things.items() for line in entries(name, thing)}
    for name in cikit.backends().query("plugin == 'cikit_backends'")["name"]:
        found |= {f"backend {name}", *parameters(f"backend {name}", cikit.backend(name).factory)}
    return found


def test_the_surface_is_the_listed_one():
    listed = set(Path(__file__).with_name("public_surface.txt").read_text().splitlines())
    found = surface()
    assert not listed - found, "These were released, and programs rely on them."
    assert not found - listed, "These are new. List them if they are meant to be public for ever."


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
