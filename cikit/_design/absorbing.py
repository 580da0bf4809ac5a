"""Absorb sparse labels: contrasts within a label need no estimate of its mean.

Each label's effect comes off A and B themselves, so that their kernel features mean the same in
every label. The residuals of those are later centred within strata, which takes out whatever the
estimate missed, and each stratum is one cluster.
"""

from dataclasses import replace

import numpy as np

from cikit._base.sizes import FEWEST_SERIES, STRATUM_ROWS
from cikit._base.types import Floats, Rows
from cikit._design.curves import coefficients, curves
from cikit._input.sample import Design, Sample, SparseLabels, Variable
from cikit._numerics.features import Space, leading_features
from cikit._numerics.order import fixed_stream
from cikit._numerics.rows import means_by, row_codes
from cikit._numerics.scaling import Scaler

SMOOTH_FEATURES = 32
ROUND_OFF = 1e-11


def absorbed(sample: Sample, labels: SparseLabels) -> Sample:
    basis = _basis(sample.c.values)
    between = means_by(labels.codes, basis)
    basis -= between

    def without_effects(variable: Variable) -> Variable:
        """Take off the fixed effects, estimated beside a flexible fit to the rest of C."""
        scaler = Scaler.of(variable.values)
        values = scaler(variable.values)
        within = values - means_by(labels.codes, values)
        within *= np.abs(within).max(axis=0) > ROUND_OFF
        within += between @ coefficients(basis, within)
        within *= scaler.scale  # an effect is in the caller's units
        within.flags.writeable = False
        return replace(variable, values=within)

    is_panel = labels.clusters is not None or sample.time is not None
    strata = labels.codes if is_panel else _strata(labels.codes)
    return replace(
        sample,
        a=without_effects(sample.a),
        b=without_effects(sample.b),
        groups=strata if labels.clusters is None else labels.clusters,
        design=Design(
            strata=strata, cut_labels=labels.codes if strata.max() > labels.codes.max() else None
        ),
    )


def _basis(c: Floats) -> Floats:
    """Return curves and smooth interactions."""
    if not c.shape[1]:
        return np.zeros((len(c), 1))
    space = Space.of(None, c, "kernel_c")
    return np.hstack([curves(c), leading_features(space, SMOOTH_FEATURES)(space.points)])


def _strata(codes: Rows) -> Rows:
    """Cut large labels at random into small parts. One large cluster would drown the rest."""
    sizes = np.bincount(codes)
    order = np.lexsort((fixed_stream().random(len(codes)), codes))
    place = np.empty(len(codes), dtype=np.intp)
    place[order] = np.arange(len(codes)) - np.repeat(sizes.cumsum() - sizes, sizes)
    stratum_rows = np.clip(len(codes) // (2 * FEWEST_SERIES), 3, STRATUM_ROWS)
    return row_codes(codes, place % np.maximum(sizes // stratum_rows, 1)[codes])
