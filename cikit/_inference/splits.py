"""From the outcomes of several random splits to one. docs/methods.md says why each rule holds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cikit._base.types import Floats, Rows
from cikit._design.split import Split
from cikit._numerics.nulls import QuadraticForm, StandardNormal
from cikit._problem.contracts import Outcome


@dataclass(frozen=True, eq=False)
class SeparateNulls:
    """The splits' nulls, where nothing is known of how they depend on each other."""

    parts: tuple[Outcome, ...]

    @property
    def value(self) -> float:
        return float(np.mean([part.null.value for part in self.parts]))


class _MeanResiduals:
    """Each row's residuals, averaged over the splits that tested it."""

    def __init__(self, first: Outcome, n_rows: int) -> None:
        self._sums = [[np.zeros((n_rows, z.shape[1])) for z in pair] for pair in first.residuals]
        self._counts = np.zeros((n_rows, 1))

    def add(self, outcome: Outcome, rows: Rows) -> None:
        self._counts[rows] += 1
        for sums, pair in zip(self._sums, outcome.residuals, strict=True):
            for total, residuals in zip(sums, pair, strict=True):
                total[rows] += residuals

    def on(self, rows: Rows) -> tuple[tuple[Floats, Floats], ...]:
        counts = np.maximum(self._counts[rows], 1)
        return tuple((x[rows] / counts, y[rows] / counts) for x, y in self._sums)


def combined(outcomes: Iterable[Outcome], unit_of_row: Rows) -> tuple[Outcome, Split]:
    """Return one outcome on all the rows that were tested, and a typical split.

    Each of `outcomes` must hold rows out. Only their nulls are kept while the next is computed.
    """
    parts: list[Outcome] = []
    splits: list[Split] = []
    means: list[_MeanResiduals] = []
    for outcome in outcomes:
        assert outcome.split is not None
        kernels = (outcome, *outcome.alternatives)
        means = means or [_MeanResiduals(each, len(unit_of_row)) for each in kernels]
        for mean, each in zip(means, kernels, strict=False):
            mean.add(each, outcome.split.test)
        first, *others = (replace(each, residuals=()) for each in kernels)
        parts.append(replace(first, alternatives=tuple(others)))
        splits.append(outcome.split)

    tested = np.unique(np.concatenate([split.test for split in splits]))
    nulls = _nulls(parts, [np.unique(unit_of_row[split.test]) for split in splits])
    # The search of the middle split stands for all, so it fails only if most of them did.
    middle = sorted(range(len(parts)), key=lambda place: _last_score(parts[place]))[len(parts) // 2]
    typical = parts[middle]
    first, *others = (
        replace(each, null=null, residuals=mean.on(tested))
        for each, null, mean in zip((typical, *typical.alternatives), nulls, means, strict=False)
    )
    doubts = tuple(dict.fromkeys(doubt for part in parts for doubt in part.doubts))
    split = replace(splits[middle], test=tested)
    return replace(first, split=split, doubts=doubts, alternatives=tuple(others)), splits[middle]


def _last_score(outcome: Outcome) -> float:
    return outcome.search.scores[-1] if outcome.search and outcome.search.scores else 0.0


def _nulls(parts: Sequence[Outcome], units: Sequence[Rows]) -> list[Any]:
    """Return the null of the mean statistic, for each kernel."""
    nulls = [part.null for part in parts]
    if all(
        type(null) is QuadraticForm and len(null.matrix) == len(own)
        for null, own in zip(nulls, units, strict=True)
    ):
        by_kernel = zip(*((part, *part.alternatives) for part in parts), strict=False)
        return [_mean_form([each.null for each in kernel], units) for kernel in by_kernel]
    if all(type(null) is StandardNormal and not null.two_sided for null in nulls):
        return [StandardNormal(float(np.mean([null.value for null in nulls])))]
    return [SeparateNulls(tuple(parts))]


def _mean_form(forms: Sequence[QuadraticForm], units: Sequence[Rows]) -> QuadraticForm:
    """Average forms on different units, so that each unit has one sign in all of them."""
    every = np.unique(np.concatenate(units))
    matrix = np.zeros((len(every), len(every)))
    for form, own in zip(forms, units, strict=True):
        places = np.searchsorted(every, own)
        matrix[np.ix_(places, places)] += form.matrix / len(forms)
    return QuadraticForm(matrix, float(np.mean([form.value for form in forms])))
