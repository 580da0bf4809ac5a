"""A result as a table with one row for each test, predictor or measure."""

import numpy as np
import pandas as pd
import xarray as xr

from cikit._base.printable import printable, printable_lines
from cikit._result.effect_parts import MEASURES, single_effects, wording_of
from cikit._result.importance import by_rank, is_importance, is_screen
from cikit._result.summary import conclusion, entries

_FIRST = ("pvalue", "pvalue_adjusted", "conclusion", "reliable", "statistic")
_OF_IMPORTANCE = (
    *("importance", "low", "high", "correlation"),
    *("pvalue", "pvalue_adjusted", "selected", "reliable"),
)
_OF_EFFECT = (
    *("estimate", "low", "high", "standard_error", "pvalue"),
    *("reliable", "doubts", "missing_information"),
)
_NO_COLUMNS = ("graph", "untestable")  # they describe all the queries together
_MESSAGES = ("doubts", "notes", "input_notes", "error", "masked_by")  # with one on each line


def escaped(table: pd.DataFrame) -> pd.DataFrame:
    """Escape the control characters in a table's text."""
    for name in table.select_dtypes(exclude=["number", "bool", "datetime"]):
        escape = printable_lines if name in _MESSAGES else printable
        table[name] = [escape(x) if isinstance(x, str) else x for x in table[name]]
    return table


def table_of_tests(result: xr.Dataset) -> pd.DataFrame:
    dims = [str(dim) for dim in result["pvalue"].dims]
    tests = entries(result.assign_coords({dim: result[dim] for dim in dims}))
    own = [str(name) for name, x in result.variables.items() if set(x.dims) <= set(dims)]
    if is_importance(result) or is_screen(result):
        tests, first = by_rank(tests), ["predictor", *_OF_IMPORTANCE, "masked_by", "doubts"]
    else:
        tests = [test | {"conclusion": conclusion(test)} for test in tests]
        own, first = [*own, "conclusion"], ["query", "method", *_FIRST]
    names = [*dims, *(name for name in [*first, *own] if name in own and name not in _NO_COLUMNS)]
    table = pd.DataFrame(tests, columns=list(dict.fromkeys(names)))
    # Masking or joining results turns these into floats.
    return table.astype({name: bool for name in ("reliable", "failed", "selected") if name in own})


def table_of_effect(result: xr.Dataset) -> pd.DataFrame:
    blocks = []
    for place, one in single_effects(result):
        words = wording_of(one)
        measures = _block(one, {name: name for name in ("measure", *_OF_EFFECT)})
        own = [measures.sort_values("measure", key=lambda x: x.map(MEASURES.index))]
        if "gap" in one:
            names = {name: f"gap_{name}" for name in _OF_EFFECT} | {"estimate": "gap"}
            name = "hazard_ratio" if words.is_hazard else "gap"
            own.insert(0, _block(one, {"label": "label"} | names).assign(measure=name))
        if "local_estimate" in one:
            local = _block(one, {"by": "by"} | {name: f"local_{name}" for name in _OF_EFFECT})
            name = "adjusted_mean" if words.is_dose else "local_slope"
            own.append(local.assign(measure=name, reliable=local["doubts"] == ""))
        blocks += [block.dropna(subset="estimate").assign(**place) for block in own]
    if not (blocks := [block for block in blocks if len(block)]):
        return pd.DataFrame(columns=["measure", *_OF_EFFECT[:-1]])
    table = pd.concat(blocks, ignore_index=True).astype({"reliable": bool})
    if "label" in table:
        table["label"] = table["label"].fillna("")
    return table[[x for x in (*place, "measure", "label", "by", *_OF_EFFECT) if x in table]]


def _block(result: xr.Dataset, variables: dict[str, str]) -> pd.DataFrame:
    present = {name: result[x].to_numpy().ravel() for name, x in variables.items() if x in result}
    return pd.DataFrame(dict(zip(present, np.broadcast_arrays(*present.values()), strict=True)))
