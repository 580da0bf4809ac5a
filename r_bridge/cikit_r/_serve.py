"""Answer one request from R, by either route. The R half is ``rpackage/R/python.R``."""

import threading
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import xarray as xr

import cikit
from cikit_r import _wire
from cikit_r._effect import pack_effect
from cikit_r._functions import Callback, Channel
from cikit_r._results import pack_frame, pack_graph, pack_rows, pack_tests
from cikit_r._unpack import Unpacker
from cikit_r._wording import for_r
from cikit_r._workers import put_own_libpython_first, stop_workers

_CLASSES: dict[type, str] = {
    cikit.InputError: "cikit_input_error",
    cikit.BackendError: "cikit_backend_error",
    cikit.UnreliableWarning: "cikit_unreliable_warning",
}


def serve(request: _wire.Bytes, callback: Callback, objects: Sequence[object] = ()) -> bytearray:
    """Return the value, the error and the warnings. Nothing is raised: rpy2 would lose it."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", cikit.CikitWarning)
            try:
                unpack = Unpacker(Channel(_on_this_thread(callback)), objects)
                reply = {"value": _answer(_wire.decode(request), unpack)}
            except Exception as error:
                if _was_ctrl_c(error):
                    raise KeyboardInterrupt from None
                reply = {"error": _condition(error)}
        distinct = {str(warning.message): warning.message for warning in caught}
        return _wire.encode({**reply, "warnings": list(map(_condition, distinct.values()))})
    except KeyboardInterrupt:
        return _wire.encode({"interrupted": True})


def _was_ctrl_c(error: BaseException | None) -> bool:
    """Tell whether the error arose in reticulate's signal handler.

    That handler calls R, which now and then takes the interrupt there and makes an error of it.
    """
    if error is None:
        return False
    frames = traceback.walk_tb(error.__traceback__)
    is_handler = any(frame.f_globals.get("__name__") == "rpytools.signals" for frame, _ in frames)
    return is_handler or _was_ctrl_c(error.__cause__)


def _answer(request: dict[str, Any], unpack: Unpacker) -> object:
    match request["do"][0]:
        case "backends":
            return pack_frame(cikit.backends())
        case "test":
            return pack_tests(_one_query(cikit.test, request, unpack))
        case "effect":
            return pack_effect(_one_query(cikit.effect, request, unpack))
        case "test_graph":
            return pack_graph(_test_graph(request, unpack))
        case _:
            return pack_rows(_test_many(request, unpack))


def _one_query(
    call: Callable[..., xr.Dataset], request: dict[str, Any], unpack: Unpacker
) -> xr.Dataset:
    options = unpack.options(request["options"])
    if "queries" in request:
        return call(*_queries(request)[0], data=unpack(request["data"]), **options)
    parts = list(map(unpack, request["parts"]))
    a, b, c = (parts[place - 1] for place in request["first_alike"])
    return call(a, b, c, **options)


def _test_many(request: dict[str, Any], unpack: Unpacker) -> xr.Dataset:
    queries, labels = _queries(request), request["labels"]
    named = queries if labels is None else dict(zip(labels, queries, strict=True))
    with _options_for_workers(request, unpack) as options:
        return cikit.test_many(unpack(request["data"]), named, **options)


def _test_graph(request: dict[str, Any], unpack: Unpacker) -> xr.Dataset:
    with _options_for_workers(request, unpack) as options:
        return cikit.test_graph(unpack(request["graph"]), unpack(request["data"]), **options)


@contextmanager
def _options_for_workers(request: dict[str, Any], unpack: Unpacker) -> Iterator[dict[str, Any]]:
    options = unpack.options(request["options"])
    uses_joblib = options["n_jobs"] not in (None, 1)
    if request["has_functions"][0] and (uses_joblib or options.get("client") is not None):
        raise cikit.InputError(
            "An R function cannot run in a worker. Leave out n_jobs and client, or choose the "
            "regression and kernels by name."
        )
    if uses_joblib:
        put_own_libpython_first()
    try:
        yield options
    finally:
        if uses_joblib:
            stop_workers()


def _queries(request: dict[str, Any]) -> list[tuple[list[str], ...]]:
    return [tuple(names.tolist() for names in query) for query in request["queries"]]


def _on_this_thread(callback: Callback) -> Callback:
    """Refuse a call from another thread, which would abort R."""
    home = threading.get_ident()

    def guarded(task: bytearray) -> _wire.Bytes:
        if threading.get_ident() != home:
            raise cikit.BackendError(
                "An R function can run only on R's own thread, but was called from another. "
                "Leave out n_jobs, or use a Python regression or kernel."
            )
        return callback(task)

    return guarded


def _condition(problem: BaseException | str) -> dict[str, object]:
    is_ours = isinstance(problem, cikit.CikitError | cikit.CikitWarning)
    message = for_r(str(problem)) if is_ours else f"Python's {type(problem).__name__}: {problem}"
    r_class = next((name for kind, name in _CLASSES.items() if isinstance(problem, kind)), None)
    return {"message": message, "class": r_class}
