"""Apply each treatment that the data call for."""

from dataclasses import replace

from cikit._base.errors import InputError
from cikit._design.absorbing import absorbed
from cikit._design.codes import label_like
from cikit._design.repeats import copies
from cikit._design.series import in_blocks, memory_of
from cikit._input.labels import absorbable
from cikit._input.sample import Sample


def arranged(sample: Sample, may_cluster: bool, may_absorb: bool, may_guess: bool = True) -> Sample:
    """Return the sample as the statistics are to see it, with a note on what was not asked for."""
    for name, given in (
        ("Two columns in groups", sample.crossed),
        ("space", sample.space),
        ("weights", sample.weights),
        ("event", sample.follow_up),
        ("imputation", sample.other_copies or None),
    ):
        if given is not None:
            raise InputError(f"{name} cannot be used yet. Leave it out.")
    notes, labels = [], sample.sparse
    if (
        may_guess
        and may_cluster
        and sample.time is None
        and (clusters := copies(sample)) is not None
    ):
        notes.append(
            f"Only {clusters.max() + 1:,} of the {sample.n_rows:,} rows are distinct, too few for "
            "chance, so the copies of a row count as one cluster. If they are separate "
            "observations, pass the distinct rows with counts=."
        )
        sample = replace(sample, groups=clusters)
        # Copies share their label, so whole labels are clusters that hold them.
        labels = labels and replace(labels, clusters=labels.codes)
    if labels is None and may_guess and may_absorb and (codes := label_like(sample)) is not None:
        labels = absorbable(*codes, sample.groups)
    if labels is not None:
        notes.append(
            f"Column {labels.name!r} of c acts as {labels.codes.max() + 1:,} labels, too many or "
            "too rare for a regression to learn. So rows are compared only within a label, and "
            "each label is taken to shift A and B."
        )
        sample = absorbed(sample, labels)
    if (memory := memory_of(sample)) is not None:
        sample = in_blocks(sample, memory)
    return replace(sample, warnings=(*sample.warnings, *notes))
