"""What the design step sees and cannot treat, or the caller's choices left it no way to."""

import math

import numpy as np

from cikit._base.sizes import FEWEST_EFFECTIVE_ROWS
from cikit._design.codes import label_like, matched_sets
from cikit._design.design import Design
from cikit._design.guesses import OPTIONS_FOR_COPIES
from cikit._design.repeats import LEAST_IDENTIFIED, copies
from cikit._input.labels import are_sparse, lie_within
from cikit._input.sample import Sample
from cikit._numerics.rows import n_distinct, row_codes

MOST_WEIGHT = 0.1  # the share of the population that one row may stand for
MOST_REPEATED = 1.2  # rows for each distinct one, up to which such counts do little harm


def design_doubts(sample: Sample, may_hold_copies: bool) -> tuple[str, ...]:
    """Return the reasons to doubt any answer on these rows."""
    doubts = _dominant_weight_doubts(sample)
    if may_hold_copies and copies(sample) is not None:
        doubts += (
            "Rows repeat too often for chance, and copies are not independent. "
            + OPTIONS_FOR_COPIES,
        )
    if _is_full_grid(sample):
        doubts += (
            "Every combination of A, B and C occurs equally often, so there is nothing to test. If "
            "this is a table of counts, pass their column as counts=.",
        )
    return doubts


def count_doubts(given: Sample) -> tuple[str, ...]:
    """Doubt counts under which rows of equal C are always copies, as separate cases are not."""
    if not given.counted or given.counts is not None or not given.c.names:
        return ()
    n_distinct_rows = row_codes(given.a.values, given.b.values, given.c.values).max() + 1
    is_identified = row_codes(given.c.values).max() + 1 >= LEAST_IDENTIFIED * n_distinct_rows
    if not (is_identified and given.n_rows >= MOST_REPEATED * n_distinct_rows):
        return ()
    return (
        "Under counts, rows with equal C nearly always have equal A and B too, so a regression can "
        "learn them by heart. If the counts are sampling weights, pass them as weights=. If they "
        "count copies of one case, leave them out.",
    )


def _dominant_weight_doubts(sample: Sample) -> tuple[str, ...]:
    weights, effective = sample.weights, sample.effective_rows
    if weights is None or effective is None or effective > len(weights) / 2:
        return ()
    largest = weights.max() / weights.sum()
    if effective >= FEWEST_EFFECTIVE_ROWS and largest <= MOST_WEIGHT:
        return ()
    return (
        f"A few rows dominate the weights: the largest has {largest:.0%} of their sum, and all "
        f"rows are worth only {effective:.0f} of equal weight. Trim the largest weights, or test "
        "without them and put what they were made from in c.",
    )


def _is_full_grid(sample: Sample) -> bool:
    """Tell whether a table of counts seems to have been read as one observation to a row."""
    variables = sample.a, sample.b, sample.c
    fewest_cells = math.prod(n_distinct(x.values[:, 0]) for x in variables if x.names)
    if sample.counted or fewest_cells > sample.n_rows:
        return False
    parts = [row_codes(x.values) for x in variables]
    each = sample.n_rows / np.prod([part.max() + 1.0 for part in parts])
    return bool((np.bincount(row_codes(*parts)) == each).all())


def sparse_label_doubts(sample: Sample, design: Design, may_hold_codes: bool) -> tuple[str, ...]:
    """Return the doubts of a rejection, which categories that no regression can learn may cause."""
    if sample.counts is not None:  # no category is rare there
        return ()
    c, factors, suspects = sample.c, design.effects.factors if design.effects else (), []
    for field in (x for x in c.varying if x.width > 2 and x.kind != "calendar"):
        codes = c.column(field)
        if any(lie_within(factor, codes) for factor in factors):
            continue
        is_nested = sample.groups is not None and lie_within(codes, sample.groups)
        if is_nested or are_sparse(np.bincount(codes) * design.size_of() / design.n_rows):
            suspects.append(field.name)
    if may_hold_codes and not factors and (found := label_like(sample)):
        suspects.append(found[0])
    doubts = tuple(
        f"Column {name!r} of c acts as labels that are too rare, or too tied to the clusters, for "
        "a regression to learn, and its errors can pass for dependence. Merge rare labels. Or "
        "test with the default split, kernels and regression and without event: they then become "
        "fixed effects."
        for name in suspects
    )
    if not factors and (name := matched_sets(sample)):
        doubts += (
            f"Column {name!r} of c seems to number matched sets, but was taken for an amount, so "
            "rows were compared across the sets. Declare it categorical.",
        )
    return doubts
