"""The steps from a call's arguments to a `Sample`."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from cikit._base.errors import InputError
from cikit._base.sizes import MIN_CLUSTERS, MIN_ROWS
from cikit._base.types import Rows
from cikit._input.auxiliary import read_auxiliary
from cikit._input.coding import Coding, encode, learn_coding
from cikit._input.containers import Column, Piece, given_pieces, named_pieces, to_columns
from cikit._input.counts import can_deal, dealt, expanded, read_counts
from cikit._input.labels import absorbable, needs_absorbing
from cikit._input.missing import check_policy, complete_rows
from cikit._input.rows import cluster_codes, named_columns, time_places
from cikit._input.sample import Sample, SparseLabels, Variable
from cikit._input.table import Table
from cikit._input.values import Values, read_clusters, read_values

_ROLES = ("a", "b", "c")


def read_sample(
    a: Any,
    b: Any,
    c: Any = None,
    *,
    data: Any = None,
    groups: Any = None,
    time: Any = None,
    counts: Any = None,
    aux_ac: Any = None,
    aux_bc: Any = None,
    nan_policy: str = "raise",
    absorb: bool = False,
    deal: bool = False,
) -> Sample:
    """Check the data of one test and code it as floats.

    The arguments are `cikit.test`'s. With `absorb`, a column of sparse labels is set aside for
    the design stage. With `deal`, large counts need not be expanded.
    """
    check_policy(nan_policy)
    given = {"a": a, "b": b, "c": c}
    if data is None:
        table, names = None, None
        pieces = {role: given_pieces(given[role], role) for role in _ROLES}
    else:
        table = Table(data)
        names = {role: table.resolve(given[role], role) for role in _ROLES}
        pieces = {role: named_pieces(table, names[role], role) for role in _ROLES}
    described = {"groups": groups, "time": time, "counts": counts}
    pieces |= {name: _row_pieces(x, name, table) for name, x in described.items() if x is not None}
    columns = to_columns(pieces)
    n_given = _check_shapes(columns)
    _refuse_shared_columns(given, columns, names)

    read = {role: list(map(read_values, columns.get(role, []))) for role in (*_ROLES, "time")}
    read["groups"] = list(map(read_clusters, columns.get("groups", [])))
    weights = blocks = None
    if counts is not None:
        repeats = read_counts(columns["counts"][0])
        n_given = int(repeats.sum())
        is_plain = all(x is None for x in (groups, time, aux_ac, aux_bc))
        if deal and is_plain and can_deal(repeats, read["c"]):
            read, weights, blocks = dealt(read, repeats)
        else:
            read = expanded(read, repeats)
    read, kept = complete_rows(read, nan_policy, weights)
    if weights is not None and blocks is not None and kept is not None:
        weights, blocks = weights[kept], blocks[kept]
    n_rows = len(read["a"][0].array)
    times = time_places(read["time"][0]) if read["time"] else None
    fewest = MIN_CLUSTERS if times is None else 1  # a few long series are cut into blocks
    clusters = cluster_codes(read["groups"][0], fewest) if read["groups"] else None
    if blocks is not None:
        clusters, absorb = pd.factorize(blocks)[0], False
    codings = {role: list(map(learn_coding, read[role])) for role in ("a", "b")}
    absorb = absorb and aux_ac is None and aux_bc is None
    codings["c"], sparse = _code_c(read["c"], clusters, absorb)
    warnings = [text for role in _ROLES for text in _warnings(role, codings[role])]

    auxiliary = {}
    for side, rows in ("a", aux_ac), ("b", aux_bc):
        if rows is not None:
            wanted = None if names is None else (names[side], names["c"])
            auxiliary[side], notes = read_auxiliary(
                rows, f"aux_{side}c", (codings[side], codings["c"]), wanted, nan_policy
            )
            warnings += notes

    labels = _distinct_names(columns)
    a, b, c = (_variable(codings[role], labels[role], n_rows) for role in _ROLES)
    return Sample(
        a,
        b,
        c,
        labels=tuple(labels.values()),
        groups=clusters,
        time=times,
        counted=counts is not None,
        counts=None if weights is None else weights.astype(float),
        sparse=sparse,
        aux_ac=auxiliary.get("a"),
        aux_bc=auxiliary.get("b"),
        kept=kept,
        n_dropped=n_given - (n_rows if weights is None else int(weights.sum())),
        warnings=tuple(warnings),
    )


def _row_pieces(given: Any, argument: str, table: Table | None) -> list[Piece]:
    if table is not None and (names := named_columns(given, argument, table)):
        return named_pieces(table, names, argument)
    return given_pieces(given, argument)


def _code_c(
    columns: list[Values], groups: Rows | None, absorb: bool
) -> tuple[list[Coding], SparseLabels | None]:
    """Code C. Of the columns of labels that need it, the one with the most is left to absorb."""
    coded = {
        place: pd.factorize(values.array)[0]
        for place, values in enumerate(columns)
        if absorb and values.kind in {"text", "categories"}
    }
    needy = [place for place, codes in coded.items() if needs_absorbing(codes, groups)]
    chosen = max(needy, key=lambda place: coded[place].max(), default=None)
    sparse = None
    if chosen is not None:
        sparse = absorbable(columns[chosen].column.name, coded[chosen], groups)
    return [
        learn_coding(values, is_absorbed=sparse is not None and place == chosen)
        for place, values in enumerate(columns)
    ], sparse


def _check_shapes(columns: Mapping[str, list[Column]]) -> int:
    """Return the number of rows."""
    for role in "a", "b":
        if not columns[role]:
            raise InputError(
                f"{role} is empty. Give it at least one column, of at least {MIN_ROWS} rows."
            )
    if "groups" in columns and len(columns["groups"]) != 1:
        raise InputError(
            f"groups must be one column of cluster labels, not {len(columns['groups'])}. To "
            "combine columns, use table.groupby([...]).ngroup()."
        )
    for argument in "time", "counts":
        if argument in columns and len(columns[argument]) != 1:
            raise InputError(f"{argument} must be one column, not {len(columns[argument])}.")
    first = columns["a"][0].values
    if len(first) < (1 if "counts" in columns else MIN_ROWS):
        remedy = "Use more rows or, if each stands for many, pass their numbers as counts=."
        if len(columns["a"]) >= MIN_ROWS:
            remedy = "If the observations are in the columns, transpose the arrays."
        elif len(first) and all(isinstance(value, str) for value in first):
            remedy = "Use more rows or, if these are column names, pass the table as data=."
        raise InputError(
            f"There are too few rows: a and b have {len(first)}, and the test needs at least "
            f"{MIN_ROWS}. {remedy}"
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
            shared = [f"column {name!r}" for name in names[first] if name in names[second]]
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
        listed = ", ".join(map(repr, constant[:10])) + (", ..." if len(constant) > 10 else "")
        what = "the constant column" if len(constant) == 1 else f"{len(constant)} constant columns"
        rest = " None is left, so the test is unconditional." * (len(constant) == len(codings))
        warnings.append(f"Dropped {what} from {role}: {listed}.{rest}")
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
    varying = [(name, x) for name, x in zip(names, codings, strict=True) if x.width]
    widths = np.array([coding.width for _, coding in varying], dtype=np.intp)
    return Variable(
        values=encode(codings, [coding.main for coding in codings], n_rows),
        names=tuple(name for name, _ in varying),
        source=np.repeat(np.arange(len(varying)), widths),
        categorical=tuple(coding.categorical for _, coding in varying),
        fields=tuple(map(Coding.field, codings, names)),
    )
