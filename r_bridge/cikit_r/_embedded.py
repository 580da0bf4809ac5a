"""The R that rpy2 embeds in this process, with the R package's code loaded from source."""

import atexit
import re
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from cikit_r import _wire
from cikit_r._functions import Callback
from cikit_r._serve import serve
from cikit_r._workers import put_own_libpython_first

_EXPOSE = """
function(package, exports, generics, classes, transport) {
  options(cikit.transport = transport)
  register <- function(generic, class, home) {
    registerS3method(generic, class, package[[paste(generic, class, sep = ".")]], envir = home)
  }
  Map(function(generic, class) {
    parts <- strsplit(generic, "::", fixed = TRUE)[[1L]]
    if (length(parts) == 1L) return(register(generic, class, package))
    when_loaded <- function(...) register(parts[2L], class, asNamespace(parts[1L]))
    setHook(packageEvent(parts[1L], "onLoad"), when_loaded)
    if (isNamespaceLoaded(parts[1L])) when_loaded()
  }, generics, classes)
  function() {
    if (any(c("cikit", "package:cikit") %in% search())) return(NULL)
    attach(mget(exports, package), name = "cikit")
  }
}
"""


@cache
def rinterface() -> Any:
    """Start R, and return rpy2's low-level interface, which no user's converter can affect."""
    try:
        import rpy2.rinterface
        import rpy2.robjects
    except Exception as error:  # Without R, rpy2 raises ValueError, RuntimeError or OSError.
        raise ImportError(
            f"cikit_r needs R and rpy2, but rpy2 could not start R ({error}). Install R (on "
            "Debian or Ubuntu: apt-get install r-base-core r-base-dev) and put it on PATH. Then "
            'run python -m pip install ".[r]" in the source folder of cikit.'
        ) from error
    put_own_libpython_first()
    return rpy2.rinterface


def evaluate(code: str) -> Any:
    """Evaluate R code in the global environment, and return its value or its error."""
    function = "function(code) tryCatch(eval(str2expression(code), globalenv()), error = identity)"
    return rinterface().evalr(function, envir=rinterface().baseenv)(code)


def to_raw(message: _wire.Bytes) -> Any:
    """Copy bytes into an R vector."""
    return rinterface().ByteSexpVector.from_memoryview(memoryview(message))


def _from_raw(vector: Any) -> bytes:
    return np.asarray(vector).tobytes()


def from_r_callback(callback: Any) -> Callback:
    """Make a Python function of an R function from bytes to bytes."""

    def call(task: bytearray) -> bytes:
        with rinterface().openrlib.rlock, _ctrl_c_deferred():
            return _from_raw(callback(to_raw(task)))

    return call


@contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """Hold Ctrl-C until R returns. Raised while R runs, rpy2 would only print it."""
    usual = signal.getsignal(signal.SIGINT)
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    signal.signal(signal.SIGINT, lambda number, frame: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if received:
            signal.raise_signal(signal.SIGINT)


@cache
def package() -> Any:
    """Return an R environment that holds the R package's functions."""
    r = rinterface()
    # With a .packageName, R looks in this environment for the methods of its generics.
    environment = r.evalr("list2env(list(.packageName = 'cikit'), parent = baseenv())")
    for home, name in re.findall(r"^importFrom\((.+),(.+)\)", _namespace(), re.MULTILINE):
        environment[name] = r.baseenv["getExportedValue"](home, name)
    for file in sorted((_source_folder() / "R").glob("*.R")):
        r.baseenv["sys.source"](str(file), environment)
    return environment


@cache
def attacher() -> Any:
    """Do for the loaded code what NAMESPACE says, and return an R function that attaches it."""
    r = rinterface()
    namespace = _namespace()
    exports = re.findall(r"^export\((.+)\)", namespace, re.MULTILINE)
    methods = re.findall(r"^S3method\((.+),(.+)\)", namespace, re.MULTILINE)
    generics, classes = zip(*methods, strict=True)
    names = map(r.StrSexpVector, (exports, generics, classes))
    return r.evalr(_EXPOSE, envir=r.baseenv)(package(), *names, _transport())


@cache  # R holds no reference that would keep this function alive.
def _transport() -> Any:
    def transport(request: Any, callback: Any, objects: Any) -> Any:
        return to_raw(serve(_from_raw(request), from_r_callback(callback)))

    atexit.register(_transport.cache_clear)  # or it is freed after rpy2, with a traceback
    return rinterface().rternalize(transport)


def _namespace() -> str:
    return (_source_folder() / "NAMESPACE").read_text(encoding="utf-8")


def _source_folder() -> Path:
    here = Path(__file__).parent
    # In a wheel the R package lies within this one, and in the source tree beside it.
    return here / "rpackage" if (here / "rpackage").is_dir() else here.parent / "rpackage"
