"""What the chosen statistics and regressions can do, settled once before any work."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cikit._problem.settings import Settings


@dataclass(frozen=True)
class Abilities:
    may_cluster: bool  # cikit may form clusters that the caller did not ask for
    may_absorb: bool  # no kernel or regression of the caller's relies on the columns as they are
    may_deal: bool  # every backend can take a row that stands for many
    is_thread_safe: bool  # every backend allows threads, and no kernel of the caller's would run
    against_exact: str | None  # an argument of the caller's that an exact test could not heed
    unweighted: str | None  # the name of a regression that cannot weigh its rows

    @classmethod
    def of(cls, statistics: Sequence[Any], pvalue: Any, settings: Settings) -> Abilities:
        models = [settings.new_model(side) for side in "ab"]
        is_automatic = isinstance(settings.split, str)
        may_cluster = is_automatic and all("groups" in x.uses for x in statistics)
        are_smoothers = all(hasattr(x.backend, "smoother") and x.standardizes for x in models)
        takes_counts = all(getattr(x, "takes_counts", False) for x in statistics) and all(
            hasattr(x.backend, "fit_counted") for x in models
        )
        backends = [*statistics, *(x.backend for x in models), *filter(None, [pvalue])]
        are_thread_safe = all(getattr(x, "thread_safe", False) for x in backends)
        chosen = {
            "split": not is_automatic,
            "n_splits": settings.n_splits is not None,
            "pvalue": pvalue is not None,
            **{f"kernel_{x}": kernel is not None for x, kernel in settings.kernels.items()},
        }
        return cls(
            may_cluster=may_cluster,
            may_absorb=may_cluster and are_smoothers and not settings.has_kernels,
            may_deal=is_automatic and takes_counts and settings.approximation != "exact",
            is_thread_safe=are_thread_safe and not settings.has_kernels,
            against_exact=next((name for name, is_given in chosen.items() if is_given), None),
            unweighted=next((x.name for x in models if not x.takes_weights), None),
        )
