"""Answer queries on a Dask cluster."""

import asyncio
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from uuid import uuid4

from distributed import Client, KilledWorker, WorkerPlugin, as_completed, get_worker

from cikit._base.errors import InputError
from cikit._calls.many.job import Answers, Failure, Job
from cikit._calls.many.queries import Query

GATHER_SECONDS = 60
PATIENCE_SECONDS = 600
NO_WORKERS = Failure(
    "The cluster had no workers for ten minutes. Start some, wait for them with "
    "client.wait_for_workers(1), and run the failed queries again."
)


class _NoWorkers(Exception):
    """Dask would wait for ever, and the answers so far would be lost."""


class _JobOnWorker(WorkerPlugin):
    """Dask sends a plugin once to each worker, new ones too. Scattered data die with a worker."""

    def __init__(self, job: Job) -> None:
        self.job = job


def with_dask(job: Job, queries: Sequence[Query], client: Client) -> Iterator[Answers]:
    """Yield answers as they come, and leave nothing behind on the cluster."""
    name = f"cikit-{uuid4().hex}"
    pending = dict.fromkeys(queries)
    try:
        _send(job, name, client)
        # An adaptive cluster has no workers until it is given work.
        n_workers = sum(client.nthreads().values()) or len(queries) or 1
        yield from job.answer_apart(pending, n_workers, lambda x: _completed(x, name, client))
    except _NoWorkers:
        yield dict.fromkeys(pending, NO_WORKERS)
    except InputError:
        raise
    # Queries catch their own errors, so this one is Dask's. Its type depends on what was lost.
    except (Exception, asyncio.CancelledError) as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        lost = f"The cluster was lost ({cause}). Connect again, and run the failed queries."
        yield dict.fromkeys(pending, Failure(lost))
    finally:
        with suppress(Exception):  # a lost cluster must not hide the answers or the first error
            _check_connection(client)
            client.unregister_worker_plugin(name)


def _check_connection(client: Client) -> None:
    """Without a scheduler, each request would wait for its own time-out."""
    if client.status != "running":
        raise ConnectionError(f"the client is {client.status}")


def _completed(work: list[list[Query]], name: str, client: Client) -> Iterator[Answers]:
    """Yield the answers of the batches that Dask does not give up on."""
    # No other reference to a future is kept: Dask would recompute it when its worker died.
    futures = as_completed(
        (client.submit(_answer, name, batch, pure=False) for batch in work), loop=client.loop
    )
    checked = last_seen = time.monotonic()
    try:
        while not futures.is_empty():
            if futures.has_ready():
                future = next(futures)
                try:
                    yield future.result(timeout=GATHER_SECONDS)
                except TimeoutError:  # its worker died before handing it over
                    futures.add(future)
                except KilledWorker:
                    pass
            else:
                _check_connection(client)
                time.sleep(0.01)
            if (now := time.monotonic()) > checked + 1:
                checked, last_seen = now, now if client.nthreads() else last_seen
                if now > last_seen + PATIENCE_SECONDS:
                    raise _NoWorkers
    finally:
        with suppress(Exception):
            _check_connection(client)
            client.cancel(list(futures.futures))


def _send(job: Job, name: str, client: Client) -> None:
    try:
        client.register_plugin(_JobOnWorker(job), name=name)
    except Exception as error:
        raise InputError(
            f"The data and options could not be sent to client's workers ({error!r}). The "
            "client must be open, the options must pickle, and every worker needs the same "
            "versions of cikit-stats and of any plugin."
        ) from error


def _answer(name: str, batch: list[Query]) -> Answers:
    plugin = get_worker().plugins[name]
    return plugin.job.answer(batch)  # type: ignore[attr-defined]
