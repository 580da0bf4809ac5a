"""The design step: from the rows as described, to the data and the design that later steps see."""

from dataclasses import replace

from cikit._design.absorbing import absorbed
from cikit._design.calendar import with_calendar
from cikit._design.clustering import Clustering, crossed, residual_scores
from cikit._design.curves import curves
from cikit._design.design import Design
from cikit._design.doubts import count_doubts, design_doubts, sparse_label_doubts
from cikit._design.guesses import with_guesses
from cikit._design.identifiers import rare_category_doubts, refuse_cluster_identifiers
from cikit._design.randomised import as_stated
from cikit._design.risk_sets import in_risk_sets
from cikit._design.series import blocks_of_time
from cikit._design.space import cells_of_space
from cikit._design.study import Study
from cikit._input.sample import Sample

_SPANNING = {"time", "space", "crossed groups"}  # the dependence that no clusters hold whole


def arranged(given: Sample, may_cluster: bool, may_absorb: bool, may_guess: bool = True) -> Study:
    """Return the study, with a note on each treatment that was not asked for.

    `may_absorb` lets the columns change: by fixed effects, and by a date's calendar. Without
    `may_guess`, repeated rows and whole numbers are taken at face value, and raise no doubt.
    """
    if given.assignment is not None:
        return as_stated(given, given.assignment)
    refuse_cluster_identifiers(given)
    may_absorb = may_absorb and not (given.aux_ac or given.aux_bc) and given.counts is None
    may_recode = may_absorb and given.follow_up is None
    sample, guess = with_guesses(given, may_cluster, may_recode) if may_guess else (given, "")
    if may_absorb:
        sample = replace(sample, c=with_calendar(sample.c))
    if not (sample.b.names and sample.a_varies):
        return Study(sample.a, sample.b, sample.c, Design.of(sample), given, sample.warnings)
    unabsorbed, effects = sample, None
    if sample.fixed_effects:
        sample, effects = absorbed(sample)
    sample, found = _clustered(sample)
    doubts = (*(found.doubts if found else ()), *rare_category_doubts(unabsorbed, sample))
    design = Design.of(sample)
    if sample.follow_up is not None:
        sample, persons = in_risk_sets(sample, sample.follow_up)
        design = replace(Design.of(sample), n_persons=given.n_rows, persons=persons)
    if found is not None:
        design = replace(
            design,
            inflation=found.inflation,
            block_length=found.block_length,
            sequence=found.sequence,
            spatial_range=found.spatial_range,
        )
    if effects is not None:
        inflation = design.inflation * effects.inflation(design.clusters)
        design = replace(design, effects=effects, inflation=inflation)
    is_described = bool(sample.described & {"time", "space"})
    doubts += design_doubts(sample, may_guess and (is_described or not may_cluster))
    doubts += count_doubts(given)
    of_rejection = sparse_label_doubts(sample, design, may_guess and not may_recode)
    variables = sample.a, sample.b, sample.c
    return Study(*variables, design, given, sample.warnings, doubts, of_rejection, guess)


def _clustered(sample: Sample) -> tuple[Sample, Clustering | None]:
    """Turn time, space and crossed clusters into one set of clusters, and an inflation."""
    if not sample.described & _SPANNING:
        return sample, None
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
    kept = replace(found[0], spatial_range=spatial_range)
    return replace(sample, groups=kept.clusters, crossed=others), kept
