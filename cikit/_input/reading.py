"""The steps from a call's arguments to a `Sample`."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from cikit._base.memory import within_memory
from cikit._base.sizes import MIN_CLUSTERS, MIN_EXACT_ROWS, MIN_ROWS
from cikit._base.types import Rows
from cikit._input.arguments import ROLES, Arguments
from cikit._input.assignment import RANDOMISING, read_assignment, redrawn
from cikit._input.auxiliary import read_auxiliary
from cikit._input.cases import Cases, check_policy
from cikit._input.coding import Coding, coding_warnings, learn_coding, variable_of
from cikit._input.containers import Column
from cikit._input.counts import counted
from cikit._input.imputation import imputed_copies
from cikit._input.labels import absorbable, needs_absorbing
from cikit._input.rows import (
    check_weights,
    cluster_codes,
    coordinates,
    relative_weights,
    singleton_warnings,
    survey_units,
    time_places,
)
from cikit._input.sample import Sample, SparseLabels
from cikit._input.survival import censoring_warnings, read_follow_up
from cikit._input.text import cluster_warnings
from cikit._input.totals import totals_warnings
from cikit._input.values import Values, read_clusters, read_values

_READ_AS_VALUES = (*ROLES, "time", "space", "counts", "weights", "event", "assignment")
_READ_AS_LABELS = ("groups", "imputation", "strata", "blocks")


@within_memory("Reading these data")
def read_sample(
    a: Any,
    b: Any,
    c: Any = None,
    *,
    data: Any = None,
    nan_policy: str = "raise",
    absorb: bool = False,
    deal: bool = False,
    fewest: int = MIN_ROWS,
    **options: Any,
) -> Sample:
    """Check the data of one test and code it as floats.

    The arguments are `cikit.test`'s. With `absorb`, columns of sparse categories are set aside
    as fixed effects. With `deal`, large counts need not be expanded. Fewer rows than `fewest`
    are refused.
    """
    check_policy(nan_policy)
    given = Arguments.of(a, b, c, data, fewest, **options)
    columns, labels = given.columns, _distinct_names(given.columns)
    read = {role: list(map(read_values, columns.get(role, []))) for role in _READ_AS_VALUES}
    read |= {role: list(map(read_clusters, columns.get(role, []))) for role in _READ_AS_LABELS}
    for values in read["weights"]:
        check_weights(values)
    notes = totals_warnings(
        [*read["a"], *read["b"], *read["c"]], [*read["weights"], *read["counts"]]
    )
    every = Cases(read)
    for counts in read["counts"]:
        every = counted(every, counts, fewest, may_deal=deal and len(given.options) == 1)
    usable, dropped = every.of_positive_weight(fewest)
    usable = usable.complete(nan_policy, fewest)
    copies, unshared = imputed_copies(usable, every)
    notes += dropped + unshared
    for values in usable["groups"]:
        notes += cluster_warnings(values.column.title, values.labels or ())
    if not read["event"]:
        notes += censoring_warnings(usable["a"]) + censoring_warnings(usable["b"])
    absorb &= usable.blocks is None and not given.options.keys() & {"event", "aux_ac", "aux_bc"}
    is_exact = any(name in given.options for name in RANDOMISING)
    if callable(given.law) and data is not None:
        c = pd.DataFrame({x.name: x.values for x in columns["c"]}, pd.RangeIndex(every.size))

    def sample_of(cases: Cases) -> Sample:
        sample, codings = _coded(cases, labels, absorb, is_exact)
        redraw = partial(redrawn, given.law, c, every.size, cases)
        extra, warnings = {}, [*notes, *sample.warnings]
        for side in (side for side in "ab" if f"aux_{side}c" in given.options):
            name, names = f"aux_{side}c", given.names and (given.names[side], given.names["c"])
            extra[name], more = read_auxiliary(
                given.options[name], name, (codings[side], codings["c"]), names or None, nan_policy
            )
            warnings += more
        return replace(
            sample,
            assignment=read_assignment(given.law, cases, sample.b.fields, sample.b.values, redraw),
            is_imputed=len(copies) > 1,
            counted=bool(read["counts"]),
            n_dropped=(every.size - usable.size) // len(copies),
            warnings=tuple(warnings),
            aux_ac=extra.get("aux_ac"),
            aux_bc=extra.get("aux_bc"),
        )

    return Sample.of_copies(map(sample_of, copies))


def _coded(
    read: Cases, labels: Mapping[str, tuple[str, ...]], absorb: bool, is_exact: bool
) -> tuple[Sample, dict[str, list[Coding]]]:
    """Turn complete columns into a sample."""
    # A few long series are cut into blocks.
    fewest = MIN_EXACT_ROWS if is_exact else 1 if read["time"] else MIN_CLUSTERS
    times = time_places(read["time"][0]) if read["time"] else None
    strata = None
    if read["strata"]:
        strata, clusters = survey_units(read["strata"][0], read["groups"])
    else:
        clusters = [cluster_codes(values, fewest) for values in read["groups"]]
    follow_up = read_follow_up(read["a"], read["event"][0]) if read["event"] else None
    codings = {role: list(map(learn_coding, read[role])) for role in ("a", "b")}
    codings["c"], sparse = _code_c(read["c"], labels["c"], clusters, absorb)
    tested = ROLES[1:] if follow_up else ROLES  # a constant time of entry is no surprise
    warnings = [text for role in tested for text in coding_warnings(role, codings[role])]
    a, b, c = (variable_of(codings[role], labels[role], len(read)) for role in ROLES)
    groups, crossed, *_ = *clusters, None, None
    return Sample(
        a,
        b,
        c,
        labels=tuple(labels.values()),
        groups=groups if read.blocks is None else pd.factorize(read.blocks)[0],
        crossed=crossed,
        strata=strata,
        time=times,
        space=coordinates(read["space"]) if read["space"] else None,
        weights=relative_weights(read["weights"][0]) if read["weights"] else None,
        follow_up=follow_up,
        counts=read.counts.values,
        fixed_effects=sparse,
        kept=read.kept,
        warnings=(*warnings, *singleton_warnings(clusters)),
    ), codings


def _code_c(
    columns: list[Values], names: tuple[str, ...], clusters: list[Rows], absorb: bool
) -> tuple[list[Coding], tuple[SparseLabels, ...]]:
    """Code C, and set aside the columns that need fixed effects."""
    categorical = [
        SparseLabels(name, pd.factorize(values.array)[0])
        for name, values in zip(names, columns, strict=True)
        if absorb and values.kind in {"text", "categories"}
    ]
    sparse = absorbable([x for x in categorical if needs_absorbing(x.codes, *clusters)])
    absorbed = {column.name for column in sparse}
    return [
        learn_coding(x, name in absorbed) for name, x in zip(names, columns, strict=True)
    ], sparse


def _distinct_names(columns: Mapping[str, list[Column]]) -> dict[str, tuple[str, ...]]:
    """Number the repeats of a name, since results are labelled by it."""
    taken: dict[str, int] = {}

    def claim(name: str) -> str:
        candidate = name
        while candidate in taken:
            taken[name] += 1
            candidate = f"{name} ({taken[name]})"
        taken[candidate] = 1
        return candidate

    return {role: tuple(claim(column.name) for column in columns[role]) for role in ROLES}
