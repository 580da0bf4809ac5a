"""Answer one request from R, by either route. The R half is ``rpackage/R/python.R``."""

import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

import cikit
from cikit_r import _wire
from cikit_r._effect import pack_effect, rows_needed
from cikit_r._functions import Callback, Channel
from cikit_r._results import (
    pack_discovery,
    pack_frame,
    pack_graph,
    pack_rows,
    pack_screen,
    pack_table,
    pack_tests,
)
from cikit_r._unpack import Unpacker
from cikit_r._wording import names_in, own_words, reworded
from cikit_r._workers import put_own_libpython_first, stop_workers

_CLASSES: dict[type, str] = {
    cikit.InputError: "cikit_input_error",
    cikit.BackendError: "cikit_backend_error",
    cikit.UnreliableWarning: "cikit_unreliable_warning",
}


def serve(request: _wire.Bytes, callback: Callback, objects: Sequence[object] = ()) -> bytearray:
    """Return the value, the error and the warnings. Nothing is raised: rpy2 would lose it."""
    try:
        asked = None
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", cikit.CikitWarning)
            try:
                asked = _wire.decode(request)
                unpack = Unpacker(Channel(_on_this_thread(callback)), objects)
                reply: dict[str, object] = {"value": _answer(asked, unpack)}
            except Exception as error:
                reply = {"error": _condition(error)}
            distinct = {str(warning.message): warning.message for warning in caught}
            reply["warnings"] = list(map(_condition, distinct.values()))
            return _wire.encode(reworded(reply, own_words(names_in(asked))))
    except KeyboardInterrupt:
        return _wire.encode({"interrupted": True})


def _answer(request: dict[str, Any], unpack: Unpacker) -> object:
    notes = (request.get("options") or {}).pop(".note", None)

    def noted(result: xr.Dataset, variable: str = "input_notes") -> xr.Dataset:
        return result if notes is None else _with_notes(result, variable, notes["values"])

    match request["do"][0]:
        case "backends":
            return pack_frame(cikit.backends())
        case "test":
            return pack_tests(noted(_one_query(cikit.test, request, unpack)))
        case "effect":
            return pack_effect(noted(_one_query(cikit.effect, request, unpack)))
        case "rows_needed":
            return rows_needed(request["dataset"][0], unpack.options(request["options"]))
        case "test_graph":
            return pack_graph(noted(_test_graph(request, unpack)))
        case "discover":
            with _options_for_workers(request, unpack) as options:
                found = cikit.discover(unpack(request["data"]), **options)
            return pack_discovery(noted(found, "column_notes"))
        case "importance":
            return pack_table(noted(_predictors(cikit.importance, request, unpack)))
        case "screen":
            return pack_screen(noted(_predictors(cikit.screen, request, unpack)))
        case _:
            return pack_rows(noted(_test_many(request, unpack)))


def _with_notes(result: xr.Dataset, variable: str, notes: Iterable[str]) -> xr.Dataset:
    """Add what R has to say about how it read the data."""
    before = result[variable]
    texts = ["\n".join(filter(None, [text, *notes])) for text in before.to_numpy().flat]
    after = np.array(texts, dtype=object).reshape(before.shape)
    return result.assign({variable: before.copy(data=after)})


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


def _predictors(
    call: Callable[..., xr.Dataset], request: dict[str, Any], unpack: Unpacker
) -> xr.Dataset:
    """R sends the first predictor's query, and the columns of every predictor."""
    ((outcome, _, controls),) = _queries(request)
    x = dict(zip(request["labels"], (names.tolist() for names in request["sets"]), strict=True))
    with _options_for_workers(request, unpack) as options:
        return call(outcome, x, controls or None, data=unpack(request["data"]), **options)


def _test_graph(request: dict[str, Any], unpack: Unpacker) -> xr.Dataset:
    with _options_for_workers(request, unpack) as options:
        return cikit.test_graph(unpack(request["graph"]), unpack(request["data"]), **options)


@contextmanager
def _options_for_workers(request: dict[str, Any], unpack: Unpacker) -> Iterator[dict[str, Any]]:
    options = unpack.options(request["options"])
    uses_joblib = options.get("n_jobs") not in (None, 1)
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
    message = str(problem) if is_ours else f"Python's {type(problem).__name__}: {problem}"
    r_class = next((name for kind, name in _CLASSES.items() if isinstance(problem, kind)), None)
    return {"message": message, "class": r_class}
