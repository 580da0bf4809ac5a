"""The steps from a call's arguments to a `Sample`."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations, starmap
from typing import Any

import numpy as np
import pandas as pd

from cikit._base.errors import InputError, few
from cikit._base.memory import within_memory
from cikit._base.sizes import MIN_CLUSTERS, MIN_EXACT_ROWS, MIN_ROWS
from cikit._base.types import Rows
from cikit._input.assignment import read_assignment, redrawn, split_off
from cikit._input.auxiliary import read_auxiliary
from cikit._input.coding import Coding, encode, learn_coding
from cikit._input.containers import Column, Piece, given_pieces, named_pieces, to_columns
from cikit._input.counts import can_deal, dealt, expanded, read_counts
from cikit._input.imputation import rows_of_copies, unshared_warnings
from cikit._input.labels import absorbable, needs_absorbing
from cikit._input.limits import rows_required
from cikit._input.missing import check_policy, taken, usable_rows
from cikit._input.rows import (
    MOST_COLUMNS,
    check_combination,
    check_weights,
    cluster_codes,
    coordinates,
    is_one_count,
    named_columns,
    relative_weights,
    singleton_warnings,
    survey_units,
    time_places,
)
from cikit._input.sample import Sample, SparseLabels, Variable
from cikit._input.survival import censoring_warnings, read_follow_up, unpacked_survival
from cikit._input.table import Table
from cikit._input.text import cluster_warnings
from cikit._input.totals import totals_warnings
from cikit._input.values import Values, read_clusters, read_values

_ROLES = ("a", "b", "c")
_READ_AS_VALUES = (*_ROLES, "time", "space", "weights", "event", "assignment")
_READ_AS_LABELS = ("groups", "imputation", "strata", "blocks")


@within_memory("Reading these data")
def read_sample(
    a: Any,
    b: Any,
    c: Any = None,
    *,
    data: Any = None,
    aux_ac: Any = None,
    aux_bc: Any = None,
    nan_policy: str = "raise",
    absorb: bool = False,
    deal: bool = False,
    fewest: int = MIN_ROWS,
    **row_arguments: Any,
) -> Sample:
    """Check the data of one test and code it as floats.

    The arguments are `cikit.test`'s. With `absorb`, columns of sparse categories are set aside
    as fixed effects. With `deal`, large counts need not be expanded. Fewer rows than `fewest`
    are refused.
    """
    check_policy(nan_policy)
    if data is None:
        a, row_arguments["event"] = unpacked_survival(a, row_arguments.get("event"))
    given = {"a": a, "b": b, "c": c}
    if data is None:
        table, names = None, None
        pieces = {role: given_pieces(given[role], role) for role in _ROLES}
    else:
        table = Table(data)
        names = {role: table.resolve(given[role], role) for role in _ROLES}
        pieces = {role: named_pieces(table, names[role], role) for role in _ROLES}
    described = {name: x for name, x in row_arguments.items() if x is not None}
    auxiliary = {side: x for side, x in (("a", aux_ac), ("b", aux_bc)) if x is not None}
    law = split_off(described, [f"aux_{side}c" for side in auxiliary])
    pieces |= {name: _row_pieces(x, name, table) for name, x in described.items()}
    columns = to_columns(pieces)
    if columns.get("counts") == [] and columns["a"] and is_one_count(described["counts"], "counts"):
        each_row = np.full(len(columns["a"][0].values), described["counts"])
        columns["counts"] = [Column("counts", "counts", False, each_row, None)]
    n_given = _check_shapes(columns, fewest)
    _refuse_shared_columns(given, columns, names)
    check_combination(columns, [f"aux_{side}c" for side in auxiliary])

    read = {role: list(map(read_values, columns.get(role, []))) for role in _READ_AS_VALUES}
    read |= {role: list(map(read_clusters, columns.get(role, []))) for role in _READ_AS_LABELS}
    for values in read["weights"]:
        check_weights(values)
    sizes = [*read["weights"], *map(read_values, columns.get("counts", []))]
    totals = totals_warnings([*read["a"], *read["b"], *read["c"]], sizes)
    dealt_counts = blocks = None
    if "counts" in described:
        repeats = read_counts(columns["counts"][0], fewest)
        n_given = int(repeats.sum())
        is_alone = len(described) == 1 and not auxiliary and law is None
        if deal and is_alone and can_deal(repeats, read["c"]):
            read, dealt_counts, blocks = dealt(read, repeats)
        else:
            read = expanded(read, repeats)
    copy_of_row = read["imputation"][0].array if read["imputation"] else None
    read, kept, notes = usable_rows(read, nan_policy, dealt_counts, fewest)
    if dealt_counts is not None and blocks is not None and kept is not None:
        dealt_counts, blocks = dealt_counts[kept], blocks[kept]
    n_kept = len(read["a"][0].array) if dealt_counts is None else int(dealt_counts.sum())
    copies = [(read, kept)]
    if copy_of_row is not None:
        each = rows_of_copies(read["imputation"][0])
        copies = [(taken(read, rows), _kept_in_copy(kept, rows, copy_of_row)) for rows in each]
        notes += unshared_warnings(
            read["imputation"][0], [*read["a"], *read["b"], *read["c"]], each
        )
    for values in read["groups"]:
        notes += cluster_warnings(values.column.title, values.labels or ())
    if "event" not in described:
        notes += censoring_warnings(read["a"]) + censoring_warnings(read["b"])
    absorb = absorb and not auxiliary and blocks is None and "event" not in described
    labels, c_as_given = _distinct_names(columns), c
    if callable(law) and names is not None:
        by_name = {x.name: x.values for x in columns["c"]}
        c_as_given = pd.DataFrame(by_name, index=pd.RangeIndex(n_given))

    def sample_of(read: Mapping[str, list[Values]], kept: Rows | None) -> Sample:
        sample, codings = _coded(read, labels, absorb, law is not None)
        redraw = partial(redrawn, law, c_as_given, n_given, kept)
        assignment = read_assignment(law, read, sample.b.fields, sample.b.values, redraw)
        extra, warnings = {}, [*totals, *notes, *sample.warnings]
        if len(read["groups"]) == 1 and sample.groups is not None:
            warnings += singleton_warnings(sample.groups)
        for side, rows in auxiliary.items():
            wanted = None if names is None else (names[side], names["c"])
            extra[side], more = read_auxiliary(
                rows, f"aux_{side}c", (codings[side], codings["c"]), wanted, nan_policy
            )
            warnings += more
        return replace(
            sample,
            groups=sample.groups if blocks is None else pd.factorize(blocks)[0],
            assignment=assignment,
            is_imputed=len(copies) > 1,
            counted="counts" in described,
            counts=None if dealt_counts is None else dealt_counts.astype(float),
            aux_ac=extra.get("a"),
            aux_bc=extra.get("b"),
            kept=kept,
            n_dropped=(n_given - n_kept) // len(copies),
            warnings=tuple(warnings),
        )

    return Sample.of_copies(starmap(sample_of, copies))


def _kept_in_copy(kept: Rows | None, rows: Rows, copy_of_row: Rows) -> Rows | None:
    """Return the positions that a copy's complete `rows` had in that copy as it was given."""
    if kept is None:
        return None
    return np.searchsorted(np.flatnonzero(copy_of_row == copy_of_row[kept[rows[0]]]), kept[rows])


