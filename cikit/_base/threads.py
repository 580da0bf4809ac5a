"""Parallelism: BLAS on one thread, and our own threads over chunks of rows.

Most matrices here are too small for threaded BLAS to pay, and its round-off depends on the thread
count. Chunks are fixed and added up in order, so results are the same on any number of cores.
"""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, lru_cache
from typing import Any

from cikit._base.machine import accelerate_threads, n_cores
from cikit._base.progress import report_stage

MOST_THREADS = 8


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  (SciPy's own BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@lru_cache(maxsize=1)
def _openmp(n_modules: int) -> Any:
    """Look again after any import, which may have loaded another OpenMP."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="openmp")


@contextmanager
def _held_on_this_thread(libraries: Sequence[Any]) -> Iterator[None]:
    """Hold the libraries that the process-wide hold misses, as their limit is one thread's own.

    Those are MKL, OpenMP, and an OpenBLAS that is built on OpenMP.
    """
    free = [(library, n) for library in libraries if (n := library.num_threads or 1) > 1]
    for library, _ in free:
        library.set_num_threads(1)
    try:
        yield
    finally:
        for library, count in free:
            library.set_num_threads(count)


def _for_the_process[Result](change: Callable[[], Result]) -> Result:
    """Change limits from a passing thread, so that only those of the whole process last."""
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(change())
        except Exception as error:
            outcome.set_exception(error)

    with _control_of_blas():
        # Not an executor, which refuses work once the main thread has ended.
        threading.Thread(target=run).start()
        return outcome.result()


@cache
def _most_threads() -> int:
    return min(MOST_THREADS, n_cores())


@contextmanager
def _control_of_blas() -> Iterator[None]:
    """Let any thread set the limit. threadpoolctl heeds only the first that did so."""
    from threadpoolctl import OpenBLASController

    OpenBLASController.clear_controlling_thread(force=True)
    try:
        yield
    finally:
        OpenBLASController.clear_controlling_thread(force=True)


class _BlasHold:
    """The first call in sets the limits that are process-wide, and the last one out lifts them."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = self._sharers = 0
        self._limiter: Any = None
        self._allowed = 1

    @contextmanager
    def __call__(self, takes_share: bool = True) -> Iterator[None]:
        """Hold BLAS. A hold around a series of calls saves each the change, and takes no share."""
        with self._lock:
            if not self._holders:
                counts = [library["num_threads"] for library in _blas().info()]
                self._allowed = min(counts) if counts else accelerate_threads()
                self._limiter = _for_the_process(lambda: _blas().limit(limits=1))
            self._holders += 1
            self._sharers += takes_share
        try:
            with _held_on_this_thread(_blas().lib_controllers):
                yield
        finally:
            with self._lock:
                self._holders -= 1
                self._sharers -= takes_share
                if not self._holders:
                    _for_the_process(self._limiter.restore_original_limits)
                    self._allowed = 1

    def share(self) -> int:
        """Return this call's part of the threads that BLAS was allowed."""
        return max(1, min(self._allowed, _most_threads()) // max(1, self._sharers))


one_blas_thread = _BlasHold()


_threads_given: ContextVar[Callable[[], int]] = ContextVar(
    "cikit_threads", default=one_blas_thread.share
)


def _free_threads() -> int:
    return _threads_given.get()()


def _given_threads[Item, Result](
    work: Callable[[Item], Result], count: Callable[[], int]
) -> Callable[[Item], Result]:
    """Return `work`, for any thread to call, with ``count()`` threads for its own chunks."""
    libraries = [*_blas().lib_controllers, *_openmp(len(sys.modules)).lib_controllers]

    def held(item: Item) -> Result:
        token = _threads_given.set(count)
        try:
            with _held_on_this_thread(libraries):
                return work(item)
        finally:
            _threads_given.reset(token)

    return held


def side_by_side[Item, Result](
    work: Callable[[Item], Result], first: Item, second: Item
) -> tuple[Result, Result]:
    """Work on two items at once, the first on this thread.

    Each has half of the threads, and all of them once the other is done.
    """
    if (threads := _free_threads()) == 1:
        return work(first), work(second)
    one_is_done = threading.Event()
    held = _given_threads(work, lambda: threads if one_is_done.is_set() else threads // 2)

    def finish(item: Item) -> Result:
        result = held(item)
        one_is_done.set()
        return result

    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(finish, second)
        return finish(first), other.result()


def in_order[Item, Result](
    work: Callable[[Item], Result], items: Iterable[Item], most: int
) -> Iterator[Result]:
    """Yield `work(item)` from up to `most` threads. This thread draws the items, a few ahead."""
    free = _free_threads()
    if (threads := min(free, most)) == 1:
        yield from map(work, items)
        return
    held = _given_threads(work, lambda: free // threads)
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(held, items, buffersize=2 * threads)
    finally:
        pool.shutdown(cancel_futures=True)


def in_threads[Item, Result](
    work: Callable[[Item], Result], items: Sequence[Item], stage: str, allowed: bool = True
) -> Iterator[Result]:
    """Yield `work(item)` in order, holding only a few results at a time."""
    report_stage(stage, 0, len(items))
    most = MOST_THREADS if allowed and len(items) >= 4 else 1
    for done, result in enumerate(in_order(work, items, most), 1):
        report_stage(stage, done, len(items))
        yield result


def over_chunks[Result](
    work: Callable[[slice], Result], n_rows: int, stage: str, size: int = 1024, threads: bool = True
) -> Iterator[Result]:
    """Apply a function to successive slices of the rows, on the cores that BLAS may use.

    Parameters
    ----------
    work : callable
        Takes a slice. It may be called from several threads at once.
    n_rows : int
        The number of rows.
    stage : str
        What the progress bar should call this work.
    size : int, default 1024
        Rows in a slice.
    threads : bool, default True
        False keeps all work on the calling thread, as a user's callable may need.

    Returns
    -------
    iterator
        The results, in order.

    Examples
    --------
    >>> from cikit.plugin import over_chunks
    >>> list(over_chunks(lambda rows: rows.stop - rows.start, 5, "counting", size=2))
    [2, 2, 1]
    """
    chunks = [slice(start, min(start + size, n_rows)) for start in range(0, n_rows, size)]
    return in_threads(work, chunks, stage, threads)
