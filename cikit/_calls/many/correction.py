"""Adjusting p-values for the number of queries."""

from collections.abc import Mapping
from math import ceil
from typing import Any

import numpy as np

from cikit._base.errors import InputError, nearest_match
from cikit._base.types import Floats
from cikit._calls.options import DEFAULTS, read_options
from cikit._input.assignment import RANDOMISING
from cikit._plugins.lookup import resolve

CORRECTIONS = ("holm", "bh", "by")
# A correction over many tests needs p-values below what resampling can reach.
FAR_TAIL = "spectral"


def read_correction(correction: object) -> str | None:
    if correction is None:
        return None
    if isinstance(correction, str) and correction.casefold() in CORRECTIONS:
        return correction.casefold()
    # The likeliest slips are statsmodels' "fdr_bh" and "fdr_by".
    hint = nearest_match(str(correction).removeprefix("fdr_"), CORRECTIONS)
    raise InputError(
        f"Unknown correction {correction!r}. {hint} They stand for Holm, Benjamini-Hochberg and "
        "Benjamini-Yekutieli. None makes no correction."
    )


def far_tail_pvalue(options: Mapping[str, Any]) -> Any:
    """Return the caller's p-value method, or else `FAR_TAIL` if it fits every statistic."""
    if options.get("pvalue") is not None:
        return options["pvalue"]
    if any(options.get(name) is not None for name in RANDOMISING):
        return None  # an exact test has its own
    statistics = read_options(statistic=options.get("statistic", DEFAULTS["statistic"])).statistics
    accepted = set(resolve("pvalue", FAR_TAIL).build().accepts)
    fits = all(accepted & set(statistic.build().nulls) for statistic in statistics)
    return FAR_TAIL if fits else None


def adjust(pvalues: Floats, correction: str) -> Floats:
    """Return the adjusted values of one family of p-values."""
    if correction != "holm":
        from scipy.stats import false_discovery_control

        return np.atleast_1d(false_discovery_control(pvalues, method=correction))
    order = np.argsort(pvalues)
    adjusted = np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(pvalues), 0, -1))
    return np.minimum(adjusted, 1.0)


def too_few_resamples(
    n_queries: int, n_resamples: int, alpha: float, correction: str
) -> str | None:
    """Return a warning if a lone dependence, however strong, could not be found."""
    factor = n_queries * (np.sum(1 / np.arange(1, n_queries + 1)) if correction == "by" else 1)
    needed = ceil(factor / alpha - 1e-9) - 1
    if n_resamples >= needed:
        return None
    together = ceil(factor / (alpha * (n_resamples + 1)) - 1e-9)
    can_help = correction != "holm" and together <= n_queries
    unless = f" unless at least {together} queries reject together" if can_help else ""
    return (
        f"n_resamples={n_resamples} is too small: no resampled p-value is below "
        f"1/{n_resamples + 1}, so with correction={correction!r} over {n_queries} queries none "
        f"can reach alpha={alpha:g}{unless}. Use n_resamples={needed} or more."
    )
