"""Options that cannot serve a graph, in which each column may be A of a test."""

from collections.abc import Mapping
from typing import Any

from cikit._base.errors import InputError
from cikit._calls.many.job import Job


def refuse_event(options: Mapping[str, Any]) -> None:
    if options.get("event") is not None:
        raise InputError(
            "event marks the censored times in A, and a graph puts many columns there. Leave "
            "event out, and test a censored time with cikit.test or cikit.test_many."
        )


def check_search(job: Job) -> None:
    refuse_event(job.inputs)
    if job.options.several:
        raise InputError("A search needs one p-value for each test: give a single statistic.")
