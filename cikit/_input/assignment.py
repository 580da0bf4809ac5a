"""Reading how B was randomised: shuffled within blocks, or drawn from a known law."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from cikit._base.errors import CikitError, InputError, few
from cikit._base.types import Floats, Rows
from cikit._input.cases import Cases
from cikit._input.containers import given_pieces, to_columns
from cikit._input.fields import Field
from cikit._input.values import Values, numbers_of, read_values
from cikit._numerics.rows import row_codes

RANDOMISING = ("blocks", "assignment")
_FORMS = (
    "assignment must be each row's chance of the second of two values of b (1, True, or the later "
    "label), a table with a column of chances for each value, or a function (c, rng) that draws b"
)


@dataclass(frozen=True, eq=False)
class Assignment:
    """B's law, as one of `blocks`, `chances` and `draw`."""

    observed: Floats  # B, in the coding of `values` or of `draw`
    are_labels: bool
    blocks: Rows | None = None
    chances: Floats | None = None  # by row and value
    values: Floats | None = None  # the coding of each value that has a chance
    draw: Callable[[np.random.Generator], Floats] | None = None


def refuse_randomisation(keywords: Mapping[str, Any]) -> None:
    for name in (name for name in RANDOMISING if keywords.get(name) is not None):
        raise InputError(
            f"{name} says how one B was drawn, and this call tests many columns in turn. Use "
            "cikit.test or cikit.test_many for that B, or leave it out."
        )


def is_no_column(law: Any) -> bool:
    return callable(law) or isinstance(law, Real | np.bool_)


def read_assignment(
    law: Any,
    read: Cases,
    fields: tuple[Field, ...],
    coded: Floats,
    redraw: Callable[[np.random.Generator], list[Values]],
) -> Assignment | None:
    """Return B's law on the complete rows. `law` is that of `Arguments`, and `coded` is B."""
    are_labels = all(x.is_categorical for x in fields)
    if read["blocks"] or law is True or law is np.True_:
        labels = read["blocks"][0].array if read["blocks"] else np.zeros(len(coded), dtype=int)
        are_labels = are_labels or row_codes(coded).max() == 1
        return Assignment(coded, are_labels, blocks=pd.factorize(labels)[0])
    if callable(law):

        def draw(rng: np.random.Generator) -> Floats:
            return _coded_like(read["b"], redraw(rng))

        return Assignment(_coded_like(read["b"], read["b"]), are_labels, draw=draw)
    if law is None and not read["assignment"]:
        return None
    return _from_chances(law, read["assignment"], read["b"])


def _from_chances(law: Any, columns: list[Values], b: list[Values]) -> Assignment:
    if len(b) > 1 or any(x.kind != "numbers" for x in columns):
        raise InputError(f"{_FORMS}. Chances are numbers, and serve a b of one column.")
    values, n_rows = _plain(b[0]), len(b[0].array)
    chances = np.column_stack([*map(numbers_of, columns)] or [np.full(n_rows, float(law))])
    if n_wrong := np.count_nonzero(~((chances >= 0) & (chances <= 1))):
        raise InputError(
            f"{n_wrong} of the chances in assignment lie outside 0 to 1. Give probabilities, not "
            "percentages, odds or weights."
        )
    chances = np.hstack([1 - chances, chances]) if chances.shape[1] == 1 else chances
    levels = list(b[0].labels or ()) if b[0].kind in {"categories", "ordered"} else []
    if len(levels) != chances.shape[1]:
        present = set(values.tolist())
        levels = [x for x in levels if x in present] or sorted(present)
    names = [x.column.name for x in columns]
    if len(names) > 1 and set(map(str, levels)) <= set(names):
        values, levels = values.astype(str), list(names)
    if len(levels) != chances.shape[1] or not np.allclose(chances.sum(axis=1), 1, atol=1e-3):
        raise InputError(
            f"{_FORMS}. Here b takes {len(levels)} values ({few(levels)}), and assignment has "
            f"{max(len(columns), 1)} columns. Several columns must add up to 1 in each row."
        )
    codes = pd.Index(levels).get_indexer(values)
    if n_impossible := np.count_nonzero(chances[np.arange(n_rows), codes] == 0):
        raise InputError(
            f"In {n_impossible} rows, b has a value to which assignment gives no chance. Check "
            f"that the chances are those of {few(levels[1:] if len(columns) < 2 else levels)}."
        )
    coding = np.eye(len(levels))[:, int(len(levels) == 2) :]
    chances = chances / chances.sum(axis=1, keepdims=True)
    return Assignment(coding[codes], True, chances=chances, values=coding)


def redrawn(
    function: Any, c: Any, n_given: int, cases: Cases, rng: np.random.Generator
) -> list[Values]:
    """Call the caller's function on all the rows given, and read its B on the complete ones."""
    try:
        drawn = function(np.empty((n_given, 0)) if c is None else c, rng)
        columns = to_columns({"b": given_pieces(drawn, "the b that assignment drew")})["b"]
    except CikitError, MemoryError, Warning:
        raise
    except Exception as error:
        raise InputError(
            f"The function in assignment failed ({type(error).__name__}: {error}). It is called "
            "with c and a NumPy generator, and must return a new b."
        ) from error
    if not columns or len(columns[0].values) != n_given:
        raise InputError(
            f"The function in assignment returned {len(columns and columns[0].values)} rows. It "
            f"must return a new b, with {n_given}."
        )
    return [x.take(cases.positions) for x in map(read_values, columns)]


def _plain(values: Values) -> np.ndarray:
    if values.labels is None:
        return numbers_of(values) if values.kind == "booleans" else values.array
    return np.array(values.labels, dtype=object)[values.array]


def _coded_like(observed: list[Values], drawn: list[Values]) -> Floats:
    """Code a draw of B: numbers as they are, and an indicator for each label of the observed B."""
    kinds = [[x.labels is None for x in each] for each in (observed, drawn)]
    if kinds[0] != kinds[1] or any(x.missing is not None for x in drawn):
        found, wanted = (" and ".join(x.kind for x in each) for each in (drawn, observed))
        raise InputError(
            f"The function in assignment returned {len(drawn)} columns of {found}, or missing "
            f"values, where b has {len(observed)} of {wanted}. It must return a complete new b."
        )
    columns = []
    for model, values in zip(observed, drawn, strict=True):
        if model.labels is None:
            columns.append(numbers_of(values)[:, None])
            continue
        codes = pd.Index(model.labels).get_indexer(pd.Index(values.labels))[values.array]
        if codes.min() < 0:
            raise InputError(
                f"The function in assignment returned the label {_plain(values)[codes.argmin()]!r}"
                ", which b lacks. Spell the labels alike, or make b categorical with all of them."
            )
        columns.append(np.eye(len(model.labels))[codes, int(len(model.labels) == 2) :])
    return np.hstack(columns)
