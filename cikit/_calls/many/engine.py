"""Where queries are answered: in this process, through joblib, or on a Dask cluster."""

import sys
from collections.abc import Generator, Mapping
from contextlib import closing
from typing import Any

from cikit._base.arguments import is_whole, read_number
from cikit._base.errors import InputError
from cikit._base.progress import progress_bar
from cikit._calls.many.job import Answered, Answers, Failure, Job
from cikit._calls.many.joblib_engine import in_process, with_joblib
from cikit._calls.many.queries import Query


class Engine:
    def __init__(self, n_jobs: Any, client: Any) -> None:
        self._n_jobs, self._client = n_jobs, client
        if n_jobs is not None:
            wanted = "a whole number of workers, or -1 for all cores"
            read_number("n_jobs", n_jobs, lambda x: is_whole(x) and x != 0, wanted)
        if client is None:
            return
        if n_jobs is not None:
            raise InputError("n_jobs and client both say where to run. Give only one of them.")
        distributed = sys.modules.get("distributed")  # whoever has a client has imported it
        if distributed is None or not isinstance(client, distributed.Client) or client.asynchronous:
            raise InputError(
                f"client must be a synchronous dask.distributed.Client, not {client!r}. Wrap a "
                "cluster or an address in Client(...), which the extra `dask` installs."
            )

    def answer(self, job: Job, named: Mapping[str, Query | InputError]) -> Answered:
        distinct = list(dict.fromkeys(x for x in named.values() if isinstance(x, Query)))
        found: Answers = {}
        with (
            progress_bar(len(distinct), "cikit: queries", job.progress) as bar,
            closing(self._batches(job, distinct)) as batches,
        ):
            for batch in batches:
                found |= batch
                bar.update(len(batch))
        return {k: found[x] if isinstance(x, Query) else Failure.of(x) for k, x in named.items()}

    def _batches(self, job: Job, queries: list[Query]) -> Generator[Answers]:
        if self._client is not None:
            from cikit._calls.many.dask_engine import with_dask

            yield from with_dask(job, queries, self._client)
        elif self._n_jobs is not None:
            yield from with_joblib(job, queries, int(self._n_jobs))
        else:
            yield from in_process(job, queries)
