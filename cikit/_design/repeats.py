"""Rows that repeat too often for chance: a bootstrap sample, a careless join, stacked copies."""

import numpy as np

from cikit._base.sizes import FEWEST_BLOCKS, FEWEST_REPEATS
from cikit._base.types import Floats, Rows
from cikit._input.sample import Sample
from cikit._numerics.rows import n_distinct, row_codes

LEAST_IDENTIFIED = 0.95  # the share of the distinct rows that one variable must tell apart
MOST_CHANCE = 0.7  # that two rows agree in the other variables anyway
LEVEL = 1e-4  # of the binomial test that they agree more often than that
LEAST_STACKED = 0.3  # the share of the rows that must occur once in every stacked copy
SORTING_COLUMNS = 4  # of a variable, by which rows count as neighbours


def copies(sample: Sample) -> Rows | None:
    """Return a label for each set of copies, or None if chance explains the repeated rows.

    Rows that tie in one variable by chance, or because it is discrete, differ in the others.
    Copies do not. A value that very many rows share, such as a zero, is no sign of copies.
    """
    from scipy.special import bdtrc

    if sample.counted or sample.groups is not None:
        return None
    leading = (x.values[:, 0] for x in (sample.a, sample.b, sample.c) if x.names)
    if any(sample.n_rows - n_distinct(column) < FEWEST_REPEATS for column in leading):
        return None
    effects = (column.codes for column in sample.fixed_effects)
    tables = [sample.a.values, sample.b.values, np.column_stack([sample.c.values, *effects])]
    parts = [row_codes(table) for table in tables]
    whole = row_codes(*parts)
    sizes = np.bincount(whole)
    if len(sizes) >= FEWEST_BLOCKS and _are_stacked(whole, tables):
        return whole
    is_mass = sizes > 8 + 4 * np.median(sizes)
    ordinary = ~is_mass[whole]
    n_kept = int((~is_mass).sum())
    if n_kept < FEWEST_BLOCKS or (n_repeats := ordinary.sum() - n_kept) < FEWEST_REPEATS:
        return None
    for place, part in enumerate(parts):
        if (n_values := len(np.unique(part[ordinary]))) < LEAST_IDENTIFIED * n_kept:
            continue
        others = row_codes(*parts[:place], *parts[place + 1 :])
        chance = _chance_of_agreeing(others[ordinary], [tables[place][ordinary]])
        n_ties = ordinary.sum() - n_values
        if chance <= MOST_CHANCE and bdtrc(n_repeats - 1, n_ties, chance) <= LEVEL:
            return row_codes(whole, np.where(ordinary, -1, np.arange(len(whole))))
    return None


def _are_stacked(whole: Rows, tables: list[Floats]) -> bool:
    """Tell whether many rows occur exactly m times, as complete rows do in m imputed copies.

    In an independent sample, the number ``n[m]`` of distinct rows that occur m times follows a
    mixture of Poisson laws, so that ``n[m]^2 <= n[m - 1] n[m + 1] (m + 1) / m`` in expectation.
    """
    sizes = np.bincount(whole)
    n = np.bincount(sizes, minlength=sizes.max() + 3)
    rows_by_size = n * np.arange(len(n))
    m = 2 + int(rows_by_size[2:].argmax())
    share = rows_by_size[m] / sizes.sum()
    # The root of a count has a standard error of 1/2, so this allows three of them.
    below, at, above = np.sqrt(n[m - 1 : m + 2]) + np.array([1.5, -1.5, 1.5])
    if n[m] < FEWEST_REPEATS or share < LEAST_STACKED or at**4 <= 1.5 * (below * above) ** 2:
        return False
    # An experiment with m replicates of a discrete response has such a peak too. There, many sets
    # fall one row short, or the response is so predictable that the replicates agree by chance.
    a, b, c = (table[sizes[whole] == m] for table in tables)
    chance = max(_chance_of_agreeing(row_codes(x), [c, other]) for x, other in ((a, b), (b, a)))
    is_unlikely = chance <= MOST_CHANCE and 2 * chance ** (m - 1) <= share
    return bool((m == 2 or 4 * n[m - 1] <= n[m]) and is_unlikely)


def _chance_of_agreeing(codes: Rows, given: list[Floats]) -> float:
    """Estimate the chance that two separate rows, which tie in `given`, have the same code.

    Neighbours in the order of `given` show how far the code depends on it.
    """
    chance = float(((np.bincount(codes) / len(codes)) ** 2).sum())
    distinct = np.unique(row_codes(*given), return_index=True)[1]
    if len(distinct) < 2:
        return chance
    keys = [column for table in given for column in table[distinct, :SORTING_COLUMNS].T]
    in_order = codes[distinct[np.lexsort(keys)]]
    return max(chance, float(np.mean(in_order[1:] == in_order[:-1])))
