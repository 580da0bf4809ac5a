"""Sum up many queries' answers: one Dataset, and one warning of each kind."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from cikit._base.errors import CikitWarning, UnreliableWarning, few
from cikit._base.printable import printable_lines
from cikit._calls.many.correction import adjust, too_few_resamples
from cikit._calls.many.job import Failure
from cikit._calls.run import IDLE_WITHOUT_C
from cikit._result.dataset import as_text, stack_runs, storable_dataset
from cikit._result.record import Run

MOST_NAMED = 5


def to_result(answers: Mapping[str, Run | Failure], correction: str | None) -> xr.Dataset:
    """Return the Dataset, or raise the first error if there is no answer to keep."""
    first = next((x for x in answers.values() if isinstance(x, Run)), None)
    if first is None:
        name, failure = next((k, x) for k, x in answers.items() if isinstance(x, Failure))
        raise failure.kind(f"Every query failed. The first, {name!r}: {failure.message}")
    return stack_runs(
        list(answers),
        [x if isinstance(x, Run) else x.message for x in answers.values()],
        methods=[record.method for record in first.records],
        several=first.several,
        seed=first.seed,
        alpha=first.alpha,
        pvalue_adjusted=_adjusted(answers, first, correction) if correction else None,
        correction=correction,
    )


def with_text(result: xr.Dataset, name: str, dim: str | None, texts: list[str]) -> xr.Dataset:
    """Add a variable of text that netCDF can store: along `dim`, or else a single one."""
    array = as_text([*map(printable_lines, texts)])
    field = ((dim,), array) if dim else ((), array.astype(str).reshape(()))
    return result.assign(storable_dataset({name: field}, {}, {}).data_vars)


def without_idle_notes(run: Run) -> Run:
    """Drop the notes on options that serve only the queries with a C."""
    return replace(run, warnings=tuple(x for x in run.warnings if not x.endswith(IDLE_WITHOUT_C)))


def query_warnings(answers: Mapping[str, Run | Failure], where: str) -> list[Warning]:
    """Return at most one warning each for failures, doubts and notes. `where` holds the rest."""
    runs = {name: x for name, x in answers.items() if isinstance(x, Run)}
    if any(x.labels[2] for x in runs.values()):
        runs = {name: without_idle_notes(x) for name, x in runs.items()}
    errors = {name: [x.message] for name, x in answers.items() if isinstance(x, Failure)}
    doubts = {name: [t for r in x.records for t in r.doubts] for name, x in runs.items()}
    notes = {
        name: [*x.warnings, *(text for record in x.records for text in record.warnings)]
        for name, x in runs.items()
    }
    found: list[Warning] = []
    for texts, category, what, field in (
        (errors, CikitWarning, "failed and got a placeholder p-value of 1", "error"),
        (doubts, UnreliableWarning, "gave an unreliable p-value", "doubts"),
        (notes, CikitWarning, "came with a warning", "notes"),
    ):
        if affected := {name: each for name, each in texts.items() if each}:
            also = f" and {where}['input_notes']" if field == "notes" else ""
            heading = f"{len(affected)} of {len(answers)} queries {what}."
            found.append(category(f"{heading} See {where}['{field}']{also}.\n{_by_text(affected)}"))
    return found


def resolution_warnings(result: xr.Dataset, n_resamples: int) -> list[Warning]:
    """Warn if a statistic found nothing by resampling, and could not have found a lone effect."""
    if "pvalue_adjusted" not in result or "null_distribution" not in result:
        return []
    alpha, correction = result.attrs["alpha"], result.attrs["correction"]
    resampled = result["null_distribution"].notnull().any("resample")
    rejected = resampled & (result["pvalue_adjusted"] <= alpha)
    if not (resampled.any("query") & ~rejected.any("query")).any():
        return []
    text = too_few_resamples(result.sizes["query"], n_resamples, alpha, correction)
    return [CikitWarning(text)] if text else []


def _adjusted(answers: Mapping[str, Run | Failure], first: Run, correction: str) -> np.ndarray:
    """Adjust each statistic's p-values as a family. Failed queries still count in its size."""
    pvalues = np.ones((len(answers), len(first.records)))
    for row, answer in zip(pvalues, answers.values(), strict=True):
        if isinstance(answer, Run):
            row[:] = [record.pvalue for record in answer.records]
    return np.apply_along_axis(adjust, 0, pvalues, correction)


def _by_text(affected: Mapping[str, list[str]]) -> str:
    """List the first few distinct messages, each with the queries that gave it."""
    names_by_text: dict[str, list[str]] = {}
    for name, texts in affected.items():
        for text in dict.fromkeys(texts):
            names_by_text.setdefault(text, []).append(name)
    lines = [f"- {few(names)}: {printable_lines(text)}" for text, names in names_by_text.items()]
    rest = [f"- and {len(lines) - MOST_NAMED} more."] if len(lines) > MOST_NAMED else []
    return "\n".join(lines[:MOST_NAMED] + rest)