def _coded(
    read: Mapping[str, list[Values]],
    labels: Mapping[str, tuple[str, ...]],
    absorb: bool,
    has_law: bool,
) -> tuple[Sample, dict[str, list[Coding]]]:
    """Turn complete columns into a sample."""
    times = time_places(read["time"][0]) if read["time"] else None
    fewest = MIN_CLUSTERS if times is None else 1  # a few long series are cut into blocks
    fewest = MIN_EXACT_ROWS if has_law or read["blocks"] or read["assignment"] else fewest
    strata = None
    if read["strata"]:
        strata, clusters = survey_units(read["strata"][0], read["groups"])
    else:
        clusters = [cluster_codes(values, fewest) for values in read["groups"]]
    follow_up = read_follow_up(read["a"], read["event"][0]) if read["event"] else None
    codings = {role: list(map(learn_coding, read[role])) for role in ("a", "b")}
    codings["c"], sparse = _code_c(read["c"], labels["c"], clusters, absorb)
    tested = _ROLES[1:] if follow_up else _ROLES  # a constant time of entry is no surprise
    a, b, c = (_variable(codings[role], labels[role], len(read["a"][0].array)) for role in _ROLES)
    return Sample(
        a,
        b,
        c,
        labels=tuple(labels.values()),
        groups=clusters[0] if clusters else None,
        crossed=clusters[1] if len(clusters) > 1 else None,
        strata=strata,
        time=times,
        space=coordinates(read["space"]) if read["space"] else None,
        weights=relative_weights(read["weights"][0]) if read["weights"] else None,
        follow_up=follow_up,
        fixed_effects=sparse,
        warnings=tuple(text for role in tested for text in _warnings(role, codings[role])),
    ), codings


