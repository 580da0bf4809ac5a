"""Absorb sparse categories as fixed effects: contrasts within one need no estimate of its mean.

The fixed effects come off A and B themselves, so that their kernel features mean the same in
every category. The residuals of those later become contrasts too, which takes out whatever the
estimates missed. Contrasts tie a category's rows together, so they form a cluster.
"""

from dataclasses import replace

import numpy as np

from cikit._base.sizes import FEWEST_SERIES, MIN_CLUSTERS, STRATUM_ROWS
from cikit._base.types import Floats, Rows
from cikit._design.curves import coefficients, curves
from cikit._design.design import Design
from cikit._design.fixed_effects import FixedEffects
from cikit._input.labels import components, lie_within
from cikit._input.sample import Sample
from cikit._numerics.features import Space, leading_features
from cikit._numerics.order import fixed_stream
from cikit._numerics.rows import row_codes
from cikit._numerics.scaling import Scaler

SMOOTH_FEATURES = 32
ROUND_OFF = 1e-11
ITERATION_ERROR = 1e-6  # of the projections that several factors need


def absorbed(sample: Sample) -> tuple[Sample, FixedEffects]:
    factors: list[Rows] = []
    for column in sample.fixed_effects:
        if not any(lie_within(finer, column.codes) for finer in factors):
            factors.append(column.codes)
    first, *further = factors
    is_described = sample.described & {"groups", "time", "space"}
    effects = FixedEffects(first, first if is_described else _parts(first), tuple(further))
    notes = (
        f"Column {column.name!r} of c acts as {column.codes.max() + 1:,} labels, too many or too "
        "rare for a regression to learn. So they are fixed effects: rows are compared only within "
        "a label, and each is taken to shift A and B."
        for column in sample.fixed_effects
    )
    design = replace(Design.of(sample), effects=effects)
    both = without_effects(design, sample.c.values, np.hstack([sample.a.values, sample.b.values]))
    a, b = np.hsplit(both, [sample.a.values.shape[1]])
    return replace(
        sample,
        a=sample.a.holding(a),
        b=sample.b.holding(b),
        groups=_clusters(sample, effects.parts),
        warnings=(*sample.warnings, *notes),
    ), effects


def without_effects(design: Design, c: Floats, values: Floats) -> Floats:
    """Take off any fixed effects, as estimated beside a flexible fit to the rest of C.

    What that fit explains of the differences between categories stays, for the regression.
    """
    if design.effects is None:
        return values
    between, scaler = _basis(c), Scaler.of(values)
    basis, within = (design.contrasts(x, whole=True) for x in (between, scaler(values)))
    between -= basis
    round_off = ITERATION_ERROR if design.effects.further else ROUND_OFF
    within *= np.abs(within).max(axis=0) > round_off  # the effects may determine a column
    slopes = coefficients(design.weighted(basis), design.weighted(within))
    return scaler.scale * (within + between @ slopes)


def _clusters(sample: Sample, parts: Rows) -> Rows | None:
    """Return clusters that hold whole parts, where that leaves enough of them."""
    if sample.space is not None or sample.crossed is not None:
        return sample.groups
    if sample.groups is None:
        # Categories such as days lie along the time, and are no series of their own.
        return None if sample.time is not None and lie_within(sample.time, parts) else parts
    joined = components(parts, sample.groups)
    return joined if joined.max() + 1 >= MIN_CLUSTERS else sample.groups


def _basis(c: Floats) -> Floats:
    """Return curves and smooth interactions."""
    if not c.shape[1]:
        return np.zeros((len(c), 1))
    space = Space.of(None, c, "kernel_c")
    return np.hstack([curves(c), leading_features(space, SMOOTH_FEATURES)(space.points)])


def _parts(codes: Rows) -> Rows:
    """Cut large categories at random into small parts. One large cluster would drown the rest."""
    sizes = np.bincount(codes)
    order = np.lexsort((fixed_stream().random(len(codes)), codes))
    place = np.empty(len(codes), dtype=np.intp)
    place[order] = np.arange(len(codes)) - np.repeat(sizes.cumsum() - sizes, sizes)
    part_rows = np.clip(len(codes) // (2 * FEWEST_SERIES), 3, STRATUM_ROWS)
    return row_codes(codes, place % np.maximum(sizes // part_rows, 1)[codes])
