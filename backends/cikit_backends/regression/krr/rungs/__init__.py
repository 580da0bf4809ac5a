"""The rungs of the ladder. Each takes the fit below it, and returns the terms that it proposes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    n_rows: int  # that the final fit will have
    rank: int | None  # the caller's limit on Nyström points
    is_minor: bool  # the targets count for little in the test
    is_trial: bool  # a rough version is enough to tell whether the rung pays