def read_variable(columns: list[Values], role: str) -> tuple[Variable, list[str]]:
    """Code the complete columns of one variable by itself, and return its warnings too."""
    codings, names = list(map(learn_coding, columns)), tuple(x.column.name for x in columns)
    return _variable(codings, names, len(columns[0].array)), _warnings(role, codings)


def _row_pieces(given: Any, argument: str, table: Table | None) -> list[Piece]:
    if table is not None and (names := named_columns(given, argument, table)):
        return named_pieces(table, names, argument)
    if is_one_count(given, argument):
        return []  # it becomes a column once the number of rows is known
    is_short = isinstance(given, list | tuple) and len(given) <= MOST_COLUMNS.get(argument, 0)
    if is_short and all(np.ndim(column) == 1 for column in given):
        return [piece for column in given for piece in given_pieces(column, argument)]
    return given_pieces(given, argument)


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


def _check_shapes(columns: Mapping[str, list[Column]], fewest: int) -> int:
    """Return the number of rows."""
    for role in "a", "b":
        if not columns[role]:
            raise InputError(
                f"{role} is empty. Give it at least one column, of at least {MIN_ROWS} rows."
            )
    first = columns["a"][0].values
    if len(first) < (1 if "counts" in columns else fewest):
        remedy = "Use more rows or, if each stands for many, pass their numbers as counts=."
        if len(columns["a"]) >= MIN_ROWS:
            remedy = "If the observations are in the columns, transpose the arrays."
        elif len(first) and all(isinstance(value, str) for value in first):
            remedy = "Use more rows or, if these are column names, pass the table as data=."
        raise InputError(
            f"There are too few rows: a and b have {len(first)}, and the test needs "
            f"{rows_required(fewest)}. {remedy}"
        )
    return len(first)


def _refuse_shared_columns(
    given: Mapping[str, Any],
    columns: Mapping[str, list[Column]],
    names: Mapping[str, list[Any]] | None,
) -> None:
    """Refuse one column in two roles. Equal values under other names are a fair question."""
    for first, second in combinations(_ROLES, 2):
        if names is not None:
            others = set(names[second])
            shared = [f"column {name!r}" for name in names[first] if name in others]
        elif given[first] is given[second]:
            shared = [columns[first][0].title]
        else:
            by_name = {column.name: column for column in columns[first] if column.named}
            shared = [
                f"column {column.name!r}"
                for column in columns[second]
                if column.named and column.name in by_name and _equal(column, by_name[column.name])
            ]
        if shared:
            what = "values" if shared[0] == first else shared[0].removesuffix(f" of {first}")
            raise InputError(
                f"Both {first} and {second} hold the same {what}. A column can be in only one of "
                "a, b and c: remove it from the other."
            )


def _equal(one: Column, other: Column) -> bool:
    return bool(pd.Series(one.values, copy=False).equals(pd.Series(other.values, copy=False)))


def _warnings(role: str, codings: list[Coding]) -> list[str]:
    warnings = [text for coding in codings for text in coding.warnings]
    constant = [coding.main.column.name for coding in codings if coding.is_constant]
    # A wholly constant A or B settles the test, and the core says so.
    if constant and (role == "c" or len(constant) < len(codings)):
        what = "the constant column" if len(constant) == 1 else f"{len(constant)} constant columns"
        rest = " None is left, so the test is unconditional." * (len(constant) == len(codings))
        warnings.append(f"Dropped {what} from {role}: {few(constant)}.{rest}")
    return warnings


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

    return {role: tuple(claim(column.name) for column in columns[role]) for role in _ROLES}


def _variable(codings: list[Coding], names: tuple[str, ...], n_rows: int) -> Variable:
    values = encode(codings, [coding.main for coding in codings], n_rows)
    return Variable(values, tuple(map(Coding.field, codings, names)))
