"""A statistic's value under each arrangement of a randomised B, and the exact p-value."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cikit._base.memory import require_memory
from cikit._base.progress import report_stage
from cikit._base.types import Floats
from cikit._design.arrangements import arrangements
from cikit._design.design import Design
from cikit._numerics.rows import sums_by

TIE = 1e-9  # of the largest value: round-off must not break a tie


@dataclass(frozen=True, eq=False)
class Randomised:
    """A statistic beside the values that other arrangements of B give it."""

    value: float
    others: Floats
    chances: Floats | None  # of `others`, where they are all the arrangements
    surprise: float  # how far the observed B lies from its law, in standard deviations

    def pvalue_at(self, value: float) -> float:
        reaches = self.others >= value - TIE * np.abs(self.others).max()
        if self.chances is None:
            return (1 + int(reaches.sum())) / (1 + len(reaches))
        return min(float(self.chances[reaches].sum()), 1.0)


def randomised(
    design: Design,
    x: Floats,
    statistic: Callable[[Floats, Floats], Floats],
    as_scores: bool,
    count: int,
    rng: np.random.Generator,
) -> Randomised:
    """See `Problem.randomised`."""
    law = design.assignment
    assert law is not None
    width, has_shapes = law.observed.shape[1], as_scores and not law.are_labels
    what = f"An exact test of {x.shape[1] * width:,} products under {count:,} arrangements"
    require_memory(9 * count * x.shape[1] * width, what, "Use fewer columns or n_resamples.")

    def features(z: Floats) -> Floats:
        if not has_shapes:
            return z
        angles = 1.2 * z.astype(np.float32)  # which makes the waves many times cheaper
        return np.hstack([z, np.cos(angles), np.sin(2 * angles) / 2])

    # A function draws each row's B, whatever it does with the clusters.
    units = design.unit_of_row if law.draw is None else np.arange(design.n_rows)
    found = arrangements(law, units, features, as_scores, count, rng)
    # The sums of B itself, and of B times its mean, show whether it fits its law.
    checks = np.column_stack([np.ones(len(found.means)), found.means - found.means.mean(axis=0)])
    by_unit = np.hstack([sums_by(units, design.weighted(x)), checks])
    parts: list[Floats] = []
    for batch in found.batches:
        report_stage("resampling", min(batch.shape[1] * len(parts), count), count)
        parts.append(np.tensordot(batch, by_unit, 1).transpose(1, 2, 0))
    sums = np.concatenate(parts)
    observed = 0
    if found.chances is not None:  # it is among those listed, and must not count twice
        observed, sums = int(np.abs(sums[1:] - sums[0]).sum(axis=(1, 2)).argmin()), sums[1:]
    sums -= np.average(sums, axis=0, weights=found.chances)
    own, checked = np.split(sums, [x.shape[1]], axis=1)
    values = statistic(own[:, :, :width], own[:, :, width:])
    others = slice(int(found.chances is None), None)
    variances = np.average(checked[others] ** 2, axis=0, weights=found.chances)
    surprise = np.abs(checked[observed]) / (np.sqrt(variances) + 1e-6)
    return Randomised(float(values[observed]), values[others], found.chances, float(surprise.max()))
