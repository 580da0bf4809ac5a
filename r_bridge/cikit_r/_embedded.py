"""The R that rpy2 embeds in this process, with the R package's code loaded from source."""

import atexit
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

_LOAD = """
function(folder, namespace) {
  # With a .packageName, R looks in this environment for the methods of its generics.
  package <- list2env(list(.packageName = "cikit"), parent = baseenv())
  for (from in namespace$imports) {
    for (name in from[[2L]]) package[[name]] <- getExportedValue(from[[1L]], name)
  }
  for (file in list.files(file.path(folder, "R"), "[.]R$", full.names = TRUE)) {
    sys.source(file, package)
  }
  package
}
"""

_EXPOSE = """
function(package, namespace, transport) {
  options(cikit.transport = transport)
  register <- function(generic, class, home) {
    registerS3method(generic, class, package[[paste(generic, class, sep = ".")]], envir = home)
  }
  Map(function(generic, class, owner) {
    if (is.na(owner)) return(register(generic, class, package))
    when_loaded <- function(...) register(generic, class, asNamespace(owner))
    setHook(packageEvent(owner, "onLoad"), when_loaded)
    if (isNamespaceLoaded(owner)) when_loaded()
  }, namespace$S3methods[, 1L], namespace$S3methods[, 2L], namespace$S3methods[, 4L])
  function() {
    if (any(c("cikit", "package:cikit") %in% search())) return(NULL)
    attach(mget(namespace$exports, package), name = "cikit")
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
            f"cikit_r needs R and rpy2, but rpy2 could not start R ({error}). Install R 4.5 or "
            'later and put it on PATH. Then run python -m pip install ".[r]" in the source folder '
            "of cikit. For an older R, or one from conda, see docs/r.md there."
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
    return r.evalr(_LOAD, envir=r.baseenv)(str(_source_folder()), _namespace())


@cache
def attacher() -> Any:
    """Do for the loaded code what NAMESPACE says, and return an R function that attaches it."""
    r = rinterface()
    return r.evalr(_EXPOSE, envir=r.baseenv)(package(), _namespace(), _transport())


@cache  # R holds no reference that would keep this function alive.
def _transport() -> Any:
    def transport(request: Any, callback: Any, objects: Any) -> Any:
        return to_raw(serve(_from_raw(request), from_r_callback(callback)))

    atexit.register(_transport.cache_clear)  # or it is freed after rpy2, with a traceback
    return rinterface().rternalize(transport)


def _namespace() -> Any:
    folder = _source_folder()
    return rinterface().baseenv["parseNamespaceFile"](folder.name, str(folder.parent))


def _source_folder() -> Path:
    here = Path(__file__).parent
    # In a wheel the R package lies within this one, and in the source tree beside it.
    return here / "rpackage" if (here / "rpackage").is_dir() else here.parent / "rpackage"
