"""Answer queries in this process, or through joblib."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import replace
from functools import lru_cache
from pickle import PicklingError
from uuid import uuid4

from cikit._base.cache import Cache
from cikit._base.errors import InputError
from cikit._base.threads import one_blas_thread
from cikit._calls.many.job import Answers, Job
from cikit._calls.many.queries import Query, batches


def in_process(job: Job, queries: Sequence[Query], most_threads: int = 2) -> Iterator[Answers]:
    """Yield answers in order. More than two threads would mostly wait for the interpreter."""
    by_c = [query for batch in batches(queries, 1, job.largest_batch) for query in batch]
    with one_blas_thread(takes_share=False):
        yield from job.answer_each(by_c, most_threads)


def with_joblib(job: Job, queries: Sequence[Query], n_jobs: int) -> Iterator[Answers]:
    """Yield answers as they come."""
    from joblib import Parallel, delayed, effective_n_jobs
    from joblib.externals.loky.process_executor import TerminatedWorkerError
    from joblib.parallel import get_active_backend

    n_workers, token = effective_n_jobs(n_jobs), uuid4().hex
    if n_workers == 1:
        yield from in_process(job, queries, most_threads=1)
        return
    streams = get_active_backend()[0].supports_return_generator  # multiprocessing does not

    def answered(work: list[list[Query]]) -> Iterator[Answers]:
        """Stop early if a process dies."""
        pool = Parallel(
            n_jobs, return_as="generator_unordered" if streams else "list", batch_size=1
        )
        try:
            tasks = (delayed(_answer)(job.only_for(x), x, token, os.getpid()) for x in work)
            yield from pool(tasks)
        except TerminatedWorkerError:
            return
        except (PicklingError, BrokenExecutor, TypeError, AttributeError) as error:
            # Queries catch their own errors, and plain pickle raises the last two.
            raise InputError(
                f"With n_jobs={n_jobs}, the data and options must be copied to other processes, "
                f"and that failed: {error} Leave n_jobs out, or use a regression and kernels "
                "that can be pickled."
            ) from error

    yield from job.answer_apart(dict.fromkeys(queries), n_workers, answered)


def _answer(job: Job, batch: list[Query], token: str, caller: int) -> Answers:
    if os.getpid() != caller:
        job = replace(job, cache=_process_cache(token, job.cache.max_bytes))
    return job.answer(batch)


@lru_cache(maxsize=1)
def _process_cache(token: str, max_bytes: int) -> Cache:
    """Return the cache that a worker keeps from batch to batch, until another job comes."""
    return Cache(max_bytes)
