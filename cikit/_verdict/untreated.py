"""What the design step found and could not treat, or the caller's choices left no way to."""

import numpy as np

from cikit._design.codes import label_like
from cikit._design.guesses import OPTIONS_FOR_COPIES
from cikit._design.repeats import copies
from cikit._input.labels import are_sparse, lie_within
from cikit._verdict.case import Case


def design_doubts(case: Case) -> tuple[str, ...]:
    return case.sample.design.doubts


def repeat_doubts(case: Case) -> tuple[str, ...]:
    if case.sample.design.is_at_face_value or copies(case.sample) is None:
        return ()
    return (
        f"Rows repeat too often for chance, and copies are not independent. {OPTIONS_FOR_COPIES}",
    )


def sparse_label_doubts(case: Case) -> tuple[str, ...]:
    """Doubt a rejection that categories which no regression can learn may have caused."""
    sample, c, design = case.sample, case.sample.c, case.sample.design
    if case.nominal > case.alpha or sample.counts is not None:  # no category is rare there
        return ()
    factors = () if design.strata is None else (design.strata, *design.further_effects)
    suspects = []
    for place, field in enumerate(field for field in c.fields if field.width):
        if field.width <= 2 or field.kind == "calendar":
            continue
        codes = c.values[:, c.source == place].argmax(axis=1)
        if any(lie_within(factor, codes) for factor in factors):
            continue
        is_nested = sample.groups is not None and lie_within(codes, sample.groups)
        if is_nested or are_sparse(np.bincount(codes) * sample.size_of() / sample.n_rows):
            suspects.append(field.name)
    if not (factors or design.is_at_face_value) and (found := label_like(sample)):
        suspects.append(found[0])
    return tuple(
        f"Column {name!r} of c acts as labels that are too rare, or too tied to the clusters, for "
        "a regression to learn, and its errors can pass for dependence. Merge rare labels. Or "
        "test with the default split, kernels and regression and without event: they then become "
        "fixed effects."
        for name in suspects
    )
