"""Guesses about a design that the call did not describe. Each names the way to overrule it."""

from dataclasses import replace

from cikit._design.codes import label_like
from cikit._design.repeats import LEAST_IDENTIFIED, copies
from cikit._input.labels import absorbable
from cikit._input.sample import Sample, SparseLabels
from cikit._numerics.rows import row_codes

OPTIONS_FOR_COPIES = (
    "If they are copies, give each set one label in groups=. If they are separate observations, "
    "pass counts=1. For stacked imputations, pass imputation=."
)
OPTIONS_FOR_CODES = (
    "If its numbers are codes, declare it categorical. If they are amounts, store them as floats."
)


def with_guesses(sample: Sample, may_cluster: bool, may_absorb: bool) -> tuple[Sample, str]:
    """Take repeated rows for clusters, and whole numbers that act as codes for categories.

    The text is the doubt to raise if the plain reading gives another answer. It may be empty.
    """
    notes, doubts = [], []
    is_described = sample.described & {"time", "space"}
    if may_cluster and not is_described and (clusters := copies(sample)) is not None:
        notes.append(
            f"Only {clusters.max() + 1:,} of the {sample.n_rows:,} rows are distinct, too few for "
            f"chance, so the copies of a row count as one cluster. {OPTIONS_FOR_COPIES}"
        )
        # Otherwise separate observations would make A and B functions of C, with nothing to test.
        if row_codes(sample.c.values).max() < LEAST_IDENTIFIED * clusters.max():
            doubts.append(
                "Many rows repeat, and the answer changes with whether they are taken for copies, "
                f"as here, or for separate observations. {OPTIONS_FOR_COPIES}"
            )
        sample = replace(sample, groups=clusters)
    if may_absorb and not sample.fixed_effects and (found := label_like(sample)) is not None:
        sample = replace(sample, fixed_effects=absorbable([SparseLabels(*found)]))
        for name in sample.absorbed_names:
            notes.append(
                f"Column {name!r} of c holds whole numbers that set the means of A and B in no "
                f"order, so it is taken for categories. {OPTIONS_FOR_CODES}"
            )
            doubts.append(
                f"The answer changes with whether column {name!r} of c is taken for categories, "
                f"as here, or for numbers. {OPTIONS_FOR_CODES}"
            )
    return replace(sample, warnings=(*sample.warnings, *notes)), " ".join(doubts)
