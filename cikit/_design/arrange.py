"""The design step: from the rows as described, to clusters that the statistics can take."""

from dataclasses import replace

from cikit._design.absorbing import absorbed
from cikit._design.calendar import with_calendar
from cikit._design.clustering import Clustering, crossed, residual_scores
from cikit._design.curves import curves
from cikit._design.guesses import with_guesses
from cikit._design.identifiers import rare_category_doubts, refuse_cluster_identifiers
from cikit._design.risk_sets import in_risk_sets
from cikit._design.series import blocks_of_time
from cikit._design.space import cells_of_space
from cikit._design.variance import fixed_effects_inflation
from cikit._input.sample import Sample


def arranged(sample: Sample, may_cluster: bool, may_absorb: bool, may_guess: bool = True) -> Sample:
    """Return the sample as the statistics are to see it, with a note on what was not asked for.

    `may_absorb` lets the columns change: by fixed effects, and by a date's calendar. Without
    `may_guess`, repeated rows and whole numbers are taken at face value, and raise no doubt.
    """
    refuse_cluster_identifiers(sample)
    if may_guess:
        sample = with_guesses(sample, may_cluster, may_absorb and sample.follow_up is None)
    else:
        sample = replace(sample, design=replace(sample.design, is_at_face_value=True))
    if may_absorb:
        sample = replace(sample, c=with_calendar(sample.c))
    if not (sample.b.names and (sample.a.names or sample.follow_up)):
        return sample
    clustered = _clustered(absorbed(sample) if sample.fixed_effects else sample)
    design = replace(
        clustered.design,
        inflation=clustered.design.inflation * fixed_effects_inflation(clustered),
        doubts=clustered.design.doubts + rare_category_doubts(sample, clustered),
    )
    sample = replace(clustered, design=design)
    return sample if sample.follow_up is None else in_risk_sets(sample, sample.follow_up)


def _clustered(sample: Sample) -> Sample:
    """Turn time, space and crossed clusters into one set of clusters, and an inflation."""
    if sample.time is None and sample.space is None and sample.crossed is None:
        return sample
    found = [Clustering(codes) for codes in (sample.groups, sample.crossed) if codes is not None]
    if sample.time is not None:
        found = [blocks_of_time(sample, sample.time)]
    spatial_range, others = None, None
    if sample.space is not None or len(found) > 1:
        scores = residual_scores(sample, curves(sample.c.values))
        if sample.space is not None:
            cells, spatial_range = cells_of_space(sample.space, scores)
            found.append(cells)
        if len(found) > 1:
            found[0], others = crossed(found[0], found[1], scores)
    design = replace(
        sample.design,
        inflation=found[0].inflation,
        block_length=found[0].block_length,
        sequence=found[0].sequence,
        spatial_range=spatial_range,
        doubts=found[0].doubts,
    )
    return replace(sample, groups=found[0].clusters, crossed=others, design=design)
