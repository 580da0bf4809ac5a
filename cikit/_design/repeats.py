"""Rows that repeat too often for chance, as in a bootstrap sample or a careless join."""

import numpy as np

from cikit._base.sizes import FEWEST_BLOCKS, FEWEST_REPEATS
from cikit._base.types import Rows
from cikit._input.sample import Sample
from cikit._numerics.rows import n_distinct, row_codes

LEAST_IDENTIFIED = 0.95  # the share of the distinct rows that one variable must tell apart
MOST_CHANCE = 0.7  # that two rows agree in the other variables anyway


def copies(sample: Sample) -> Rows | None:
    """Return a label for each set of copies, or None if the ties look honest.

    Rows that tie in one variable by chance, or because it is discrete, differ in the others.
    Copies do not. A value that very many rows share, such as a zero, is honest too.
    """
    if sample.counted or sample.groups is not None:
        return None
    leading = (x.values[:, 0] for x in (sample.a, sample.b, sample.c) if x.names)
    if any(sample.n_rows - n_distinct(column) < FEWEST_REPEATS for column in leading):
        return None
    labels = [column.codes for column in sample.fixed_effects]
    parts = [row_codes(sample.a.values), row_codes(sample.b.values)]
    parts.append(row_codes(sample.c.values, *labels))
    whole = row_codes(*parts)
    sizes = np.bincount(whole)
    is_mass = sizes > 8 + 4 * np.median(sizes)
    ordinary = ~is_mass[whole]
    n_kept = int((~is_mass).sum())
    if n_kept < FEWEST_BLOCKS or ordinary.sum() - n_kept < FEWEST_REPEATS:
        return None
    for place, part in enumerate(parts):
        others = row_codes(*parts[:place], *parts[place + 1 :])[ordinary]
        chance = ((np.bincount(others) / len(others)) ** 2).sum()
        identified = len(np.unique(part[ordinary])) / n_kept
        if identified >= LEAST_IDENTIFIED and chance <= MOST_CHANCE:
            return row_codes(whole, np.where(ordinary, -1, np.arange(len(whole))))
    return None
