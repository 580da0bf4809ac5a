"""Repeated rows and sparse labels that the caller's choices left no way to treat."""

import numpy as np

from cikit._design.codes import label_like
from cikit._design.repeats import copies
from cikit._input.labels import are_sparse, lie_within
from cikit._verdict.case import Case


def repeat_doubts(case: Case) -> tuple[str, ...]:
    if copies(case.sample) is None:
        return ()
    return (
        "Rows repeat too often for chance, and copies are not independent. Drop them, or give "
        "each set of copies one label in groups=. If they are separate observations, pass the "
        "distinct rows with counts=.",
    )


def sparse_label_doubts(case: Case) -> tuple[str, ...]:
    """Doubt a rejection that labels which no regression can learn may have caused."""
    sample, c = case.sample, case.sample.c
    if case.nominal > case.alpha or sample.counts is not None:  # no label is rare there
        return ()
    strata, suspects = sample.design.strata, []
    for place in np.flatnonzero(np.bincount(c.source) > 2):
        codes = c.values[:, c.source == place].argmax(axis=1)
        if strata is not None and lie_within(strata, codes):
            continue
        is_nested = sample.groups is not None and lie_within(codes, sample.groups)
        if is_nested or are_sparse(np.bincount(codes)):
            suspects.append(c.names[place])
    if strata is None and (found := label_like(sample)):
        suspects.append(found[0])
    return tuple(
        f"Column {name!r} of c acts as labels that are too rare, or too tied to the clusters, for "
        "a regression to learn, and its errors can pass for dependence. Merge rare labels. Or use "
        "a test with the default split, kernels and regression, and groups that do not cut across "
        "the labels: it compares rows within the labels of one such column."
        for name in suspects
    )
