"""Answer queries on a Dask cluster."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from uuid import uuid4

from distributed import Client, KilledWorker, WorkerPlugin, as_completed, get_worker

from cikit._errors import InputError
from cikit._many.job import WORKER_DIED, Answers, Job
from cikit._many.queries import Query, batches


class _JobOnWorker(WorkerPlugin):
    """Dask sends a plugin once to each worker, new ones too. Scattered data die with a worker."""

    def __init__(self, job: Job) -> None:
        self.job = job


def with_dask(job: Job, queries: Sequence[Query], client: Client) -> Iterator[Answers]:
    """Yield answers as they come, and leave nothing behind on the cluster."""
    name = f"cikit-{uuid4().hex}"
    futures = {}
    try:
        _send(job, name, client)
        # An adaptive cluster has no workers until it is given work.
        for batch in batches(queries, sum(client.nthreads().values()) or len(queries)):
            futures[client.submit(_answer, name, batch, pure=False)] = batch
        suspects = []
        for future in as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except KilledWorker:
                suspects += futures[future]
        # Dask gives up on every task that was on the dying workers. Find the one to blame.
        for query in suspects:
            future = client.submit(_answer, name, [query], pure=False)
            futures[future] = [query]
            try:
                yield future.result()
            except KilledWorker:
                yield {query: WORKER_DIED}
    finally:
        with suppress(Exception):  # a lost cluster must not hide the answers or the first error
            client.cancel(list(futures))
            client.unregister_worker_plugin(name)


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
