"""Designs under which a test is exact: those that the caller states, and those that C implies."""

from dataclasses import replace

import numpy as np

from cikit._base.errors import InputError
from cikit._base.sizes import MIN_ROWS, MOST_CELLS_SHUFFLED, MOST_PAIRS_SHUFFLED
from cikit._design.design import Design
from cikit._design.doubts import design_doubts
from cikit._design.fixed_effects import FixedEffects
from cikit._design.study import Study
from cikit._input.assignment import Assignment
from cikit._input.sample import Sample
from cikit._numerics.rows import n_distinct, row_codes

MOST_VALUES = 12  # of a column of numbers that counts as discrete
# Each cell of C costs a row. These shares of the rows must be left, if C is discrete and if not.
LEAST_LEFT_DISCRETE, LEAST_LEFT = 2 / 3, 0.9


def as_stated(given: Sample, law: Assignment) -> Study:
    """Return the study of a B whose law is known. Nothing is guessed, since a guess would see B."""
    notes = []
    if law.blocks is None:
        exact = "B was drawn from the stated law"
    else:
        exact = "B was shuffled " + ("within the blocks" if law.blocks.any() else "among all rows")
        varies = (
            np.bincount(law.blocks[np.unique(row_codes(law.blocks, law.observed), True)[1]]) > 1
        )
        if not varies.any():
            raise InputError(
                "b never varies within a block of blocks, so no shuffle changes it. If whole "
                "clusters were assigned, pass them as groups, with blocks=True."
            )
        if not varies.all():
            notes.append(
                f"B does not vary in {(~varies).sum()} of the {len(varies)} blocks, which "
                "add nothing to the test."
            )
    exact += ", cluster by cluster" * (given.groups is not None)
    return _study(given, law, exact, warnings=(*given.warnings, *notes))


def exact_if_possible(study: Study) -> Study:
    has_copies = study.design.clusters is not None and study.design.effects is None
    return study if study.exact or has_copies else within_cells(study.given) or study


def within_cells(given: Sample) -> Study | None:
    """Return the study that shuffles B among rows of equal C, if that is quick and loses little."""
    if given.described - {"counts"}:
        return None
    a, b, c = given.a.values, given.b.values, given.c.values
    if not 0 < b.size <= MOST_CELLS_SHUFFLED or a.shape[1] * b.shape[1] > MOST_PAIRS_SHUFFLED:
        return None
    least = LEAST_LEFT
    if all(n_distinct(column) <= MOST_VALUES for column in c.T):
        # Sparse labels would cost their rows as fixed effects too, and few rows have no other test.
        least = LEAST_LEFT_DISCRETE if c.shape[1] and len(c) >= MIN_ROWS else 1 / 3
    elif n_distinct(c[:, 0]) > (1 - least) * len(c):
        return None
    cells = row_codes(c, *(column.codes for column in given.fixed_effects))
    if cells.max() + 1 > (1 - least) * len(c):
        return None
    are_labels = all(given.b.categorical) or row_codes(b).max() == 1
    law = Assignment(b, are_labels, blocks=cells)
    exact = "the rows are independent draws from one population"
    return _study(given, law, exact, given.warnings, design_doubts(given, may_hold_copies=False))


def _study(
    given: Sample,
    law: Assignment,
    exact: str,
    warnings: tuple[str, ...],
    doubts: tuple[str, ...] = (),
) -> Study:
    design = replace(Design.of(given), assignment=law)
    if given.fixed_effects:
        first, *further = (column.codes for column in given.fixed_effects)
        design = replace(design, effects=FixedEffects(first, first, tuple(further)))
    return Study(given.a, given.b, given.c, design, given, warnings, doubts, exact=exact)
