"""Cut a series into blocks that are long enough to be nearly independent."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cikit._base.errors import InputError
from cikit._base.sizes import FEWEST_BLOCKS, FEWEST_SERIES, MIN_CLUSTERS, MIN_ROWS
from cikit._base.types import Floats, Rows
from cikit._input.sample import Sample
from cikit._numerics.rows import sums_by
from cikit._numerics.scaling import Scaler
from cikit._numerics.series import autocorrelations, excess_variance

MOST_COLUMNS = 8  # of A or B, to judge its memory by
LENGTH_FACTOR = 0.9
MOST_BETWEEN = 0.5
# Bounds on times * (1 - autocorrelation), below which 99 of 100 random walks stay: as they are,
# and after a fit to a few others.
WANDERING, WANDERING_RESIDUAL = 25.0, 45.0


@dataclass(frozen=True)
class Memory:
    """What A and B remember in common, once the lines in C are out."""

    slots: Rows  # each row's place in time, series after series
    excess: float  # the share by which it raises the variance of a mean product
    wanders: bool


def memory_of(sample: Sample) -> Memory | None:
    """Return None without times, or with enough series for each to be a cluster."""
    if sample.time is None or not (sample.a.names and sample.b.names):
        return None
    series = np.zeros_like(sample.time) if sample.groups is None else sample.groups
    if series.max() + 1 >= (FEWEST_SERIES if sample.design.strata is None else MIN_CLUSTERS):
        return None
    slots = np.unique(series * (sample.time.max() + 1) + sample.time, return_inverse=True)[1]
    if (n_slots := int(slots.max()) + 1) < MIN_ROWS:
        raise InputError(
            f"There are too few distinct times in time: {n_slots}, and a series needs at least "
            f"{MIN_ROWS}. For many short series, name them with groups=."
        )
    c = sample.c.values
    design = np.column_stack([np.ones(len(c)), Scaler.of(c)(c)])
    raw, residuals, spreads = [], [], []
    for variable in sample.a, sample.b:
        values = variable.values[:, :MOST_COLUMNS]
        values = Scaler.of(values)(values)
        left = values - design @ np.linalg.lstsq(design, values)[0]
        ranks = pd.DataFrame(left).rank().to_numpy() - (len(left) + 1) / 2
        raw.append(_by_slot(slots, values))
        residuals.append(_by_slot(slots, ranks))
        spreads.append(_by_slot(slots, np.abs(ranks)))
    # Kernel statistics see the sizes of residuals too, which may remember when their signs do not.
    excess = max(excess_variance(*residuals), excess_variance(*spreads))
    wanders = all(
        n_slots * (1 - autocorrelations(x, 1)[0]) < min(bound, n_slots / 4)
        for pair, bound in ((raw, WANDERING), (residuals, WANDERING_RESIDUAL))
        for x in pair
    )
    return Memory(slots, excess, wanders)


def _by_slot(slots: Rows, values: Floats) -> Floats:
    return sums_by(slots, values) / np.bincount(slots)[:, None]


def in_blocks(sample: Sample, memory: Memory) -> Sample:
    n_slots = int(memory.slots.max()) + 1
    # This rate balances the dependence left between blocks against the noise of having few.
    needed = LENGTH_FACTOR * memory.excess ** (2 / 3) * n_slots ** (1 / 3)
    length = max(1, min(int(np.ceil(needed)), n_slots // FEWEST_BLOCKS))
    # The share of the variance that lies between blocks, if memory fades geometrically.
    between = memory.excess * (memory.excess + 2) / (2 * length * (memory.excess + 1))
    design = replace(
        sample.design,
        block_length=length,
        sequence=np.argsort(memory.slots, kind="stable"),
        needed_length=needed,
        inflation=1 / (1 - min(between, MOST_BETWEEN)),
        wanders=memory.wanders,
    )
    return replace(sample, groups=memory.slots * (n_slots // length) // n_slots, design=design)
